/** Numbers, times and names as they are shown. */

/** @import { Channel } from "./model/channel.js" */

/** Frequencies are kept in Hz, and shown in one of these. */
export const UNITS = {
  minute: { label: "/min", perHz: 60 },
  hertz: { label: "Hz", perHz: 1 },
};
/** @typedef {typeof UNITS.hertz} Unit */

/** @type {Record<string, string>} */
const SIGNAL_NAMES = { ppg: "PPG", ecg: "ECG", abp: "ABP", resp: "Resp" };

/**
 * The kind of signal, unless that would not tell it from the others of its bed.
 * @param {Channel} channel
 * @param {Channel[]} neighbours
 */
export function channelName({ id, settings: { signal } }, neighbours) {
  const alone = neighbours.every((other) => other.id === id || other.settings.signal !== signal);
  return (alone && SIGNAL_NAMES[signal]) || id;
}

/**
 * Local time of day on the 24-hour clock.
 * @param {number} time
 * @param {number} decimals Of a second; at most 3.
 */
export function clock(time, decimals = 0) {
  if (Number.isNaN(time)) return "";
  const date = new Date(time);
  const fraction = String(date.getMilliseconds()).padStart(3, "0").slice(0, decimals);
  return date.toTimeString().slice(0, 8) + (fraction && `.${fraction}`);
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds >= 2 * 86400) return `${Math.floor(seconds / 86400)} days`;
  if (seconds >= 7200) return `${Math.floor(seconds / 3600)} h`;
  if (seconds >= 120 || seconds === 60) return `${Math.floor(seconds / 60)} min`;
  return seconds >= 1 || seconds === 0 ? `${figure(seconds)} s` : `${figure(1000 * seconds)} ms`;
}

/**
 * @param {number} value
 * @param {number} digits Significant ones.
 */
export function figure(value, digits = 3) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(digits));
  const extreme = size !== 0 && (size < 1e-4 || size >= 1e7);
  return (extreme ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}
