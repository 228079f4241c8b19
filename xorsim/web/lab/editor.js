// The view of the best code, in which the network is edited.

import { ARROW_KEYS } from "../shared/camera.js";
import { buttonById, byId, figure, greatest, onClick, selectById, setText } from "../shared/dom.js";
import { distance, plus } from "../shared/drawing.js";
import { Stage } from "../shared/stage.js";
import { addLink, addNode, addSession, distancesCount, hasOwnLinks, isCut, isRadio, nodeNumber, removeLink, removeNode } from "./sketch.js";

/** @import { Drag } from "../shared/camera.js" */
/** @import { Point } from "../shared/drawing.js" */
/** @import { Arrow, Target } from "../shared/stage.js" */
/** @import { CodeDrawing, Lab, Selection } from "./lab.js" */

/** @type {Record<string, string>} */
const TOOL_KEYS = { m: "move", n: "node", l: "link", s: "session", r: "remove" };
const NUDGE = 10; // pixels for each press of an arrow key
const [MOST_LABELS, MOST_RATES, MOST_OVERHEARD] = [24, 7, 8];

export class Editor {
  tool = "move";
  /** @type {number | null} The first node of the link or session that is being drawn. */
  first = null;
  #shownId = "";

  /** @param {Lab} lab */
  constructor(lab) {
    this.lab = lab;
    this.stage = new Stage(byId("code-network"), {
      pick: (target, pixel, event) => this.use(target, pixel, event.shiftKey),
      grab: (target, pixel) => this.grab(target, pixel),
      key: (target, event) => this.type(target, event),
    }, { label: "The network and its best code", isInLab: true });
    for (const tool of Object.values(TOOL_KEYS)) {
      // A button that is pressed by a key has no pointer to place the node with.
      onClick(`tool-${tool}`, ({ detail }) => (tool === "node" && !detail ? this.addNode(null) : this.choose(tool)));
    }
    byId("shown").addEventListener("change", () => lab.update());
  }

  /** @param {string} tool */
  choose(tool) {
    [this.tool, this.first] = [tool, null];
    this.lab.update();
  }

  /** @param {Selection} selection */
  inspect(selection) {
    this.lab.tab = "code";
    this.lab.select(selection);
  }

  /** @type {(node: number, tool: string) => void} */
  startFrom(node, tool) {
    [this.tool, this.first] = [tool, node];
    this.lab.update();
    this.stage.focusOn(node);
  }

  /**
   * A key that works wherever the focus is. Returns whether it was one of the editor's.
   * @param {string} key
   */
  shortcut(key) {
    if (key === "n") this.addNode(null);
    else if (key === "escape" && this.tool === "move") this.lab.select({});
    else if (key === "escape" || Object.hasOwn(TOOL_KEYS, key)) this.choose(TOOL_KEYS[key] ?? "move");
    else if (key === "delete" || key === "backspace") this.remove(this.lab.selection);
    else return false;
    return true;
  }

  /** @type {(target: Target, pixel: Point | null, oneWay: boolean) => void} */
  use(target, pixel, oneWay) {
    const { node } = target;
    if (this.tool === "remove") this.remove(target);
    else if (this.tool === "node" && node === undefined) this.addNode(pixel);
    else if (!this.#isJoining || node === undefined || node === this.first) {
      this.first = null;
      this.lab.select(target);
    } else if (this.first === null) this.startFrom(node, this.tool);
    else this.#join(this.first, node, oneWay);
  }

  /** @type {(target: Target, pixel: Point) => Drag | null} */
  grab({ node }, start) {
    const { lab, stage } = this;
    if (node === undefined || !stage.layout) return null;
    if (this.#isJoining) {
      this.startFrom(node, this.tool);
      let last = start;
      return {
        move: (pixel) => (last = pixel),
        end: ({ shiftKey }) => {
          const other = stage.nodeAt(last);
          if (other !== undefined && other !== node) this.#join(node, other, shiftKey);
        },
      };
    }
    const grip = plus(stage.layout.points[node], start, -1);
    lab.select({ node });
    return { move: (pixel) => this.#place(node, plus(pixel, grip), true), end: () => lab.endGesture() };
  }

  /** @type {(target: Target, event: KeyboardEvent) => boolean} */
  type(target, { key }) {
    const [{ node }, way, points] = [target, ARROW_KEYS[key], this.stage.layout?.points];
    if (way && node !== undefined && points) this.#place(node, plus(points[node], way, NUDGE), false);
    else if ((key === "Delete" || key === "Backspace") && (node !== undefined || target.pair)) this.remove(target);
    else return false;
    return true;
  }

  /**
   * With no pixel, the node goes to a free spot near the middle, and gets the focus.
   * @param {Point | null} pixel
   */
  addNode(pixel) {
    const { lab, stage } = this;
    const node = lab.sketch.nodes.length;
    if (node >= lab.data.limits.nodes) return lab.tell(`The lab takes at most ${lab.data.limits.nodes} nodes.`);
    lab.edit((work) => addNode(work, stage.camera.tidyPlaceOf(pixel ?? this.#freeSpot())), { select: { node } });
    if (!pixel) stage.focusOn(node);
  }

  /** @param {Selection} part */
  remove({ node, pair, session }) {
    const { lab } = this;
    const names = lab.sketch.nodes.map(({ name }) => name);
    this.first = null;
    if (pair && distancesCount(lab.sketch)) return lab.tell("Radios make their own links. Move the nodes apart, or cut the link for the live runs.");
    lab.edit((work) => {
      if (node !== undefined) removeNode(work, names[node]);
      if (pair) removeLink(work, pair.map((n) => names[n]));
      if (session !== undefined) work.sketch.sessions.splice(session, 1);
    }, { select: {} });
  }

  draw() {
    const { lab } = this;
    const { sketch, bestCode, selection, history, solver } = lab;
    const refit = this.#shownId !== (this.#shownId = history.present.id);
    if (refit || (this.first ?? 0) >= sketch.nodes.length) this.first = null;
    const code = bestCode?.codes[selectById("shown").value];
    const session = sketch.sessions[selection.session ?? -1];
    const [from, to] = session ? [session.source, session.sink].map((name) => nodeNumber(sketch, name)) : [];
    this.stage.show(lab.network, {
      arrows: [...(code ? arrowsOf(code) : []), ...(session ? [{ from, to, kind: "session", share: 0.4 }] : [])],
      roles: { codes: code?.coders ?? [], decodes: code?.decoders ?? [], chosen: this.first === null ? [] : [this.first] },
      down: sketch.failures.filter(isCut).map((cut) => [cut.from, cut.to].map((name) => nodeNumber(sketch, name))),
      selected: selection,
    }, { refit });
    this.stage.svg.dataset.tool = this.tool;
    for (const tool of Object.values(TOOL_KEYS)) buttonById(`tool-${tool}`).ariaPressed = String(tool === this.tool);
    setText("hint", this.#hint());
    setText("gain", bestCode?.gainInWords ?? "–");
    const waiting = lab.connection.state === "up" ? "searching…" : "not known";
    setText("proviso", solver.isFresh ? (bestCode?.proviso ?? "") : `${bestCode ? "before the change; " : ""}${waiting}`);
    for (const side of /** @type {const} */ (["routing", "coded"])) {
      setText(`${side}-rate`, bestCode ? figure(bestCode[side], 3) : "–");
      byId(`${side}-bar`).style.width = `${bestCode ? (100 * bestCode[side]) / bestCode.coded : 0}%`;
    }
  }

  get #isJoining() {
    return this.tool === "session" || (this.tool === "link" && hasOwnLinks(this.lab.sketch));
  }

  /** @type {(node: number, pixel: Point, isDragging: boolean) => void} */
  #place(node, pixel, isDragging) {
    const place = this.stage.camera.tidyPlaceOf(pixel);
    this.lab.edit(({ sketch }) => sketch.nodes[node].at.splice(0, 2, ...place), { gesture: `move ${node}`, isDragging, select: { node } });
  }

  /** @type {(a: number, b: number, oneWay: boolean) => void} */
  #join(a, b, oneWay) {
    const { lab } = this;
    const [from, to] = [a, b].map((n) => lab.sketch.nodes[n].name);
    const session = lab.sketch.sessions.length;
    this.first = null;
    if (this.tool === "link") lab.edit((work) => addLink(work, [from, to], oneWay), { select: { pair: [a, b] } });
    else if (session < lab.data.limits.sessions) lab.edit(({ sketch }) => addSession(sketch, from, to), { select: { session } });
    else lab.tell(`The lab takes at most ${lab.data.limits.sessions} sessions.`);
  }

  /** The point of a spiral from the middle that first has room, or else the one that has most. */
  #freeSpot() {
    const { camera, layout } = this.stage;
    const spots = Array.from({ length: 200 }, (_, i) => {
      const reach = 0.42 * Math.sqrt(i / 200);
      const pixel = /** @type {Point} */ ([camera.size[0] * (0.5 + reach * Math.cos(2.4 * i)), camera.size[1] * (0.5 + reach * Math.sin(2.4 * i))]);
      return { pixel, room: Math.min(130, ...(layout?.points ?? []).map((point) => distance(point, pixel))) };
    });
    return spots.reduce((best, other) => (other.room > best.room ? other : best)).pixel;
  }

  #hint() {
    const { sketch } = this.lab;
    const second = this.first !== null;
    const maker = isRadio(sketch) ? "radios" : "file's transmit scenarios";
    if (this.tool === "node") return "Click where the new node goes, or press N.";
    if (this.tool === "session") return second ? "Now click the sink, where the data must go." : "Click the source, where the data starts.";
    if (this.tool === "remove") return distancesCount(sketch) ? "Click a node to remove it." : "Click a node or a link to remove it.";
    if (this.tool === "link" && !hasOwnLinks(sketch)) return `Here the ${maker} make the links. To draw them, choose another medium.`;
    if (this.tool === "link") return second ? "Now click the other node. With Shift, the link is one-way." : "Click the two nodes to link.";
    return `Click a node or a link to edit it. ${distancesCount(sketch) ? "Drag a node, and the code follows." : "Here positions do not change the rates."}`;
  }
}

/**
 * Among many arrows the rates are left to the widths, and a broadcast to over two nodes is labelled once.
 * @type {(code: CodeDrawing) => Arrow[]}
 */
const arrowsOf = ({ arrows }) => {
  const fullRate = greatest(arrows.map(({ rate }) => rate));
  const isCrowded = arrows.filter(({ kind }) => kind === "overheard").length > MOST_OVERHEARD;
  const bold = arrows.filter(({ kind }) => !isCrowded || kind !== "overheard");
  return arrows.map((arrow) => {
    const alike = bold.filter(({ from, content }) => from === arrow.from && content === arrow.content);
    const hasLabel = bold.length <= MOST_LABELS && bold.includes(arrow) && (alike.length < 3 || arrow === alike[0]);
    const text = bold.length > MOST_RATES ? arrow.content : `${arrow.content}: ${figure(arrow.rate, 3)}`;
    return { ...arrow, share: arrow.rate / fullRate, isPale: !bold.includes(arrow), text: hasLabel ? text : "" };
  });
};
