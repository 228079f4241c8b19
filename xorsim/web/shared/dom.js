// Elements and numbers. Names are users' text, so they only ever go in as text nodes.

/**
 * The element with this id, which must be of this class.
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function typedById(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new TypeError(`The page has no ${kind.name} with the id ${id}.`);
  return element;
}

/** @param {string} id */
export const byId = (id) => typedById(id, HTMLElement);

/** @param {string} id */
export const selectById = (id) => typedById(id, HTMLSelectElement);

/** @param {string} id */
export const buttonById = (id) => typedById(id, HTMLButtonElement);

/** @type {(id: string, action: (event: MouseEvent) => void) => void} */
export const onClick = (id, action) => byId(id).addEventListener("click", action);

/**
 * Sets an element's text. Text that stays the same is left alone, so that a screen reader does not repeat it.
 * @param {string} id
 * @param {string} text
 */
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 */
export function addText(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

/** @type {(parent: Element, text: string, action: (event: MouseEvent) => void) => HTMLButtonElement} */
export const addButton = (parent, text, action) => {
  const button = Object.assign(addText(parent, "button", text), { type: "button" });
  button.addEventListener("click", action);
  return button;
};

/**
 * The parser knows the namespace of SVG, so the report need contain no web address.
 * @param {Element} parent
 * @param {Record<string, string | number>} attributes
 */
export function addSvg(parent, attributes) {
  parent.insertAdjacentHTML("beforeend", "<svg></svg>");
  return withAttributes(/** @type {SVGSVGElement} */ (parent.lastElementChild), attributes);
}

/**
 * @param {SVGElement} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
export function addShape(parent, tag, attributes = {}) {
  const shape = /** @type {SVGElement} */ (document.createElementNS(parent.namespaceURI, tag));
  return parent.appendChild(withAttributes(shape, attributes));
}

/** @type {<T extends Element>(element: T, attributes: Record<string, string | number>) => T} */
const withAttributes = (element, attributes) => {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
};

/** @param {number} value */
export function figure(value, digits = 4) {
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6);
  return plain ? value.toLocaleString("en", { maximumSignificantDigits: digits }) : value.toExponential(digits - 1);
}

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/**
 * A figure in about four characters, such as 12.5K.
 * @param {number} value
 */
export function brief(value) {
  if (value >= 1e15 || value < 10) return figure(value, 2);
  return COMPACT.format(value < 1000 ? Math.round(value) : value);
}

/** @param {number} count */
export const whole = (count) => count.toLocaleString("en");

/** @param {number} share */
export const percent = (share) => `${figure(100 * share, 3)}%`;

/** @param {number[]} numbers */
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** @param {number[]} numbers */
export const greatest = (numbers) => numbers.reduce((most, number) => Math.max(most, number), 0);

/** @type {(numbers: number[]) => number | undefined} */
export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
