/** The bar on every view: the ward in one line, the clock, and the banner for a lost connection. */

import { clock } from "../format.js";
import { isInterrupted, worstStatus } from "../model/status.js";
import { Badge } from "./badge.js";
import { part, setText, show } from "./dom.js";

/** @import { Ward } from "../model/ward.js" */

export class Header {
  #count = part("#count");
  #interrupted = new Badge(part("#interrupted"));
  #clock = part("#clock");
  #banner = part("#banner");
  #since = part("time", this.#banner);
  #lostAt = NaN;

  /**
   * @param {Ward} ward
   * @param {boolean} listed Whether the last request for the list of channels got an answer.
   */
  show({ beds }, listed) {
    const statuses = beds.map(({ channels }) => worstStatus(channels));
    const lost = beds.length ? statuses.some(({ state }) => state === "disconnected") : !listed;
    const interrupted = statuses.filter(isInterrupted).length;
    setText(this.#count, beds.length ? `${beds.length} ${beds.length === 1 ? "bed" : "beds"}` : "");
    this.#interrupted.show({ state: "no_signal", label: `${interrupted} interrupted`, detail: "" });
    show(this.#interrupted.element, interrupted > 0 && !lost);
    setText(this.#clock, clock(Date.now()));
    this.#lostAt = lost ? this.#lostAt || Date.now() : NaN;
    setText(this.#since, clock(this.#lostAt));
    show(this.#banner, lost);
  }
}
