/** Around the chart: the bed's name and state, its rates, its channels, and what is wrong with this one. */

import { duration } from "../format.js";
import { statusOf, warningsOf } from "../model/status.js";
import { Badge } from "./badge.js";
import { showBudget } from "./budget.js";
import { part, setAttribute, setText, show, stamp } from "./dom.js";
import { Numerics } from "./numerics.js";
import { Strip } from "./strip.js";

/** @import { Channel } from "../model/channel.js" */
/** @import { Viewport } from "../model/viewport.js" */
/** @import { Bed } from "../model/ward.js" */

export class Sidebar {
  #badge = new Badge(part("#bed-state"));
  #paused = new Badge(part("#paused"));
  #cover = new Badge(part("#chart .cover"));
  #numerics = new Numerics(part("#vitals"));
  #warnings = part("#warnings");
  /** @type {Bed | null} */
  #bed = null;
  /** @type {{link: HTMLElement, strip: Strip}[]} */
  #entries = [];

  /**
   * @param {Bed} bed
   * @param {Channel} focus The channel on the chart, through its own subscription.
   * @param {Viewport} viewport
   */
  show(bed, focus, { held }) {
    if (bed !== this.#bed) this.#list(bed);
    const status = statusOf(focus);
    // The ward's copy is the one whose description is refreshed.
    const listed = bed.channels.find(({ id }) => id === focus.id) ?? focus;
    const warnings = warningsOf(listed);
    setText(part("#bed-name"), bed.name);
    setText(part("#channel-name"), focus.id === bed.name ? "" : focus.id);
    setAttribute(part("#chart"), "data-state", status.state);
    this.#badge.show({ ...status, detail: "" });
    this.#cover.show(status);
    const behind = duration(Math.round((focus.next - (held ?? focus.next)) / focus.fs));
    this.#paused.show({ state: "paused", label: `Chart paused, ${behind} behind`, detail: "" });
    show(this.#paused.element, held !== null);
    show(this.#badge.element, held === null || status.state !== "live");
    part("#scope").classList.toggle("paused", held !== null);
    this.#numerics.show(
      bed.channels.map((channel) => (channel.id === focus.id ? focus : channel)),
      focus,
    );
    setText(this.#warnings, warnings.map(({ message }) => message).join("\n"));
    show(this.#warnings, warnings.length > 0);
    showBudget(listed.description);
    for (const { link, strip } of this.#entries) {
      setAttribute(link, "aria-current", String(strip.channel.id === focus.id));
      strip.showState();
      strip.draw();
    }
  }

  /** @param {Bed} bed */
  #list(bed) {
    this.#bed = bed;
    this.#entries = bed.channels.map((channel) => {
      const [link, strip] = [stamp("channel"), new Strip(channel, bed.channels)];
      link.setAttribute("href", `#/channel/${channel.id}`);
      link.append(strip.element);
      return { link, strip };
    });
    part("#channels").replaceChildren(...this.#entries.map(({ link }) => link));
  }
}
