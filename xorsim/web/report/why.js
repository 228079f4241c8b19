// The panel that answers "why this transmission?".

class WhyPanel {
  // `preview` is called with a runner-up that the reader points at, and with null when they leave it.
  constructor(data, preview) {
    this.data = data;
    this.preview = preview;
  }

  show(step) {
    const chosen = (step.scenarios[0]?.terms ?? []).map(([move]) => move);
    byId("reason").textContent = this.reason(step);
    byId("backwards").hidden = !chosen.some((move) => this.data.moves[move].backwards);
    byId("more").textContent = step.moreOffers
      ? `${step.moreOffers} lighter links are not listed.`
      : "A link that is not listed has no move with a positive weight.";
    for (const id of ["scenarios", "offers"]) {
      byId(id).tBodies[0].replaceChildren();
      byId(id).hidden = !step[id].length;
    }
    step.scenarios.forEach((scenario, rank) => this.addScenario(scenario, rank));
    for (const [move, weight] of step.offers) this.addOffer(this.data.moves[move], weight, chosen.includes(move));
  }

  reason({ scenarios: [best, second], span }) {
    if (!best) return "No link that can send has data to move at a positive weight.";
    if (this.data.wired) return "Wires do not compete, so every link with a positive weight makes its best move.";
    const length = span > 0.9995 ? "the whole round" : `${figure(Number((100 * span).toPrecision(2)))}% of the round`;
    const scores = `This scenario scores ${figure(best.score)}`;
    let against = ", and has no rival";
    if (second?.score < best.score) against = `, and the next best ${figure(second.score)}`;
    if (second?.score === best.score) against = ", and so does the next";
    if (second?.score > best.score) against = ". The approximate scheduler missed a better one";
    return `${scores}${against}. It runs for ${length}.`;
  }

  addScenario(scenario, rank) {
    const row = byId("scenarios").tBodies[0].insertRow();
    const cell = row.insertCell();
    const shown = rank ? 2 : 8;
    for (const [number, weight, rate] of scenario.terms.slice(0, shown)) {
      const move = this.data.moves[number];
      const line = addText(cell, "div", `${move.link}: ${figure(weight)} × ${figure(rate)}`);
      line.prepend(addText(line, "i", "", `swatch ${move.kind}`));
    }
    const rest = scenario.terms.slice(shown);
    if (rest.length) {
      const sum = rest.reduce((total, [, weight, rate]) => total + weight * rate, 0);
      addText(cell, "small", `and ${rest.length} more, which add ${figure(sum)}`);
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

  addOffer(move, weight, chosen) {
    const row = byId("offers").tBodies[0].insertRow();
    row.classList.toggle("chosen", chosen);
    const cell = row.insertCell();
    addText(cell, "i", "", `swatch ${move.kind}`);
    cell.append(move.words);
    addText(cell, "small", `empties ${move.from.join(" and ")}`);
    addText(cell, "small", `fills ${move.to.join(" and ")}`);
    row.insertCell().textContent = figure(weight);
  }
}
