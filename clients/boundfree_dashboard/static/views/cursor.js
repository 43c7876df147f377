/** The crosshair on the chart and its read-out, by mouse, touch or keys. Dragging scrolls. */

import { THEME } from "../draw/theme.js";
import { clock, figure } from "../format.js";
import { part, setText, show } from "./dom.js";

/** @import { Chart, Scene } from "../draw/chart.js" */
/** @import { Column } from "../model/columns.js" */
/** @import { Viewport } from "../model/viewport.js" */

const DRAG_AFTER_PX = 6;
/** The read-out takes the strongest bin this near, because no hand can hit a ridge one bin wide. */
const SNAP_PX = 4;
const KEY_STEP_PX = 8;

export class Cursor {
  /** @type {{x: number, y: number} | null} */
  #at = null;
  /** @type {{x: number, stop: number, moved: boolean} | null} */
  #drag = null;
  #readout = part("#readout");
  #chart;

  /**
   * @param {Chart} chart
   * @param {() => Viewport | undefined} viewport
   * @param {() => void} changed
   */
  constructor(chart, viewport, changed) {
    const { canvas } = chart.surface;
    this.#chart = chart;
    /** @type {["pointerdown" | "pointermove" | "pointerup" | "pointercancel" | "pointerleave", (event: PointerEvent, viewport: Viewport) => void][]} */
    const handlers = [
      ["pointerdown", (event, { stop }) => this.#grab(event, stop)],
      ["pointermove", (event, view) => this.#move(event, view)],
      ["pointerup", () => (this.#drag = null)],
      ["pointercancel", () => (this.#drag = this.#at = null)],
      // A finger leaves as it lifts, and its mark should stay to be read.
      ["pointerleave", ({ pointerType }) => pointerType === "touch" || this.hide()],
    ];
    for (const [type, handle] of handlers) {
      canvas.addEventListener(type, (event) => {
        const view = viewport();
        if (view) handle(event, view);
        changed();
      });
    }
  }

  /** @returns {boolean} Whether it was showing. */
  hide() {
    const showing = this.#at !== null;
    this.#at = null;
    return showing;
  }

  /**
   * @param {Viewport} viewport
   * @param {number} across In steps.
   * @param {number} down
   */
  nudge(viewport, across, down) {
    const { left, top, right, bottom } = this.#chart.layout(viewport).spectrum;
    const { x, y } = this.#at ?? { x: (left + right) / 2, y: (top + bottom) / 2 };
    this.#at = {
      x: Math.min(right - 1, Math.max(left, x + across * KEY_STEP_PX)),
      y: Math.min(bottom - 1, Math.max(top, y + down * KEY_STEP_PX)),
    };
  }

  /**
   * @param {PointerEvent} event
   * @param {number} stop
   */
  #grab({ offsetX: x, offsetY: y, pointerId, button }, stop) {
    if (button !== 0) return;
    this.#chart.surface.canvas.setPointerCapture(pointerId);
    this.#drag = { x, stop, moved: false };
    this.#at = { x, y };
  }

  /**
   * @param {PointerEvent} event
   * @param {Viewport} viewport
   */
  #move({ offsetX: x, offsetY: y }, viewport) {
    const drag = this.#drag;
    if (drag) drag.moved ||= Math.abs(x - drag.x) > DRAG_AFTER_PX;
    if (drag?.moved) viewport.moveTo(drag.stop - (x - drag.x) / this.#chart.layout(viewport).x.slope);
    this.#at = drag?.moved ? null : { x, y };
  }

  /** @param {Scene} scene */
  draw({ channel, viewport }) {
    const { surface } = this.#chart;
    const { wave, spectrum, x, y } = this.#chart.layout(viewport);
    const at = this.#at;
    const over =
      at && at.x >= spectrum.left && at.x < spectrum.right && at.y >= wave.top && at.y < spectrum.bottom;
    show(this.#readout, Boolean(over));
    if (!over) return;
    const index = Math.floor(x.value(at.x));
    const columnIndex = Math.round(index / channel.hop);
    const column = at.y >= spectrum.top ? channel.columns.at(columnIndex) : undefined;
    const sample = channel.samples.at(index);
    const missing = channel.samples.gaps.has(index);
    const inUnit = (/** @type {number} */ value, /** @type {number} */ digits) =>
      `${figure(value, digits)} ${channel.description.unit ?? ""}`.trim();
    const fields = {
      time: clock(channel.timeOf(index), 2),
      sample: missing ? "missing" : Number.isNaN(sample) ? "none" : inUnit(sample, 6),
      frequency: "",
      magnitude: "",
      kind: "",
    };
    surface.upright(at.x, { top: wave.top, bottom: spectrum.bottom }, `${THEME.text}90`);
    if (column && !missing) {
      const bin = strongestNear(column, channel.frequencies, y.value(at.y), SNAP_PX / -y.slope);
      const hertz = channel.frequencies[bin];
      fields.frequency = `${figure(60 * hertz)} /min · ${figure(hertz)} Hz`;
      fields.magnitude = inUnit(column.values[bin] * column.scale, 2);
      fields.kind = columnIndex < channel.columns.first ? "final" : "provisional";
      surface.inside(spectrum, () => surface.level(y.px(hertz), spectrum, `${THEME.text}60`));
    }
    for (const [name, text] of Object.entries(fields)) setText(part(`.${name}`, this.#readout), text);
    this.#readout.dataset.kind = fields.kind;
    const shift = `${at.x > surface.width / 2 ? "-100% - " : ""}14px`;
    const lift = `${at.y > surface.height / 2 ? "-100% - " : ""}14px`;
    this.#readout.style.translate = `calc(${at.x}px + ${shift}) calc(${at.y}px + ${lift})`;
  }
}

/**
 * @param {Column} column
 * @param {number[]} frequencies
 * @param {number} hertz
 * @param {number} within Hz.
 */
function strongestNear({ values }, frequencies, hertz, within) {
  const nearest = Math.round((hertz - frequencies[0]) / (frequencies[1] - frequencies[0]));
  let best = Math.min(values.length - 1, Math.max(0, nearest));
  frequencies.forEach((frequency, bin) => {
    if (Math.abs(frequency - hertz) <= within && values[bin] > values[best]) best = bin;
  });
  return best;
}
