// Puts the lab together: its views, the tabs between them, the keys, and the line that says what is wrong.

import { buttonById, byId, onClick, setText, typedById } from "../shared/dom.js";
import { Exchange } from "../shared/exchange.js";
import { Follower } from "./connection.js";
import { Editor } from "./editor.js";
import { Files } from "./files.js";
import { Inspector } from "./inspector.js";
import { Lab } from "./lab.js";
import { LiveView } from "./live_view.js";
import { Settings } from "./settings.js";
import { isCut } from "./sketch.js";

/** @import { ExchangeData } from "../shared/exchange.js" */
/** @import { Tab } from "./lab.js" */

/** @type {Tab[]} */
const TABS = ["code", "packets", "run"];
const SAFE = "Your work is still in this page, and Save downloads it.";
const TROUBLES = {
  up: "",
  stalled: `The lab's server has stopped answering. The page goes on when it does. ${SAFE}`,
  down: `The lab's server is not running. ${SAFE} To go on, start 'xorsim lab' again.`,
  refused: `The lab was started again, and has a new address. ${SAFE}`,
};

const lab = new Lab(JSON.parse(byId("data").textContent ?? ""));
const editor = new Editor(lab);
const files = new Files(lab, () => editor.choose("node"));
const live = new LiveView(lab);
const exchange = new Exchange(byId("exchange"));
/** @type {Follower<ExchangeData>} */
const packets = new Follower(lab.connection, "exchange", () => lab.update());
const title = typedById("title", HTMLInputElement);

function drawFrame() {
  const { sketch, history, tab, solver } = lab;
  Object.assign(document.body.dataset, { tab, state: solver.isFresh && !lab.isDragging && !lab.wantedMedium ? "ready" : "solving" });
  for (const own of TABS) {
    byId(`tab-${own}`).ariaSelected = String(own === tab);
    byId(`${own}-view`).hidden = own !== tab;
  }
  if (title.value !== sketch.name) title.value = sketch.name;
  buttonById("undo").disabled = !history.past.length;
  buttonById("redo").disabled = !history.future.length;
}

function drawPackets() {
  if (lab.tab !== "packets") return exchange.pause();
  const version = JSON.stringify([lab.version, lab.sketch.nodes]);
  if (!lab.isDragging) packets.want(version, version, { sketch: lab.problemToSolve }, false);
  const { answer } = packets;
  const data = answer && answer.problem === undefined ? answer : null;
  byId("exchange").hidden = !data;
  byId("no-packets").hidden = Boolean(answer) || lab.connection.state !== "up";
  if (!data) exchange.pause();
  else if (data.steps !== exchange.steps) exchange.show(data);
}

// What is wrong, or else what is approximate or restricted, in the view that is open.
function drawStatus() {
  const { tab, connection, solver, keeper, sketch } = lab;
  const own = { code: "", packets: packets.answer?.problem, run: live.run?.problem }[tab];
  const problem = TROUBLES[connection.state] || lab.notice || solver.answer?.problem || own || keeper.draft.answer?.problem || "";
  const notes = [
    connection.isCompiling && "xorsim is compiling, as it does once after installing. Until that ends, answers are slower.",
    tab !== "run" && sketch.failures.some(isCut) && "The best code takes no account of cut links. The live runs do.",
    ...((tab === "run" ? live.run?.started?.notes : lab.bestCode?.notes) ?? []),
  ];
  setText("problem", problem.replaceAll("`", ""));
  setText("notes", notes.filter(Boolean).join(" ").replaceAll("`", ""));
}

/** @param {Tab} tab */
function openTab(tab) {
  lab.tab = tab;
  lab.tell("");
}

/**
 * Acts on a key that no control has a use for, and says whether it did.
 * @param {KeyboardEvent} event
 */
function shortcut({ key: name, target, ctrlKey, metaKey, altKey, shiftKey }) {
  const key = name.toLowerCase();
  if (!(target instanceof HTMLElement || target instanceof SVGElement) || altKey || document.querySelector("dialog[open]")) return false;
  const isTyping = target.matches("input:not([type=range]), textarea");
  /** @type {Record<string, (() => void) | undefined>} */
  let actions = {};
  if (ctrlKey || metaKey) {
    if (key === "s" && isTyping) target.blur();
    const travel = { z: () => lab.travel(shiftKey ? "redo" : "undo"), y: () => lab.travel("redo") };
    actions = { s: () => files.saveScenario(), o: () => files.showOpenDialog(), ...(!isTyping && travel) };
  } else if (!isTyping && !target.matches("select")) {
    if (lab.tab === "code" && editor.shortcut(key)) return true;
    // A presenter's remote sends Page Down and Page Up.
    const own = {
      code: {},
      packets: { pagedown: () => exchange.step(1), pageup: () => exchange.step(-1), " ": () => exchange.buttons.play.click() },
      run: { pagedown: () => live.step(), " ": () => live.togglePlay(), c: () => live.toggleCut(), escape: () => lab.select({}) },
    }[lab.tab];
    actions = { ...Object.fromEntries(TABS.map((tab, i) => [i + 1, () => openTab(tab)])), ...own };
    if (target.matches("button:not([role=tab]), summary")) delete actions[" "];
  }
  actions[key]?.();
  return Boolean(actions[key]);
}

for (const tab of TABS) onClick(`tab-${tab}`, () => openTab(tab));
onClick("undo", () => lab.travel("undo"));
onClick("redo", () => lab.travel("redo"));
title.addEventListener("input", () => lab.edit(({ sketch }) => (sketch.name = title.value), { gesture: "title" }));
document.addEventListener("keydown", (event) => !lab.isDragging && shortcut(event) && event.preventDefault());

// Text that has been typed takes effect before whatever comes next, be it a touch elsewhere or a reload.
/** @param {Event} event */
function finishTyping({ target }) {
  const field = document.activeElement;
  if (field instanceof HTMLElement && field !== target && field.matches("input:not([type=range]), textarea")) field.blur();
}
document.addEventListener("pointerdown", finishTyping, true);
addEventListener("beforeunload", (event) => {
  finishTyping(event);
  if (lab.connection.state !== "up" && !lab.keeper.isSafe) event.preventDefault();
});

const views = [editor, new Inspector(lab, editor), new Settings(lab), live];
lab.views = [drawFrame, ...views.map((view) => () => view.draw()), drawPackets, drawStatus];
lab.update();
