/**
 * The stretch on the chart as tables, read again from the service at full precision.
 * They hold no forecast and no provisional column; and no sender's text, which a spreadsheet might run.
 */

import { getColumns, getRates, getSamples, Refusal } from "../net/api.js";

/** @import { Channel } from "../model/channel.js" */
/** @import { Viewport } from "../model/viewport.js" */
/** @typedef {(string | number | null)[]} Row */

const TRIES = 5;

/**
 * @param {Channel} channel
 * @param {Viewport} viewport
 */
export function samplesTable(channel, { start, stop }) {
  const time = timesOf(channel);
  return table(channel, ["time", "index", "value"], [start, stop], 50_000, async (range) => {
    const past = await getSamples(channel.id, range);
    return past.samples.map((value, i) => [time(past.start + i), past.start + i, value]);
  });
}

/** @type {typeof samplesTable} */
export function ratesTable(channel, { start, stop }) {
  const time = timesOf(channel);
  const fields = /** @type {const} */ (["heart_rate", "heart_quality", "resp_rate", "resp_quality"]);
  return table(channel, ["time", "index", ...fields], [start, stop], 600 * channel.fs, async (range) => {
    const rates = await getRates(channel.id, range);
    return rates.next.map((next, i) => [time(next), next, ...fields.map((field) => rates[field][i])]);
  });
}

/** @type {typeof samplesTable} */
export function spectrogramTable(channel, { start, stop }) {
  const { id, hop, columns, settings } = channel;
  const { fmin, fmax, bins } = settings;
  const time = timesOf(channel);
  const hertz = Array.from({ length: bins }, (_, k) =>
    Number((fmin + (k * (fmax - fmin)) / bins).toPrecision(9)),
  );
  const header = ["time", "index", ...hertz.map((frequency) => `${frequency} Hz`)];
  return table(channel, header, [start / hop, Math.min(stop / hop, columns.first)], 400, async (range) => {
    const past = await getColumns(id, range);
    return past.columns.map((column, i) => [time((past.first + i) * hop), (past.first + i) * hop, ...column]);
  });
}

/** @param {Channel} channel Its clock is read once, so that the rows stay evenly spaced. */
function timesOf(channel) {
  const [origin, { fs }] = [channel.timeOf(0), channel];
  return (/** @type {number} */ index) => new Date(Math.round(origin + (1000 * index) / fs)).toISOString();
}

/**
 * @param {Channel} channel
 * @param {Row} header
 * @param {[number, number]} range
 * @param {number} most In one request.
 * @param {(range: {start: number, stop: number}) => Promise<Row[]>} read
 */
async function table(channel, header, range, most, read) {
  const { epoch } = channel;
  const [first, last] = range.map((index) => Math.max(0, Math.ceil(index)));
  const lines = [];
  for (let start = first; start < last; start += Math.ceil(most)) {
    const rows = await patiently(() => read({ start, stop: Math.min(last, start + Math.ceil(most)) }));
    for (const row of rows) lines.push(`${row.join()}\r\n`);
  }
  if (channel.epoch !== epoch) throw new RangeError("The channel was restarted or reconfigured meanwhile.");
  if (!lines.length) throw new RangeError("The chart shows nothing of that kind yet.");
  return new Blob([`${header.join()}\r\n`, ...lines], { type: "text/csv" });
}

/** @param {() => Promise<Row[]>} read */
async function patiently(read) {
  for (let tries = 1; ; tries++) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof Refusal) || error.status !== 429 || tries === TRIES) throw error;
      await new Promise((resolve) => setTimeout(resolve, error.retryMs));
    }
  }
}
