/** Paints columns as pixels, and on each call repaints only those that changed. */

import { contextOf } from "./surface.js";
import { SHADES } from "./theme.js";

/** @import { Column } from "../model/columns.js" */
/** @import { Scale } from "./axes.js" */
/** @import { Box, Surface } from "./surface.js" */

/**
 * @typedef {object} Picture
 * @property {{at(index: number): Column | undefined}} columns
 * @property {number[]} frequencies
 * @property {number} hop
 * @property {Scale} x From sample index.
 * @property {[number, number]} band In Hz.
 * @property {number} level The magnitude at the top of the colour map.
 * @property {number} rangeDb From there to its bottom.
 */

export class Raster {
  #context = contextOf(document.createElement("canvas"));
  #image = new ImageData(1, 1);
  #pixels = new Uint32Array(0);
  /** For each cell, the sum of the serials of the columns painted in it. */
  #painted = new Float64Array(0);
  /** For each row of pixels, the bins that it shows. */
  #rows = [[0, 0]];
  #pooled = new Float32Array(0);
  #firstCell = 0;
  #look = "";

  /**
   * A ridge is a bin or two wide, and averaging would dim it: wherever a pixel covers several bins or
   * columns, it shows the largest. Cells are tied to column indices, so scrolling does not make them shimmer.
   * @param {Surface} surface
   * @param {Box} box
   * @param {Picture} picture
   */
  draw(surface, box, picture) {
    const { columns, frequencies, hop, x, band, level, rangeDb } = picture;
    const perCell = Math.ceil(1 / (x.slope * hop * devicePixelRatio) - 1e-6);
    const width = Math.ceil((x.to - x.from) / hop / perCell - 1e-6) + 2;
    const height = Math.round((box.bottom - box.top) * Math.min(devicePixelRatio, 1.5));
    if (!(width > 2 && height > 0 && frequencies.length > 1)) return;
    const firstCell = Math.floor(x.from / hop / perCell);
    const look = [width, height, perCell, band, level, rangeDb, frequencies.slice(0, 2)].join();
    if (look === this.#look) this.#scroll(firstCell - this.#firstCell);
    else this.#reset(width, height, picture);
    this.#look = look;
    this.#firstCell = firstCell;

    for (let cell = 0; cell < width; cell++) {
      const first = (firstCell + cell) * perCell;
      let serials = 0;
      for (let index = first; index < first + perCell; index++) serials += columns.at(index)?.serial ?? 0;
      if (serials === this.#painted[cell]) continue;
      this.#painted[cell] = serials;
      this.#pooled.fill(0);
      for (let index = first; index < first + perCell; index++) this.#pool(columns.at(index));
      this.#paint(cell, level, rangeDb);
    }
    this.#context.putImageData(this.#image, 0, 0);
    const left = x.px((firstCell * perCell - 0.5) * hop);
    const size = /** @type {const} */ ([width * perCell * hop * x.slope, box.bottom - box.top]);
    surface.inside(box, () => surface.context.drawImage(this.#context.canvas, left, box.top, ...size));
  }

  /**
   * @param {number} width
   * @param {number} height
   * @param {Picture} picture
   */
  #reset(width, height, { frequencies, band: [low, high] }) {
    Object.assign(this.#context.canvas, { width, height });
    this.#image = new ImageData(width, height);
    this.#pixels = new Uint32Array(this.#image.data.buffer);
    this.#painted = new Float64Array(width).fill(NaN);
    this.#pooled = new Float32Array(frequencies.length);
    const binAt = (/** @type {number} */ row) =>
      Math.round((high - (row / height) * (high - low) - frequencies[0]) / (frequencies[1] - frequencies[0]));
    this.#rows = Array.from({ length: height }, (_, row) => [
      Math.max(0, binAt(row + 1)),
      Math.min(frequencies.length - 1, binAt(row)),
    ]);
  }

  /** @param {number} cells Pixels that wrap into the next row land in cells that are marked unpainted. */
  #scroll(cells) {
    if (cells === 0) return;
    for (const array of [this.#pixels, this.#painted]) {
      array.copyWithin(Math.max(0, -cells), Math.max(0, cells));
    }
    if (cells > 0) this.#painted.fill(NaN, -cells);
    else this.#painted.fill(NaN, 0, -cells);
  }

  /** @param {Column | undefined} column */
  #pool(column) {
    if (!column) return;
    const { values, scale } = column;
    const pooled = this.#pooled;
    for (let bin = 0; bin < pooled.length; bin++) {
      if (values[bin] * scale > pooled[bin]) pooled[bin] = values[bin] * scale;
    }
  }

  /**
   * @param {number} cell
   * @param {number} level
   * @param {number} rangeDb
   */
  #paint(cell, level, rangeDb) {
    const [pooled, rows, pixels, { width }] = [this.#pooled, this.#rows, this.#pixels, this.#image];
    const floor = level * 10 ** (-rangeDb / 20);
    const gain = 255 / Math.log(level / floor);
    for (let row = 0; row < rows.length; row++) {
      let peak = 0;
      for (let bin = rows[row][0]; bin <= rows[row][1]; bin++) if (pooled[bin] > peak) peak = pooled[bin];
      const shade = peak > floor ? Math.min(255, Math.round(gain * Math.log(peak / floor))) : 0;
      pixels[row * width + cell] = SHADES[shade];
    }
  }
}
