/** @typedef {[start: number, stop: number]} Range Half-open. */

/** A set of indices, as sorted ranges that do not touch. */
export class Ranges {
  /** @type {Range[]} */
  #ranges = [];

  /**
   * @param {number} start
   * @param {number} stop
   */
  add(start, stop) {
    if (stop <= start) return;
    const before = this.#ranges.filter((range) => range[1] < start);
    const after = this.#ranges.filter((range) => range[0] > stop);
    const met = this.#ranges.slice(before.length, this.#ranges.length - after.length);
    /** @type {Range} */
    const joined = [Math.min(start, met[0]?.[0] ?? start), Math.max(stop, met.at(-1)?.[1] ?? stop)];
    this.#ranges = [...before, joined, ...after];
  }

  /** @param {number} index */
  has(index) {
    return this.#ranges.some(([start, stop]) => start <= index && index < stop);
  }

  /**
   * @param {number} start
   * @param {number} stop
   * @returns {Range[]}
   */
  within(start, stop) {
    return this.#ranges
      .filter((range) => range[1] > start && range[0] < stop)
      .map((range) => [Math.max(range[0], start), Math.min(range[1], stop)]);
  }

  /**
   * What lies between `start` and `stop` and is not in the set.
   * @param {number} start
   * @param {number} stop
   */
  holes(start, stop) {
    const edges = [start, ...this.within(start, stop).flat(), stop];
    /** @type {Range[]} */
    const holes = [];
    for (let i = 0; i < edges.length; i += 2) {
      if (edges[i] < edges[i + 1]) holes.push([edges[i], edges[i + 1]]);
    }
    return holes;
  }

  /** @param {Range[]} wanted Everything outside these is forgotten. */
  retain(wanted) {
    const kept = wanted.flatMap(([start, stop]) => this.within(start, stop));
    this.#ranges = [];
    for (const [start, stop] of kept) this.add(start, stop);
  }
}

/**
 * Delete the entries that have nothing in the wanted ranges.
 * @param {Map<number, unknown>} entries Entry k holds the indices from k·size up to (k + 1)·size.
 * @param {number} size
 * @param {Range[]} wanted
 */
export function prune(entries, size, wanted) {
  for (const key of entries.keys()) {
    if (!wanted.some(([start, stop]) => (key + 1) * size > start && key * size < stop)) entries.delete(key);
  }
}
