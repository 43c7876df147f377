/** Asks for a token when the service wants one. */

import { token } from "../net/token.js";
import { find, part, setText } from "./dom.js";

/** Anything else cannot be put in a header. */
const SENDABLE = /^[\x20-\x7e]+$/;

export class SignIn {
  element = part("#signin");
  #input = find(this.element, "input", HTMLInputElement);
  #error = part(".error", this.element);

  /** @param {() => void} retry Called when there is a new token to try. */
  constructor(retry) {
    part("form", this.element).addEventListener("submit", (event) => {
      event.preventDefault();
      const value = this.#input.value.trim();
      if (!SENDABLE.test(value)) {
        this.ask("A token has only ASCII letters, digits and punctuation.");
        return;
      }
      token.set(value);
      this.#input.value = "";
      setText(this.#error, "");
      retry();
    });
  }

  /** @param {string} error Why the last token will not do; empty if none was tried. */
  ask(error) {
    setText(this.#error, error);
    this.#input.focus();
  }
}
