// The panel that says why a transmit scenario won, and why each link offered its move. Its markup is in panels.html.

import { addText, byId, figure, setText, sum, typedById } from "./dom.js";

/** @import { StageNode } from "./layout.js" */
/** @import { Offer, Step, Traits, TransmitScenario } from "./run_data.js" */
/** @import { Viewpoint } from "./run_view.js" */

const [CHOSEN_TERMS, RUNNER_UP_TERMS] = [12, 3];

export class WhyPanel {
  /** @type {Map<Offer, HTMLDetailsElement>} */
  #cards = new Map();
  /** @type {Viewpoint | null} */
  #viewpoint = null;

  /** @param {(isPick: boolean) => void} changed called once the reader has picked a move, or pointed at a runner-up */
  constructor(changed) {
    this.changed = changed;
  }

  /**
   * @param {Viewpoint | null} viewpoint
   * @param {Traits} traits
   * @param {StageNode[]} nodes
   */
  show(viewpoint, traits, nodes) {
    byId("choice").hidden = !viewpoint;
    if (viewpoint !== this.#viewpoint) this.#list(viewpoint, traits);
    for (const [offer, card] of this.#cards) {
      card.open = offer === viewpoint?.picked;
      if (card.open && card.children.length === 1) addQueues(card, offer, traits, nodes);
    }
  }

  /** Scrolls the panel, and not the page, to the move that is picked. */
  reveal() {
    const card = this.#viewpoint?.picked && this.#cards.get(this.#viewpoint.picked);
    const panel = card?.closest("aside");
    if (!card || !panel) return;
    const [inner, outer] = [card.getBoundingClientRect(), panel.getBoundingClientRect()];
    panel.scrollTop += Math.min(Math.max(inner.bottom - outer.bottom, 0), inner.top - outer.top);
  }

  /** @type {(viewpoint: Viewpoint | null, traits: Traits) => void} */
  #list(viewpoint, traits) {
    this.#viewpoint = viewpoint;
    this.#cards.clear();
    for (const id of ["made", "offers"]) byId(id).replaceChildren();
    for (const body of byId("scenarios").querySelectorAll("tbody")) body.remove();
    if (!viewpoint) return;
    const { step } = viewpoint;
    setText("why-title", step.number ? "Why this transmit scenario?" : "Why these moves?");
    setText("reason", reasonFor(step, traits));
    byId("rule").hidden = !step.made;
    byId("scenarios").hidden = !step.scenarios.length;
    byId("others").hidden = step.offers.length === step.made;
    step.scenarios.slice(0, traits.isWired ? 1 : undefined).forEach((scenario, rank) => this.#addScenario(viewpoint, scenario, rank));
    for (const offer of step.offers.slice(0, step.made)) this.#addCard(viewpoint, byId("made"), offer);
    for (const offer of step.offers.slice(step.made).sort((a, b) => b.weight - a.weight)) this.#addCard(viewpoint, byId("offers"), offer);
  }

  /** @type {(viewpoint: Viewpoint, scenario: TransmitScenario, rank: number) => void} */
  #addScenario(viewpoint, scenario, rank) {
    const body = addText(byId("scenarios"), "tbody", "", rank ? "" : "chosen");
    const head = addText(body, "tr", "", "total");
    addText(head, "th", `${rank ? `Runner-up ${rank}` : "Chosen"}: sum`).colSpan = 3;
    addText(head, "td", figure(scenario.score), "score");
    const shown = rank ? RUNNER_UP_TERMS : CHOSEN_TERMS;
    for (const { offer, rate } of scenario.terms.slice(0, shown)) {
      const row = addText(body, "tr", "", "term");
      const link = addText(row, "td", offer.move.link);
      link.prepend(addText(link, "i", "", `swatch ${offer.move.kind}`));
      for (const value of [offer.weight, rate, offer.weight * rate]) addText(row, "td", figure(value, 3));
    }
    const rest = scenario.terms.slice(shown);
    if (rest.length) {
      const row = addText(body, "tr");
      addText(row, "td", `and ${rest.length} more`).colSpan = 3;
      addText(row, "td", figure(sum(rest.map(({ offer, rate }) => offer.weight * rate)), 3));
    }
    if (!rank) return;
    body.tabIndex = 0;
    for (const [event, shows] of Object.entries({ mouseenter: true, focus: true, mouseleave: false, blur: false })) {
      body.addEventListener(event, () => {
        viewpoint.runnerUp = shows ? scenario : null;
        if (viewpoint === this.#viewpoint) this.changed(false);
      });
    }
  }

  /** @type {(viewpoint: Viewpoint, parent: HTMLElement, offer: Offer) => void} */
  #addCard(viewpoint, parent, offer) {
    const card = addText(parent, "details", "", "card");
    const summary = addText(card, "summary");
    addText(summary, "i", "", `swatch ${offer.move.kind}`);
    summary.append(offer.move.words);
    // A long sum gets a line for each part of its XOR.
    const lines = offer.equation.replaceAll(/ \+ (?=\()/g, "\n+ ");
    const isLong = offer.equation.length > 36 && lines !== offer.equation;
    addText(summary, "b", isLong ? lines.replace(" = ", "\n= ") : offer.equation, "equation");
    summary.addEventListener("click", (event) => {
      event.preventDefault();
      viewpoint.pick(offer);
      this.changed(true);
    });
    this.#cards.set(offer, card);
  }
}

/** @type {(step: Step, traits: Traits) => string} */
const reasonFor = ({ scenarios: [best, second], span, number }, { isWired }) => {
  if (!number) return "Work inside a node takes no air time, so it is done whenever its weight is positive.";
  if (!best) return "No link that can send has data to move at a positive weight.";
  if (isWired) return "Wires do not compete, so there is only one scenario. Every link with a positive weight sends.";
  const length = span > 0.9995 ? "the whole round" : `${figure(100 * span, 2)}% of the round`;
  let against = ", and has no rival";
  if (second?.score < best.score) against = `, and the next best ${figure(second.score)}`;
  if (second?.score === best.score) against = ", and the next about the same";
  if (second?.score > best.score) against = ". The scheduler missed a better one";
  return `The scheduler picks the links with the greatest sum of weight × capacity. These reach ${figure(best.score)}${against}. They send for ${length}.`;
};

/** @type {(card: HTMLElement, offer: Offer, traits: Traits, nodes: StageNode[]) => void} */
const addQueues = (card, { move, sides, filled }, traits, nodes) => {
  const table = addText(card, "table", "", "numbers");
  const pooled = sides.some((side) => side.priced !== undefined);
  const head = table.createTHead().insertRow();
  for (const title of ["queue", "length", ...(pooled ? ["priced as"] : []), "price"]) addText(head, "th", title);
  const body = table.createTBody();
  for (const { queue, origin, share, subqueues, length, priced, price } of sides) {
    const row = body.insertRow();
    const cell = row.insertCell();
    addText(cell, "i", "", `swatch ${queue.kind} ${origin ? "origin" : "destination"}`);
    addText(cell, "b", `${origin ? "empties" : "fills"} at ${nodes[queue.node].name}: `);
    cell.append(queue.words);
    if (share < 1) addText(cell, "small", `${figure(100 * share, 3)}% of what is sent ${origin ? "leaves" : "ends here"}`);
    const lengthCell = addText(row, "td", figure(length));
    if (subqueues > 1) addText(lengthCell, "small", `1 of ${subqueues} parts`);
    if (pooled) addText(row, "td", figure(priced ?? length));
    addText(row, "td", price);
  }
  const applying = [
    move.does,
    traits.policy,
    move.backwards && "backwards",
    filled && "filled",
    pooled && "pooled",
    traits.hasLateNews && "late",
    sides.some((side) => side.subqueues > 1) && "split",
    sides.some((side) => side.share < 1) && "lossy",
  ];
  for (const note of typedById("card-notes", HTMLTemplateElement).content.querySelectorAll("p")) {
    if (applying.includes(note.dataset.when)) card.append(note.cloneNode(true));
  }
};
