/** Which stretch of a channel the bed view shows, and which part of its band. */

/** @import { Channel } from "./channel.js" */

const SPANS_S = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 60, 120, 300, 600, 1800, 3600, 4 * 3600, 24 * 3600];
const MOST_COLUMNS = 10_000;
const MOST_SAMPLES = 400_000;
/** How far the right edge may trail the newest sample, in seconds and in spans, to scroll smoothly. */
const MOST_TRAIL = { seconds: 0.4, spans: 0.04 };
const CATCHING_UP = 1.03;

const calm = matchMedia("(prefers-reduced-motion: reduce)");

export class Viewport {
  /** @type {number | null} The sample at the right edge while paused; null while following. */
  held = null;
  #channel;
  #edge;
  #glidedAt = 0;

  /** @param {Channel} channel Make a new viewport when its epoch changes. */
  constructor(channel) {
    const { window_s, fmin, fmax, fs, hop } = channel.settings;
    const longest = Math.min(40 * window_s, Math.min(MOST_COLUMNS * hop, MOST_SAMPLES) / fs);
    const fitting = SPANS_S.filter((span) => window_s <= span && span <= longest);
    this.#channel = channel;
    this.#edge = channel.next;
    this.epoch = channel.epoch;
    /** The spans on offer, in seconds: from one window up to what a browser draws with ease. */
    this.spans = fitting.length ? fitting : [longest];
    this.span = this.spans.find((span) => span >= 2.5 * window_s) ?? this.spans[this.spans.length - 1];
    /** @type {[low: number, high: number]} In Hz. */
    this.band = [fmin, fmax];
  }

  get length() {
    return this.span * this.#channel.fs;
  }

  get stop() {
    return this.held ?? this.#edge;
  }

  get start() {
    return this.stop - this.length;
  }

  /**
   * Samples come in chunks. The edge moves through a small chunk at the signal's pace, and jumps a large one.
   * @param {number} now In milliseconds.
   */
  glide(now) {
    const { next, fs } = this.#channel;
    const trail = calm.matches ? 0 : Math.min(MOST_TRAIL.seconds, MOST_TRAIL.spans * this.span) * fs;
    const paced = this.#edge + (CATCHING_UP * fs * (now - this.#glidedAt)) / 1000;
    this.#edge = next - paced > trail ? next : Math.min(next, paced);
    this.#glidedAt = now;
  }

  togglePause() {
    this.held = this.held === null ? Math.floor(this.#edge) : null;
  }

  /** @param {number} stop Going past the newest sample follows it again. */
  moveTo(stop) {
    const { next } = this.#channel;
    this.held = stop > next ? null : Math.round(Math.max(stop, Math.min(this.length / 2, next)));
  }

  /** @param {number} spans Negative goes back. */
  scroll(spans) {
    this.moveTo(this.stop + spans * this.length);
  }

  /** @param {number} steps Along `spans`. */
  widen(steps) {
    this.span = this.spans[this.spans.indexOf(this.span) + steps] ?? this.span;
  }
}
