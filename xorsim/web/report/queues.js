// The panel that lists one node's queues.

class QueuePanel {
  constructor(data) {
    this.data = data;
  }

  // `compared` are the queues of the move on show.
  show(node, sample, compared) {
    byId("node").hidden = node === null;
    if (node === null) return;
    const { name, sourceOf, sinkOf } = this.data.nodes[node];
    const totals = Object.fromEntries(this.data.kinds.map((kind, k) => [kind, sample.totals[node][k]]));
    const total = Object.values(totals).reduce((sum, length) => sum + length);
    const roles = Object.entries({ Source: sourceOf, Sink: sinkOf }).filter(([, sessions]) => sessions.length);
    const held = `After round ${sample.done.toLocaleString("en")} it holds ${figure(total)} data units.`;
    byId("node-title").textContent = `Queues at ${name}`;
    byId("node-role").textContent = [...roles.map(([role, all]) => `${role} of ${all.join(", ")}.`), held].join(" ");
    byId("at-sink").hidden = !sinkOf.length;
    byId("only-totals").hidden = Boolean(sample.longest);

    const rows = this.longest(node, sample).map((row) => ({ ...row, compared: compared.includes(row.queue) }));
    for (const [kind, length] of Object.entries(totals)) {
      const named = rows.filter((row) => row.queue.kind === kind);
      const rest = named.reduce((left, row) => left - row.length, length);
      if (rest <= 0.002 * length) continue;
      const words = kind === "overflow" ? "overflow: input with no room yet" : `${named.length ? "other " : ""}${kind} queues`;
      rows.push({ queue: { kind, words }, length: rest });
    }
    const [body, top] = [byId("node-queues").tBodies[0], Math.max(...rows.map((row) => row.length))];
    body.replaceChildren();
    byId("node-queues").hidden = !rows.length;
    for (const { queue, length, compared: isCompared } of rows) {
      const row = body.insertRow();
      row.classList.toggle("chosen", Boolean(isCompared));
      const cell = addText(row, "td", `${queue.words}${isCompared ? " (in this move)" : ""}`);
      addText(cell, "i", "", `gauge ${queue.kind}`).style.width = `${(100 * length) / top}%`;
      addText(row, "td", figure(length));
    }
  }

  longest(node, { longest }) {
    const rows = [];
    for (let i = 0; i < (longest?.length ?? 0); i += 2) {
      const queue = this.data.queues[longest[i]];
      if (queue.node === node) rows.push({ queue, length: longest[i + 1] });
    }
    return rows;
  }
}
