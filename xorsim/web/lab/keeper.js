// Keeps the work safe: in the tab for a reload, and as a draft on the server for a restart.

import { Follower } from "./connection.js";
import { History, newWork } from "./history.js";

/** @import { Connection } from "./connection.js" */
/** @import { Sketch, Work } from "./sketch.js" */

const KEPT_STEPS = 20; // of undo, through a reload

export class Keeper {
  /** @type {Work | null} */
  #kept = null;
  #changes = 0;

  /**
   * @param {Connection} connection
   * @param {string} openingKey stands for the file that the lab was started on
   * @param {() => void} changed
   */
  constructor(connection, openingKey, changed) {
    this.key = `xorsim-lab-${openingKey}`;
    /** @type {Follower<{time: number}>} */
    this.draft = new Follower(connection, "keep", () => {
      if (this.isSafe) write(() => localStorage.removeItem(this.key));
      changed();
    });
  }

  /** Whether the server has a draft of the latest change. */
  get isSafe() {
    return this.draft.isFresh && !this.draft.answer?.problem;
  }

  /**
   * The work to go on with: that of this tab, or work that never reached the server, or the server's draft.
   * @param {Sketch} opening
   * @param {Work | null} draft
   */
  restore(opening, draft) {
    const own = read(() => sessionStorage.getItem(this.key));
    if (own) return { history: new History(own.present, own.past), isResumed: false };
    const earlier = read(() => localStorage.getItem(this.key)) ?? draft;
    const isResumed = Boolean(earlier) && JSON.stringify(earlier.sketch) !== JSON.stringify(opening);
    return { history: isResumed ? new History(earlier, [newWork(opening)]) : new History(newWork(opening), []), isResumed };
  }

  /** @param {History} history */
  keep({ present, past }) {
    if (present !== this.#kept) {
      const isEdit = present.id === this.#kept?.id;
      [this.#kept, this.#changes] = [present, this.#changes + 1];
      // A large network may leave no room for its past.
      for (const steps of [[], past.slice(-KEPT_STEPS)]) write(() => sessionStorage.setItem(this.key, JSON.stringify({ present, past: steps })));
      if (isEdit) write(() => localStorage.setItem(this.key, JSON.stringify(present)));
    }
    this.draft.want("draft", String(this.#changes), present, true);
  }
}

// A browser may refuse a page its storage. The draft on the server then does the whole job.

/** @type {(get: () => string | null) => any} */
const read = (get) => {
  try {
    return JSON.parse(get() ?? "null");
  } catch {
    return null;
  }
};

/** @param {() => void} set */
const write = (set) => read(() => (set(), null));
