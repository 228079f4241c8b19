// The run as the page holds it: samples of the queues throughout, and stretches of steps.

class Recording {
  constructor(data) {
    Object.assign(this, { data, samples: data.samples, last: data.steps.length - 1, stretches: [] });
    this.sampleAfter = new Map(data.samples.map((sample) => [sample.done, sample]));
    for (const { round } of data.steps) {
      const latest = this.stretches.at(-1);
      if (latest && round <= latest.last + 1) latest.last = round;
      else this.stretches.push({ first: round, last: round });
    }
  }

  // A step, with its numbers replaced by the moves and queues that they stand for.
  step(place) {
    const step = this.data.steps[place];
    const offers = step.offers.map((offer) => this.offer(offer));
    const scenarios = step.scenarios.map((scenario) => ({
      ...scenario,
      terms: scenario.terms.map(([offer, rate]) => ({ offer: offers[offer], rate })),
    }));
    return { ...step, offers, scenarios };
  }

  offer([number, weight, equation, filled, readings, prices]) {
    const move = this.data.moves[number];
    const sides = move.sides.map((side, i) => {
      const [price, length, priced] = readings[i];
      return { ...side, queue: this.data.queues[side.queue], price, length, priced };
    });
    const bars = move.bars.map(([node, kind, origin], i) => ({ node, kind, origin, price: prices[i] }));
    return { move, weight, equation, filled, sides, bars };
  }

  // The place of the first step of this round or a later one, which is past the last if there is none.
  placeOf(round) {
    const place = this.data.steps.findIndex((step) => step.round >= round);
    return place < 0 ? this.last + 1 : place;
  }

  nearestSample(time) {
    return this.samples.reduce((a, b) => (Math.abs(b.done - time) < Math.abs(a.done - time) ? b : a));
  }

  // The kept round nearest to this time, if one is `within` so many rounds.
  nearestRound(time, within) {
    const rounds = this.stretches.map(({ first, last }) => Math.max(first, Math.min(Math.ceil(time), last)));
    const distance = (round) => Math.max(round - 1 - time, time - round, 0);
    const best = rounds.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    return distance(best) <= within ? best : null;
  }

  // What the page leaves out just before a step, in words.
  skippedBefore(place) {
    const [before, step] = [this.data.steps[place - 1], this.data.steps[place]];
    if (!before || before.round === step.round) return "";
    const [first, last] = [before.round + 1, step.round - 1].map((round) => round.toLocaleString("en"));
    const rest = before.number > 0 ? before.choices - before.number : 0;
    const parts = rest ? [`the last ${rest} choices of round ${before.round.toLocaleString("en")}`] : [];
    if (step.round > before.round + 1) parts.push(first === last ? `round ${first}` : `rounds ${first}–${last}`);
    return parts.length ? `skipped ${parts.join(" and ")}` : "";
  }
}
