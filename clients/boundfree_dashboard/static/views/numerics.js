/** A bed's large rates, each with its source and quality, or dashes and the reason. */

import { channelName, figure } from "../format.js";
import { currentUpdate } from "../model/status.js";
import { readVital, sourcesOf, VITALS } from "../model/vitals.js";
import { part, setAttribute, setText, show, stamp } from "./dom.js";

/** @import { Channel } from "../model/channel.js" */

const QUALITY_BARS = 5;

class Numeric {
  /**
   * @param {string} key
   * @param {string} name
   */
  constructor(key, name) {
    this.element = stamp("numeric");
    this.element.dataset.vital = key;
    setText(part(".name", this.element), name);
    this.value = part(".value", this.element);
    this.unit = part(".unit", this.element);
    this.note = part(".note", this.element);
    this.quality = part(".quality", this.element);
  }

  /** @param {{value: string | null, unit: string, note: string, quality?: number}} reading */
  show({ value, unit, note, quality }) {
    setAttribute(this.element, "data-known", String(value !== null));
    setText(this.value, value ?? "– –");
    setText(this.unit, unit);
    setText(this.note, note);
    show(this.quality, value !== null && quality !== undefined);
    setAttribute(this.quality, "data-bars", String(Math.round((quality ?? 0) * QUALITY_BARS)));
    setAttribute(this.quality, "aria-valuenow", (quality ?? 0).toFixed(1));
  }
}

export class Numerics {
  #vitals = VITALS.map(({ key, name }) => new Numeric(key, name));
  #ridge = new Numeric("ridge", "Ridge");

  /** @param {HTMLElement} element */
  constructor(element) {
    element.append(...[...this.#vitals, this.#ridge].map((numeric) => numeric.element));
  }

  /**
   * @param {Channel[]} channels A bed's.
   * @param {Channel} [focus] The one that is being looked at, which then goes first.
   */
  show(channels, focus) {
    const lead = focus ?? channels[0];
    const generic = channels.every(({ settings }) => settings.signal === "generic");
    VITALS.forEach((vital, i) => {
      const { rate, quality, source, reason } = readVital(vital, sourcesOf(vital, channels, focus?.id));
      const note = source && rate !== null ? channelName(source, channels) : reason;
      this.#vitals[i].show({ value: rate?.toFixed(0) ?? null, unit: "/min", note, quality });
      show(this.#vitals[i].element, !generic);
    });
    const ridge = currentUpdate(lead)?.ridges?.[0];
    const note = ridge ? `amplitude ${figure(ridge.amplitude, 2)}` : "none found";
    this.#ridge.show({ value: ridge ? figure(ridge.frequency) : null, unit: "Hz", note });
    show(this.#ridge.element, lead.settings.signal === "generic");
  }
}
