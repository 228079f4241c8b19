// Questions to the lab's server.

// Resolves to the answer, to a `file`, or to the `problem` that stood in the way. It never rejects.
async function ask(question, content) {
  try {
    const response = await fetch(`/${question}${location.search}`, { method: "POST", body: JSON.stringify(content) });
    if (response.headers.get("content-type") === "application/json") return await response.json();
    return response.ok ? { file: await response.blob() } : { problem: await response.text() };
  } catch {
    return { problem: "The lab's server does not answer. Start 'xorsim lab' again, and open its new address." };
  }
}

// Asks one question at a time, so answers come in order. Of those that had to wait, only the newest is asked.
class Latest {
  constructor(question, show) {
    Object.assign(this, { question, show, waiting: null, busy: false, era: 0 });
  }

  // The answer that is on its way is about another network, and must not be shown.
  forget() {
    this.era += 1;
    this.waiting = null;
  }

  async ask(content) {
    this.waiting = structuredClone(content);
    if (this.busy) return;
    this.busy = true;
    while (this.waiting) {
      const { waiting, era } = this;
      this.waiting = null;
      const answer = await ask(this.question, waiting);
      if (era === this.era) this.show(answer, waiting, !this.waiting);
    }
    this.busy = false;
  }
}
