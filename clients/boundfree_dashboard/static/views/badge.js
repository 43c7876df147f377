import { find, part, setAttribute, setText, stamp } from "./dom.js";

/** A state, told three ways: by a shape, by words and by colour. */
export class Badge {
  /** @param {HTMLElement} element */
  constructor(element) {
    element.append(...stamp("badge").childNodes);
    this.element = element;
    this.icon = find(element, "use", SVGUseElement);
    this.label = part(".label", element);
    this.detail = part(".detail", element);
  }

  /** @param {{state: string, label: string, detail: string}} status */
  show({ state, label, detail }) {
    setAttribute(this.element, "data-state", state);
    setAttribute(this.icon, "href", `#icon-${state}`);
    setText(this.label, label);
    setText(this.detail, detail);
  }
}
