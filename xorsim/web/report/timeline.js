// The backlog over the whole run, on which to click or drag.

import { addShape, addSvg } from "../shared/dom.js";
import { shortNames } from "../shared/labels.js";
import { LinePlot, linesByKind } from "../shared/line_plot.js";

/** @import { Recording } from "./recording.js" */

const SNAP = 3; // pixels within which a click goes to a stretch of choices

export class Timeline {
  #done = 0;

  /**
   * @param {HTMLElement} box
   * @param {Recording} recording
   * @param {(time: number, within: number | null) => void} seek `within` is the rounds within which a stretch is hit
   */
  constructor(box, recording, seek) {
    this.box = box;
    this.recording = recording;
    this.plot = new LinePlot(addSvg(box, { "aria-hidden": "true" }), () => this.#drawOverlay());
    this.overlay = addSvg(box, { "aria-hidden": "true" });
    const roundsInAPixel = () => 1 / (this.plot.x(1) - this.plot.x(0));
    /** @param {PointerEvent} event */
    const timeAt = ({ clientX }) => {
      const time = (clientX - box.getBoundingClientRect().left - this.plot.x(0)) * roundsInAPixel();
      return Math.max(0, Math.min(time, recording.data.rounds));
    };
    let pressedAt = Infinity;
    box.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      box.setPointerCapture(event.pointerId);
      pressedAt = event.clientX;
      seek(timeAt(event), SNAP * roundsInAPixel());
    });
    // A drag shows queues alone, so that the bars keep one meaning while they rise and fall.
    box.addEventListener("pointermove", (event) => {
      if (!box.hasPointerCapture(event.pointerId) || Math.abs(event.clientX - pressedAt) < 2) return;
      pressedAt = Infinity;
      seek(timeAt(event), null);
    });
  }

  /**
   * Plots one node's queues or, with no node, the backlog: in all or by kind.
   * @type {(node: number | undefined, byKind: boolean) => void}
   */
  plotQueues(node, byKind) {
    const { samples, traits, network, coding, backlog, changes, rounds } = this.recording.data;
    const what = node === undefined ? "Backlog" : `Queues at ${shortNames(network.nodes.map(({ name }) => name), 18)[node]}`;
    const total = { kind: coding ? "coding" : "routing", points: backlog };
    const lines = byKind || node !== undefined ? linesByKind(samples, traits, node) : [total];
    this.plot.draw({ title: `${what}, in data units`, lines, marks: changes, end: rounds });
    this.#drawOverlay();
  }

  /** @type {(done: number, words: string) => void} */
  show(done, words) {
    this.#done = done;
    this.box.setAttribute("aria-valuenow", String(done));
    this.box.setAttribute("aria-valuetext", words);
    this.#drawOverlay();
  }

  #drawOverlay() {
    const { plot, overlay } = this;
    const { top, floor } = plot.frame;
    overlay.replaceChildren();
    for (const { first, last } of this.recording.stretches) {
      const width = Math.max(plot.x(last) - plot.x(first - 1), 3);
      addShape(overlay, "rect", { class: "kept", x: plot.x(first - 1), y: floor - 6, width, height: 8 });
    }
    addShape(overlay, "path", { class: "cursor", d: `M${plot.x(this.#done)},${floor + 3}V${top + 5}l-4,-6h8l-4,6` });
  }
}
