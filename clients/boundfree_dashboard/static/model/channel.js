/** What this page knows of one channel, through one subscription. */

import { Columns } from "./columns.js";
import { Samples } from "./samples.js";
import { Trend } from "./trend.js";

/** @import { ChannelMessage, Description, Hello, State, Update } from "../net/protocol.js" */
/** @import { Range } from "./ranges.js" */

const TREND_KEPT_S = 35 * 60;
const TIDY_EVERY_MS = 5000;
/** Arrival times jitter. The axis follows only a change larger than this. */
const CLOCK_SLACK_MS = 500;

export class Channel {
  /** Rises at every change. */
  version = 0;
  epoch = -1;
  next = 0;
  /** @type {State | "connecting" | "disconnected"} */
  state = "connecting";
  /** @type {Update | null} Null whenever its rates and forecast have ceased to be current. */
  latest = null;
  /** When `latest` came, by our clock. */
  heardAt = 0;
  /** When the service last got samples, by its clock; and our clock less its clock, once known. */
  receivedAt = NaN;
  skew = NaN;
  /** @type {number[]} Of the bins as they are sent, in Hz. */
  frequencies = [];
  columns = new Columns();
  samples = new Samples();
  /** @type {Range} Samples that a view is showing, which must not be forgotten. */
  pinned = [0, 0];
  #keptS;
  #tidiedAt = 0;
  /** The time of sample 0, counted back from the newest. */
  #origin = NaN;

  /**
   * @param {Description} description
   * @param {number} keptS How many seconds of the newest columns and samples to keep.
   */
  constructor(description, keptS) {
    this.id = description.id;
    this.description = description;
    this.settings = description.settings;
    this.trend = new Trend(this.fs);
    this.#keptS = keptS;
  }

  get fs() {
    return this.settings.fs;
  }

  get hop() {
    return this.settings.hop;
  }

  /** Where a new subscription should go on, if anywhere. */
  get resume() {
    return this.epoch < 0 ? null : `${this.id}:${this.epoch}:${this.columns.first}`;
  }

  /** @param {number} index A sample index. Gives milliseconds since 1970, or NaN before any sample. */
  timeOf(index) {
    return this.#origin + (1000 * index) / this.fs;
  }

  /** @param {number} time */
  indexAt(time) {
    return ((time - this.#origin) * this.fs) / 1000;
  }

  /** @param {ChannelMessage} message */
  receive(message) {
    if (message.type === "hello") this.#greet(message);
    else if (message.type === "update") this.#update(message);
    else if (message.type === "absent") this.forget();
    else if (message.type === "skipped") {
      this.columns.moveTo(message.stop);
      if (message.reason === "gap") {
        this.samples.gaps.add(message.first * this.hop, message.stop * this.hop);
        this.columns.coverage.add(message.first, message.stop);
      }
    }
    this.version++;
  }

  disconnect() {
    this.state = "disconnected";
    this.#expire();
    this.version++;
  }

  #expire() {
    this.latest = null;
    this.columns.provisional = [];
  }

  forget() {
    this.epoch = -1;
    this.next = 0;
    this.state = "connecting";
    this.latest = null;
    this.#origin = NaN;
    this.columns = new Columns();
    this.samples = new Samples();
    this.trend = new Trend(this.fs);
  }

  /** @param {Hello} hello */
  #greet(hello) {
    this.description = hello;
    this.settings = hello.settings;
    // A count that has gone back in the same epoch means another data directory.
    if (hello.epoch !== this.epoch || hello.next < this.next) this.forget();
    this.epoch = hello.epoch;
    this.frequencies = hello.frequencies;
    this.receivedAt = Date.parse(hello.received_at ?? "");
    this.columns.moveTo(hello.first);
    if (hello.state === "stale") this.#expire();
    if (this.latest) return;
    this.state = hello.state === "live" ? "connecting" : hello.state;
    this.#advance(hello);
  }

  /** @param {Update} update */
  #update(update) {
    if (update.epoch !== this.epoch) return;
    this.columns.advance(update);
    for (const [start, stop] of update.missing ?? []) this.samples.gaps.add(start, stop);
    if (update.history) return;
    this.state = update.state;
    this.#advance(update);
    if (update.samples) this.samples.keep(update.next - update.samples.length, update.samples);
    if (update.state === "stale") {
      this.#expire();
      return;
    }
    this.latest = update;
    this.heardAt = Date.now();
    this.receivedAt = Date.parse(update.sent_at);
    this.skew = this.heardAt - this.receivedAt;
    this.trend.keepLive(update);
    if (Math.abs(this.heardAt - this.#tidiedAt) > TIDY_EVERY_MS) this.#tidy();
  }

  /** @param {{next: number, time: string | null}} position */
  #advance({ next, time }) {
    this.next = next;
    const origin = Date.parse(time ?? "") - (1000 * next) / this.fs;
    if (!(Math.abs(origin - this.#origin) < CLOCK_SLACK_MS)) this.#origin = origin;
  }

  #tidy() {
    this.#tidiedAt = this.heardAt;
    const newest = (/** @type {number} */ seconds) =>
      /** @type {Range} */ ([Math.floor(this.next - seconds * this.fs), Infinity]);
    const wanted = [this.pinned, newest(Math.max(this.#keptS, 3 * this.settings.window_s))];
    this.samples.retain(wanted);
    this.columns.retain(wanted.map(([from, to]) => [Math.floor(from / this.hop), Math.ceil(to / this.hop)]));
    this.trend.retain([this.pinned, newest(TREND_KEPT_S)]);
  }
}
