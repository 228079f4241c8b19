// The panel that answers "why this move?".

class WhyPanel {
  // `preview` is called with a runner-up that the reader points at, or null, and `pick` with a chosen offer.
  constructor(data, preview, pick) {
    Object.assign(this, { data, preview, pick, cards: new Map() });
  }

  // `step` is null between the stretches of choices.
  show(step) {
    byId("choice").hidden = !step;
    byId("between").hidden = Boolean(step);
    this.cards.clear();
    for (const id of ["made", "offers"]) byId(id).replaceChildren();
    byId("scenarios").tBodies[0].replaceChildren();
    if (!step) return;
    byId("reason").textContent = this.reason(step);
    byId("rule").hidden = !step.made;
    byId("scenarios").hidden = !step.scenarios.length || this.data.wired;
    byId("others").hidden = step.offers.length === step.made;
    step.scenarios.forEach((scenario, rank) => this.addScenario(scenario, rank));
    step.offers.slice(0, step.made).forEach((offer) => this.addCard(byId("made"), offer));
    const others = step.offers.slice(step.made).sort((a, b) => b.weight - a.weight);
    others.forEach((offer) => this.addCard(byId("offers"), offer));
  }

  // Opens the queues of one offer, and closes the others'.
  open(focus) {
    for (const [offer, card] of this.cards) {
      card.open = offer === focus;
      if (card.open && card.children.length === 1) this.addQueues(card, offer);
    }
  }

  reveal(offer) {
    const [panel, card] = [byId("side"), this.cards.get(offer)];
    if (!card) return;
    const below = card.getBoundingClientRect().bottom - panel.getBoundingClientRect().bottom;
    const above = card.getBoundingClientRect().top - panel.getBoundingClientRect().top;
    panel.scrollTop += Math.min(Math.max(below, 0), above);
  }

  reason({ scenarios: [best, second], span, number }) {
    if (!number) return "Work inside a node takes no air time, so it is done whenever its weight is positive.";
    if (!best) return "No link that can send has data to move at a positive weight.";
    if (this.data.wired) return "Wires do not compete, so every link with a positive weight makes its best move.";
    const length = span > 0.9995 ? "the whole round" : `${figure(100 * span, 2)}% of the round`;
    const scores = `This choice scores ${figure(best.score)}`;
    let against = ", and has no rival";
    if (second?.score < best.score) against = `, and the next best ${figure(second.score)}`;
    if (second?.score === best.score) against = ", and the next about the same";
    if (second?.score > best.score) against = ". The scheduler missed a better one";
    return `Links compete for the air. ${scores}${against}. It runs for ${length}.`;
  }

  addScenario(scenario, rank) {
    const row = byId("scenarios").tBodies[0].insertRow();
    const cell = row.insertCell();
    const shown = rank ? 2 : 8;
    for (const { offer, rate } of scenario.terms.slice(0, shown)) {
      const line = addText(cell, "div", `${offer.move.link}: ${figure(offer.weight, 3)} × ${figure(rate)}`);
      line.prepend(addText(line, "i", "", `swatch ${offer.move.kind}`));
    }
    const rest = scenario.terms.slice(shown);
    if (rest.length) {
      const sum = rest.reduce((total, { offer, rate }) => total + offer.weight * rate, 0);
      addText(cell, "small", `and ${rest.length} more, which add ${figure(sum, 3)}`);
    }
    row.insertCell().textContent = figure(scenario.score);
    if (!rank) {
      row.className = "chosen";
      return;
    }
    row.tabIndex = 0;
    for (const event of ["mouseenter", "focus"]) row.addEventListener(event, () => this.preview(scenario));
    for (const event of ["mouseleave", "blur"]) row.addEventListener(event, () => this.preview(null));
  }

  addCard(parent, offer) {
    const card = addText(parent, "details", "", "card");
    const summary = addText(card, "summary", "");
    addText(summary, "i", "", `swatch ${offer.move.kind}`);
    summary.append(offer.move.words);
    // A long sum gets a line for each part of its XOR.
    const lines = offer.equation.replaceAll(/ \+ (?=\()/g, "\n+ ");
    const isLong = offer.equation.length > 36 && lines !== offer.equation;
    addText(summary, "b", isLong ? lines.replace(" = ", "\n= ") : offer.equation, "equation");
    summary.addEventListener("click", (event) => {
      event.preventDefault();
      this.pick(offer);
    });
    this.cards.set(offer, card);
  }

  addQueues(card, { move, sides, filled }) {
    const table = addText(card, "table", "", "numbers");
    const pooled = sides.some((side) => side.priced !== undefined);
    const head = table.createTHead().insertRow();
    for (const title of ["queue", "length", ...(pooled ? ["priced as"] : []), "price"]) addText(head, "th", title);
    const body = table.createTBody();
    for (const { queue, origin, share, subqueues, length, priced, price } of sides) {
      const row = body.insertRow();
      const cell = row.insertCell();
      addText(cell, "i", "", `swatch ${queue.kind} ${origin ? "origin" : "destination"}`);
      addText(cell, "b", `${origin ? "empties" : "fills"} at ${this.data.nodes[queue.node].name}: `);
      cell.append(queue.words);
      if (share < 1) addText(cell, "small", `${figure(100 * share, 3)}% of what is sent ${origin ? "leaves" : "ends here"}`);
      const lengthCell = addText(row, "td", figure(length));
      if (subqueues > 1) addText(lengthCell, "small", `1 of ${subqueues} parts`);
      if (pooled) addText(row, "td", figure(priced ?? length));
      addText(row, "td", price);
    }
    const notes = {
      always: true,
      backwards: move.backwards,
      coding: move.does === "coding",
      decoding: move.does === "decoding",
      branching: move.does === "branching",
      filled,
      pooled,
      split: sides.some((side) => side.subqueues > 1),
      lossy: sides.some((side) => side.share < 1),
    };
    for (const note of byId("card-notes").content.children) {
      if (notes[note.dataset.when]) card.append(note.cloneNode(true));
    }
  }
}
