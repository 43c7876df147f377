/** Which of a bed's channels gives each rate, and what it reads now. */

import { currentUpdate, statusOf } from "./status.js";

/** @import { Channel } from "./channel.js" */

/**
 * @typedef {object} Vital
 * @property {"heart" | "resp"} key
 * @property {string} name
 * @property {string[]} signals Those that carry it, the most direct first.
 */

/** @type {Vital[]} */
export const VITALS = [
  { key: "heart", name: "Heart", signals: ["ecg", "abp", "ppg"] },
  { key: "resp", name: "Breathing", signals: ["resp", "ppg"] },
];

/**
 * The rate that a channel measures directly; a PPG only implies the breathing rate.
 * @param {Channel} channel
 */
export function mainVital({ settings }) {
  return VITALS.find(({ signals }) => signals.includes(settings.signal));
}

/**
 * @param {Vital} vital
 * @param {Channel[]} channels
 * @param {string} [preferred] The id of a channel that goes first for its main rate.
 */
export function sourcesOf(vital, channels, preferred) {
  const { signals } = vital;
  const rank = (/** @type {Channel} */ channel) =>
    channel.id === preferred && mainVital(channel) === vital ? -1 : signals.indexOf(channel.settings.signal);
  return channels
    .filter(({ settings }) => signals.includes(settings.signal))
    .sort((a, b) => rank(a) - rank(b));
}

/**
 * The first source that has a rate; failing that, why the first has none.
 * @param {Vital} vital
 * @param {Channel[]} sources
 * @returns {{rate: number | null, quality: number, source?: Channel, reason: string}}
 */
export function readVital({ key }, sources) {
  for (const source of sources) {
    const update = currentUpdate(source);
    const rate = update?.[`${key}_rate`] ?? null;
    if (update && rate !== null) return { rate, quality: update[`${key}_quality`], source, reason: "" };
  }
  const [source] = sources;
  if (!source) return { rate: null, quality: 0, reason: "not measured" };
  const reason = currentUpdate(source)?.[`${key}_reason`] ?? statusOf(source).label.toLowerCase();
  return { rate: null, quality: 0, source, reason: reason.replaceAll("_", " ") };
}
