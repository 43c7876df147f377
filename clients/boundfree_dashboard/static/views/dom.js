/** Typed access to the page. Text only ever enters it through `setText`, so names stay text. */

/**
 * @template {Element} T
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} type
 */
export function find(root, selector, type) {
  const element = root.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`The page has no ${type.name} at ${selector}.`);
  return element;
}

/**
 * @param {string} selector
 * @param {ParentNode} root
 */
export function part(selector, root = document) {
  return find(root, selector, HTMLElement);
}

/** @param {string} name A template's. Gives a new copy of its content. */
export function stamp(name) {
  const { content } = find(document, `#${name}-template`, HTMLTemplateElement);
  return part("*", document.importNode(content, true));
}

/**
 * Writing the same text again would cost a layout, and make a screen reader repeat it.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {Element} element
 * @param {string} name
 * @param {string} value
 */
export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

/**
 * @param {HTMLElement} element
 * @param {boolean} visible
 */
export function show(element, visible) {
  if (element.hidden === visible) element.hidden = !visible;
}
