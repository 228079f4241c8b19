// Questions to the lab's server, and what the page knows of its state.

/**
 * A `problem` stands in place of the answer. If `isLost`, the server never gave one, and it is worth asking again.
 * @template T
 * @typedef {(T & {problem?: undefined, isLost?: undefined}) | {problem: string, isLost?: boolean}} Reply
 */

const PATIENCE_MS = 2500; // after which the server is asked whether it is still there

export class Connection {
  /** @type {"up" | "stalled" | "down" | "refused"} */
  state = "up";
  isCompiling = false;
  #waiting = 0;
  #isChecking = false;

  /** @param {() => void} changed called when the state changes */
  constructor(changed) {
    this.changed = changed;
    setInterval(() => (this.#waiting || this.state !== "up" || this.isCompiling) && this.#check(), PATIENCE_MS / 2);
  }

  /**
   * Resolves to the answer, to a `file`, or to a problem. It never rejects.
   * @param {string} question
   * @param {object} content
   * @param {AbortSignal} [signal]
   * @returns {Promise<Reply<any>>}
   */
  async ask(question, content, signal) {
    this.#waiting += 1;
    try {
      const response = await fetch(`/${question}${location.search}`, { method: "POST", body: JSON.stringify(content), signal });
      this.#note(response.status === 403 ? "refused" : "up");
      if (response.headers.get("content-type") === "application/json") return await response.json();
      if (response.ok) return { file: await response.blob() };
      return { problem: await response.text(), isLost: response.status === 403 };
    } catch {
      if (!signal?.aborted) this.#note("down");
      return { problem: "The lab's server does not answer.", isLost: true };
    } finally {
      this.#waiting -= 1;
    }
  }

  // The server answers this question even in the middle of a search, so silence means that it has stalled.
  async #check() {
    if (this.#isChecking) return;
    this.#isChecking = true;
    const timer = setTimeout(() => this.#note("stalled"), PATIENCE_MS);
    const { isCompiling = false } = await this.ask("status", {});
    clearTimeout(timer);
    this.#isChecking = false;
    if (isCompiling === this.isCompiling) return;
    this.isCompiling = isCompiling;
    this.changed();
  }

  /** @param {Connection["state"]} state */
  #note(state) {
    if (state === this.state) return;
    this.state = state;
    queueMicrotask(this.changed);
  }
}

/**
 * Keeps the answer to one question up to date while the work changes. Only one request is on its way at a time.
 * @template T
 */
export class Follower {
  /** @type {Reply<T> | null} The latest answer about this subject. It may be about an earlier version of it. */
  answer = null;
  #answered = "";
  #isPassedOver = false; // whether the latest answer was too poor to replace the one before
  /** @type {{subject: string, version: string, content: object, isBrief: boolean} | null} */
  #wanted = null;
  /** @type {{isBrief: boolean, abort: AbortController} | null} */
  #asking = null;

  /**
   * @param {Connection} connection
   * @param {string} question
   * @param {() => void} changed
   * @param {(answer: Reply<T>, wasBrief: boolean) => boolean} replaces whether an answer is better than an older one
   */
  constructor(connection, question, changed, replaces = () => true) {
    this.connection = connection;
    this.question = question;
    this.changed = changed;
    this.replaces = replaces;
  }

  /** Whether the answer is about the version that was last wanted. */
  get isFresh() {
    return Boolean(this.answer) && this.#answered === this.#wanted?.version && !this.#isPassedOver;
  }

  /**
   * @param {string} subject an answer about another subject is of no use, and is dropped
   * @param {string} version
   * @param {object} content
   * @param {boolean} isBrief whether the answer comes soon. If not, it is abandoned as soon as another is wanted.
   */
  want(subject, version, content, isBrief) {
    if (subject !== this.#wanted?.subject) [this.answer, this.#answered] = [null, ""];
    if (subject !== this.#wanted?.subject || version !== this.#wanted.version) {
      if (this.#asking && !this.#asking.isBrief) this.#asking.abort.abort();
      this.#wanted = { subject, version, content, isBrief };
    }
    this.#catchUp();
  }

  async #catchUp() {
    const asked = this.#wanted;
    if (!asked || this.#asking || asked.version === this.#answered || this.connection.state !== "up") return;
    const { abort } = (this.#asking = { isBrief: asked.isBrief, abort: new AbortController() });
    const answer = await this.connection.ask(this.question, asked.content, abort.signal);
    this.#asking = null;
    if (!answer.isLost && asked.subject === this.#wanted?.subject) {
      this.#isPassedOver = Boolean(this.answer) && !this.replaces(answer, asked.isBrief);
      if (!this.#isPassedOver) this.answer = answer;
      this.#answered = asked.version;
      this.changed();
    }
    this.#catchUp();
  }
}
