"""The compiled loop as an engine."""

import math

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.scheduling.senders import new_search
from xorsim.simulation.compiled.rounds import run_rounds
from xorsim.simulation.compiled.state import BACKLOG_SUM, GRANTS, LENGTH_MESSAGES, new_state
from xorsim.simulation.conditions import Batch
from xorsim.simulation.engine import Messages, Model, Snapshot


class CompiledEngine:
    """Runs a model whose policy and scheduler are built in."""

    def __init__(self, model: Model) -> None:
        curve, medium = model.policy.curve(model.facts), model.channel.arrays
        assert curve is not None and isinstance(model.scheduler, MaxWeightScheduler)
        self.state = new_state(model, curve)
        self._run_rounds = run_rounds.bound(
            self.state, medium, new_search(medium), model.log, model.scheduler.effort
        )
        # No rounds, so that compiling is part of setting up.
        self.run_rounds(Batch(0, np.zeros((0, 0)), np.zeros((0, 0, 0)), np.zeros(0, dtype=np.int32)))

    def run_rounds(self, batch: Batch) -> tuple[int, bool]:
        done: tuple[int, bool] = self._run_rounds(batch, steps=math.inf)
        return done

    def set_links_up(self, up: Flags) -> None:
        self.state.weights.up[: len(up)] = up
        self.state.weights.outdated[:] = True

    def snapshot(self) -> Snapshot:
        queues = self.state.queues
        level = queues.length.take(self.state.layout.subqueue_start[:-1])
        totals = queues.overflow.copy(), queues.offered.copy(), queues.delivered.copy()
        return Snapshot(level, *totals, float(queues.totals[BACKLOG_SUM]))

    def flows(self) -> Floats:
        return self.state.queues.flow.copy()

    def messages(self) -> Messages:
        totals = self.state.queues.totals
        return Messages(int(totals[LENGTH_MESSAGES]), 0, int(totals[GRANTS]))
