"""The compiled loops as an engine."""

import math

from xorsim.acceleration.background import compile_in_background
from xorsim.arrays import Flags, Floats
from xorsim.backpressure.layout import SubqueueLayout
from xorsim.backpressure.policies.linear import Linear
from xorsim.coding.classes import table_for
from xorsim.network.parts import Link, Session
from xorsim.network.scenario import Scenario
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.settings import Settings
from xorsim.simulation.compiled import rounds as paper_rounds, state as paper
from xorsim.simulation.compiled.next_hop import rounds as next_hop_rounds, state as next_hop
from xorsim.simulation.compiled.state import BACKLOG_SUM, GRANTS, LENGTH_MESSAGES
from xorsim.simulation.conditions import NO_ROUNDS, Batch
from xorsim.simulation.engine import Messages, Model, Snapshot


class CompiledEngine:
    """Runs a model whose policy and scheduler are built in."""

    def __init__(self, model: Model) -> None:
        curve, medium = model.policy.curve(model.facts), model.channel.arrays
        assert curve is not None and isinstance(model.scheduler, MaxWeightScheduler)
        self.state: paper.State | next_hop.State
        if isinstance(model.layout, SubqueueLayout):
            self.state, loop = paper.new_state(model, model.layout, curve), paper_rounds.run_rounds
        else:
            self.state, loop = (
                next_hop.new_state(model.layout, model.constants, curve),
                next_hop_rounds.run_rounds,
            )
        self._run_rounds = loop.bound(self.state, medium, model.scheduler.as_kernel(), model.log)
        # No rounds, so that compiling is part of setting up.
        self.run_rounds(NO_ROUNDS)

    def run_rounds(self, batch: Batch) -> tuple[int, bool]:
        done: tuple[int, bool] = self._run_rounds(batch, steps=math.inf)
        return done

    def set_links_up(self, up: Flags) -> None:
        self.state.weights.up[: len(up)] = up
        if isinstance(self.state, paper.State):
            self.state.weights.outdated[:] = True

    def snapshot(self) -> Snapshot:
        queues = self.state.queues
        if isinstance(self.state, paper.State):
            level = queues.length.take(self.state.layout.subqueue_start[:-1])
        else:
            level = queues.length.T.flatten()
        totals = queues.overflow.copy(), queues.offered.copy(), queues.delivered.copy()
        return Snapshot(level, *totals, float(queues.totals[BACKLOG_SUM]))

    def flows(self) -> Floats:
        return self.state.queues.flow.copy()

    def messages(self) -> Messages:
        totals = self.state.queues.totals
        return Messages(int(totals[LENGTH_MESSAGES]), 0, int(totals[GRANTS]))


LOOPS = {"paper": paper_rounds.run_rounds, "next-hop": next_hop_rounds.run_rounds}


def compile_ahead(codes: str) -> None:
    """Start compiling the engine for this class of codes in another process, unless the cache has it."""
    compile_in_background([LOOPS[codes]], compile_engine, codes)


def compile_engine(codes: str) -> None:
    """Set the engine up on a single link. The compiled code is the same for every network and policy."""
    scenario = Scenario(nodes=("a", "b"), links=(Link("a", ("b",), 1),), sessions=(Session("one", "a", "b"),))
    table = table_for(scenario, Settings(codes=codes))
    CompiledEngine(Model.of(table, Linear(table), table.channel, MaxWeightScheduler(table.channel), 0))
