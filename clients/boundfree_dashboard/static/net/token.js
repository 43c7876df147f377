/** The read token. It lasts as long as the tab, and never enters an address. */

import { recall, remember } from "../storage.js";

let value = String(recall("sessionStorage", "token") ?? "");

export const token = {
  get present() {
    return value !== "";
  },

  /** @param {string} fresh Empty to forget it. */
  set(fresh) {
    value = fresh;
    remember("sessionStorage", "token", fresh);
  },

  /** @returns {Record<string, string>} */
  headers() {
    return value ? { Authorization: `Bearer ${value}` } : {};
  },

  /** A browser cannot set a websocket's headers, but it can offer subprotocols. */
  subprotocols() {
    const encoded = btoa(value).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
    return value ? ["boundfree", `bearer.${encoded}`] : [];
  },
};
