// The work on show, with its past and, after an undo, its future.

import { reconcile } from "./media.js";

/** @import { Sketch, Work } from "./sketch.js" */

const DEPTH = 200;

/**
 * A copy, without the keys whose value is undefined.
 * @type {<T>(value: T) => T}
 */
const copyOf = (value) => JSON.parse(JSON.stringify(value));

/** @type {(sketch: Sketch) => Work} */
export const newWork = (sketch) => {
  const id = [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return { id, sketch, aside: {} };
};

/** No Work is ever changed in place, so it can be kept, sent or compared at any time. */
export class History {
  /** @type {Work[]} */
  future = [];
  #gesture = "";

  /**
   * @param {Work} present
   * @param {Work[]} past
   */
  constructor(present, past) {
    this.present = present;
    this.past = past;
  }

  /**
   * @param {(work: Work) => void} change is given a copy
   * @param {string} gesture changes that follow one another under the same name are undone together
   */
  edit(change, gesture) {
    const work = copyOf(this.present);
    change(work);
    reconcile(work);
    this.replace(copyOf(work), gesture);
  }

  /** @param {Work} work */
  replace(work, gesture = "") {
    if (JSON.stringify(work) === JSON.stringify(this.present)) return;
    if (!gesture || gesture !== this.#gesture) this.past = [...this.past, this.present].slice(-DEPTH);
    [this.present, this.future, this.#gesture] = [work, [], gesture];
  }

  endGesture() {
    this.#gesture = "";
  }

  /** @param {"undo" | "redo"} way */
  travel(way) {
    const [from, to] = way === "undo" ? [this.past, this.future] : [this.future, this.past];
    const work = from.pop();
    if (!work) return;
    to.push(this.present);
    [this.present, this.#gesture] = [work, ""];
  }
}
