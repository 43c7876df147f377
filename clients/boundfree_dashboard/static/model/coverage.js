import { Ranges } from "./ranges.js";

/** The indices that need not be asked for: they are here, or the service has none to give. */
export class Coverage extends Ranges {
  /** The service keeps nothing before this. */
  oldest = 0;

  /**
   * @param {number} start
   * @param {number} stop
   */
  holes(start, stop) {
    return super.holes(Math.max(start, this.oldest), stop);
  }
}
