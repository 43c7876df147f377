/** Measured samples by index. A forecast never enters here. */

import { Coverage } from "./coverage.js";
import { prune, Ranges } from "./ranges.js";

/** @import { Range } from "./ranges.js" */

const BLOCK = 1024;

export class Samples {
  /** @type {Map<number, Float64Array>} */
  #blocks = new Map();
  coverage = new Coverage();
  /** Samples that are known to be missing, unlike those that are merely not loaded. */
  gaps = new Ranges();

  /**
   * @param {number} index
   * @returns {number} NaN if it is missing or not loaded.
   */
  at(index) {
    return this.#blocks.get(Math.floor(index / BLOCK))?.[index % BLOCK] ?? NaN;
  }

  /**
   * @param {number} start
   * @param {(number | null)[]} values
   */
  keep(start, values) {
    let gapStart = start;
    values.forEach((value, i) => {
      if (value === null) return;
      const index = start + i;
      const key = Math.floor(index / BLOCK);
      const block = this.#blocks.get(key) ?? new Float64Array(BLOCK).fill(NaN);
      block[index % BLOCK] = value;
      this.#blocks.set(key, block);
      this.gaps.add(gapStart, index);
      gapStart = index + 1;
    });
    this.gaps.add(gapStart, start + values.length);
    this.coverage.add(start, start + values.length);
  }

  /** @param {Range[]} wanted */
  retain(wanted) {
    prune(this.#blocks, BLOCK, wanted);
    this.coverage.retain(wanted);
    this.gaps.retain(wanted);
  }
}
