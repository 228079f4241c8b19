// The panel that lists one node's queues. Its markup is in panels.html.

import { addText, byId, figure, greatest, setText, sum, whole } from "./dom.js";
import { KINDS, letterOf } from "./run_data.js";

/** @import { StageNode } from "./layout.js" */
/** @import { Queue, Sample } from "./run_data.js" */

/**
 * @param {StageNode} node
 * @param {number} number the node's place in the sample
 * @param {Sample} sample
 * @param {Queue[]} queues those that the sample refers to
 * @param {Queue[]} compared those of the move on show
 */
export function showQueues({ name, sourceOf, sinkOf }, number, { done, totals, longest }, queues, compared) {
  const roles = Object.entries({ Source: sourceOf, Sink: sinkOf }).filter(([, sessions]) => sessions.length);
  const held = `${done ? `After round ${whole(done)}` : "Before round 1"} it holds ${figure(sum(totals[number]))} data units.`;
  setText("node-title", `Queues at ${name}`);
  setText("node-role", [...roles.map(([role, sessions]) => `${role} of ${sessions.map((session) => `'${session}'`).join(", ")}.`), held].join(" "));
  byId("at-sink").hidden = !sinkOf.length;
  byId("only-totals").hidden = Boolean(longest);

  /** @type {{queue: Queue, length: number}[]} */
  const rows = [];
  for (let i = 0; longest && i < longest.length; i += 2) {
    if (queues[longest[i]].node === number) rows.push({ queue: queues[longest[i]], length: longest[i + 1] });
  }
  KINDS.forEach((kind, k) => {
    const named = rows.filter(({ queue }) => queue.kind === kind);
    const rest = totals[number][k] - sum(named.map(({ length }) => length));
    const words = kind === "overflow" ? "overflow: input with no room yet" : `${named.length ? "other " : ""}${kind} queues`;
    if (rest > 0.002 * totals[number][k]) rows.push({ queue: { node: number, kind, words }, length: rest });
  });
  const [body, top] = [byId("node-rows"), greatest(rows.map(({ length }) => length))];
  body.replaceChildren();
  byId("node-queues").hidden = !rows.length;
  for (const { queue, length } of rows) {
    const isCompared = compared.includes(queue);
    const row = addText(body, "tr", "", isCompared ? "chosen" : "");
    const cell = addText(row, "td", ` ${queue.words}${isCompared ? " (in this move)" : ""}`);
    cell.prepend(addText(cell, "b", letterOf(KINDS.indexOf(queue.kind)), queue.kind));
    addText(cell, "i", "", `gauge ${queue.kind}`).style.width = `${(100 * length) / top}%`;
    addText(row, "td", figure(length));
  }
}
