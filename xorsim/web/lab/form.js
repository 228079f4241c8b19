// A form that follows the work. It is rebuilt only when its fields change, so typing and focus are never lost.

import { addButton, addText } from "../shared/dom.js";

/**
 * @typedef {object} Field An input if it has a `value`, a button if it has `press`, and otherwise text.
 * @property {string} key
 * @property {string} label
 * @property {string} [text] what a button says, if not its label
 * @property {string | number} [value]
 * @property {string[][]} [options] the value and the text of each
 * @property {"number" | "lines"} [type]
 * @property {(text: string) => string | void} [set] returns the reason, if it refuses the text
 * @property {() => void} [press]
 */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */

export class Form {
  /** @type {Map<string, Field>} */
  #fields = new Map();
  /** @type {Map<string, {element: HTMLElement, shown?: string}>} */
  #controls = new Map();
  #shape = "";

  /**
   * @param {HTMLElement} box
   * @param {boolean} showsLabels if not, the labels are for screen readers alone
   */
  constructor(box, showsLabels) {
    this.box = box;
    this.showsLabels = showsLabels;
  }

  /**
   * @param {string} subject what the fields belong to
   * @param {Field[][]} rows
   */
  show(subject, rows) {
    const shape = JSON.stringify([subject, rows.map((row) => row.map(({ key }) => key))]);
    this.#fields = new Map(rows.flat().map((field) => [field.key, field]));
    if (shape !== this.#shape) {
      this.#shape = shape;
      this.#build(rows);
    }
    for (const [key, control] of this.#controls) {
      const field = /** @type {Field} */ (this.#fields.get(key));
      const state = JSON.stringify(field);
      // What the user has typed stays, until the work itself changes there.
      if (state !== control.shown) this.#fill(control.element, field);
      control.shown = state;
    }
  }

  /** @param {Field[][]} rows */
  #build(rows) {
    const focused = [...this.#controls].find(([, { element }]) => element === document.activeElement)?.[0];
    this.#controls.clear();
    this.box.replaceChildren();
    for (const fields of rows) {
      const row = addText(this.box, "div", "", "row");
      const reason = Object.assign(addText(this.box, "p", "", "reason"), { role: "alert" });
      for (const field of fields) this.#controls.set(field.key, { element: this.#add(row, field, reason) });
    }
    if (focused) (this.#controls.get(focused)?.element ?? this.box).focus();
  }

  /** @type {(row: HTMLElement, field: Field, reason: HTMLElement) => HTMLElement} */
  #add(row, { key, value, options, type, press }, reason) {
    // The second click of a double click may land on a button that has just taken the place of the first.
    if (press) return Object.assign(addButton(row, "", ({ detail }) => detail < 2 && this.#fields.get(key)?.press?.()), { name: key });
    if (value === undefined) return addText(row, "p", "", key.split(" ")[0]);
    const label = addText(row, "label");
    addText(label, "span").hidden = !this.showsLabels;
    const input = addText(label, options ? "select" : type === "lines" ? "textarea" : "input");
    Object.assign(input, { name: key }, type === "number" && { type, step: "any" });
    input.addEventListener("change", () => {
      if (this.#controls.get(key)?.element !== input) return;
      const refusal = this.#fields.get(key)?.set?.(input.validity.badInput ? "?" : input.value) ?? "";
      reason.textContent = refusal;
      input.ariaInvalid = String(Boolean(refusal));
    });
    return input;
  }

  /** @type {(element: HTMLElement, field: Field) => void} */
  #fill(element, { label, text = label, value, options }) {
    if (value === undefined) {
      Object.assign(element, { textContent: text, title: text === label ? "" : label, ariaLabel: text === label ? null : label });
      return;
    }
    const input = /** @type {Input} */ (element);
    if (options) input.replaceChildren(...options.map(([own, words]) => new Option(words, own)));
    Object.assign(input, { value: String(value), ariaLabel: label, ariaInvalid: "false" });
    Object.assign(input.previousElementSibling ?? {}, { textContent: label });
    Object.assign(input.closest(".row")?.nextElementSibling ?? {}, { textContent: "" });
  }
}

/**
 * A field for a number within limits. If it is `optional`, it may be left empty.
 * @param {string} key
 * @param {string} label
 * @param {number | undefined} value
 * @param {{least: number, most: number, reason: string, whole?: boolean, optional?: boolean}} limits
 * @param {(value: number) => void} set is given NaN for an empty field
 * @returns {Field}
 */
export function numberField(key, label, value, { least, most, reason, whole, optional }, set) {
  return {
    key,
    label,
    value: value ?? "",
    type: "number",
    set: (text) => {
      const number = text.trim() ? Number(text) : NaN;
      const fits = number >= least && number <= most && (!whole || Number.isInteger(number));
      return fits || (optional && !text) ? set(number) : reason;
    },
  };
}
