"""A back-pressure simulation that can be advanced, looked at, and advanced again."""

import time
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

from xorsim.backpressure.policies import paper_constants
from xorsim.coding.queues import Queue
from xorsim.coding.table import build_table, default_radius
from xorsim.errors import InputError, check_number
from xorsim.kernels import bound
from xorsim.network.scenario import Scenario
from xorsim.optimum.trim import trimmed_code
from xorsim.settings import Settings
from xorsim.simulation import compiled
from xorsim.simulation.conditions import Conditions
from xorsim.simulation.load import SMALL, OptimumBounds, find_bounds, is_wanted
from xorsim.simulation.picks import Pick, last_picks, recent_scenarios, timeline
from xorsim.simulation.processes import Processes
from xorsim.simulation.result import Messages, RunResult
from xorsim.simulation.share import coded_share
from xorsim.simulation.state import new_state, scheduler_effort
from xorsim.simulation.trace import Recorder, Trace
from xorsim.simulation.verdict import Verdict, judge

# With no rounds given, a run starts with these, and doubles them while its verdict is open, up to the most
# rounds and the most rounds times subqueues. Under the published policy it goes on to the stop rule.
FIRST_ROUNDS, MOST_ROUNDS, MOST_WORK = 5_000, 160_000, 2e9
PUBLISHED_ROUNDS = 100_000_000

EXPLAINED_PICKS = 64
SLOW_TO_FILL = 8_000  # subqueues


class Simulation:
    """A run of `scenario`, with `options` (the fields of Settings) in place of its defaults.

    `watch` names the queues to trace in a network that has too many to trace all. `explain` keeps the
    weights that `picks` needs. `optimum` is that of an earlier result for the same scenario, radius and
    shadowing, which saves finding it again.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        watch: Iterable[Queue] = (),
        explain: bool = False,
        optimum: OptimumBounds | None = None,
        **options: Any,
    ) -> None:
        settings = scenario.defaults.updated(**options)
        if settings.engine == "compiled" and (settings.message_delay or settings.message_loss):
            raise InputError('The compiled engine has no message delay or loss. Use `engine="simpy"`.')
        self._open_ended = settings.rounds is None and settings.policy != "published"
        settings = settings.updated(rounds=settings.rounds or _first_rounds(scenario, settings))
        scenario = scenario.realized(settings.seed)
        table = build_table(
            scenario, coding=settings.coding, radius=settings.radius, overhearing=settings.overhearing
        )
        effort = scheduler_effort(table, settings.scheduler)
        if settings.coding:
            settings = settings.updated(radius=settings.radius or table.radius)
        if optimum is None and is_wanted(scenario, settings):
            # A run without coding takes the radius of the run with it, so that both face the same traffic.
            radius = (
                table.radius
                if settings.coding
                else settings.radius or default_radius(scenario, settings.overhearing)
            )
            optimum = find_bounds(scenario, radius, settings.overhearing)
        self._optimum = optimum
        self._scale = settings.load * optimum.coded if optimum and settings.load is not None else 1.0
        self._table = table = table.scaled(self._scale)

        self.scenario, self.settings = table.scenario, settings
        self.round = 0
        self.stop_rule_met = False
        self._state = state = new_state(table, settings, effort, EXPLAINED_PICKS if explain else 0)
        self._conditions = Conditions(table.channel, settings.seed)
        self._recorder = Recorder(table, state, [self._number(queue) for queue in watch], self.planned_rounds)
        self._flow_at_half = state.stock.flow.copy()
        self._seconds = 0.0
        if settings.engine == "compiled":
            self._run_rounds = bound(compiled.run_rounds, state, rest=(self._conditions.stretch(0, 0),))
        else:
            self._run_rounds = Processes(state, settings).run_rounds

    def __repr__(self) -> str:
        return f"<Simulation of {self.scenario.name}, {self.settings.policy} policy, at round {self.round:,}>"

    @property
    def planned_rounds(self) -> int:
        """The rounds that a whole run takes, unless the published policy's stop rule ends it sooner."""
        assert self.settings.rounds is not None
        return self.settings.rounds

    @property
    def expected_rounds(self) -> int:
        """The planned rounds or, if sooner, those at which the stop rule would accept the present backlog."""
        stock, epsilon = self._state.stock, self._state.policy.epsilon
        if not epsilon or not stock.offered.any():
            return self.planned_rounds
        needed = self.round * stock.backlog.sum() / (epsilon * stock.offered.sum())
        return int(min(max(needed, self.round), self.planned_rounds))

    @property
    def finished(self) -> bool:
        """Whether the planned rounds are done or the stop rule is met."""
        return self.stop_rule_met or self.round >= self.planned_rounds

    def advance(self, rounds: int = 1) -> None:
        """Run this many more rounds, or until the stop rule is met."""
        check_number(rounds, "rounds", least=0, whole=True)
        state, recorder, end = self._state, self._recorder, self.round + rounds
        started = time.perf_counter()
        while self.round < end and not self.stop_rule_met:
            if (up := self._conditions.links_up(self.round)) is not None:
                state.known.up[: len(up)] = up
                state.known.outdated[:] = True
            due = recorder.next_after(self.round)
            done, self.stop_rule_met = self._run_rounds(
                self._conditions.stretch(self.round, min(end, due) - self.round)
            )
            self.round += done
            if self.round == due:
                recorder.record(due)
            if self._open_ended and self.round == self.planned_rounds:
                self._extend_if_undecided()
            if self.round == recorder.half:
                self._flow_at_half[:] = state.stock.flow
        self._seconds += time.perf_counter() - started

    def queues(self) -> dict[Queue, float]:
        """The length of every queue that is not empty."""
        lengths = self._recorder.lengths()
        return {self._table.queue(q): float(lengths[q]) for q in lengths.nonzero()[0].tolist()}

    def length(self, queue: Queue | str) -> float:
        """The length of one queue, which may be given by its name as `str` prints it."""
        return float(self._recorder.lengths()[self._number(queue)])

    def overflow(self) -> dict[str, float]:
        """The length of each session's overflow queue."""
        return {
            s.name: float(length)
            for s, length in zip(self.scenario.sessions, self._state.stock.overflow, strict=True)
        }

    def picks(self, runners_up: int = 3) -> list[Pick]:
        """The scheduler's choices in the latest round (its first 64), with the weights behind each."""
        if not len(self._state.log.weights):
            raise InputError("The weights were not kept. Make the Simulation with explain=True.")
        return last_picks(self._table, self._state, runners_up)

    def result(self) -> RunResult:
        """The result of the rounds so far."""
        table, state, settings = self._table, self._state, self.settings
        trace = self._recorder.trace(self.round)
        # The flows of a run that ends early are averaged over all its rounds, as the paper does.
        since = self._recorder.half if self.round >= self.planned_rounds else 0
        flows = (state.stock.flow - (self._flow_at_half if since else 0)) / max(self.round - since, 1)
        verdict = self._verdict(trace)
        return RunResult(
            scenario=self.scenario,
            settings=settings,
            scale=self._scale,
            optimum=self._optimum,
            stable=verdict.stable,
            reason=verdict.reason,
            coded_share=coded_share(table, flows),
            partial=not self.finished,
            stop_rule_met=self.stop_rule_met,
            paper=paper_constants(table, settings) if settings.policy == "published" else None,
            exact_scheduler=state.effort > 0,
            messages=Messages(*map(int, state.totals[:3])),
            loop_seconds=self._seconds,
            notes=self.notes(),
            trace=trace,
            timeline=timeline(table, state.log),
            find_code=partial(
                trimmed_code,
                table,
                flows,
                scenarios=[] if self.scenario.fading_rounds else recent_scenarios(state.log),
            ),
        )

    def notes(self) -> tuple[str, ...]:
        """What is approximate or restricted about this run."""
        notes = list(self._table.notes)
        if self._optimum is None:
            notes.append(
                f"The optimum was skipped, as nodes times sessions is over {SMALL}. `load` finds it."
            )
        else:
            notes += self._optimum.notes
            if self.settings.load is not None and not self._optimum.exact:
                notes.append("The load is a share of a lower bound on the unrestricted optimum.")
        if self._state.effort == 0:
            notes.append(
                "The scheduler is approximate (greedy with local search), and may fall short of the optimum."
            )
        if self.settings.policy == "exponential" and len(self._state.known.told) > SLOW_TO_FILL:
            notes.append("So many subqueues take long to fill. --policy linear settles much sooner.")
        return tuple(dict.fromkeys(notes))

    def _extend_if_undecided(self) -> None:
        rounds = 2 * self.round
        affordable = rounds <= MOST_ROUNDS and rounds * len(self._state.known.told) <= MOST_WORK
        if affordable and self._verdict(self._recorder.trace(self.round)).stable is None:
            self.settings = self.settings.updated(rounds=rounds)
            self._recorder.plan(rounds)

    def _verdict(self, trace: Trace) -> Verdict:
        optimum, coding = self._optimum, self.settings.coding
        if optimum is None or self.scenario.varies:
            return judge(self.scenario, trace, feasible=False, excess=None)
        offered = self._scale * (1 + self._state.policy.epsilon)
        reached, most = (
            (optimum.coded, optimum.coded_bound) if coding else (optimum.routing, optimum.routing_bound)
        )
        return judge(
            self.scenario, trace, feasible=offered < reached, excess=offered / most if most else None
        )

    @cached_property
    def _numbers(self) -> dict[Queue | str, int]:
        queues = map(self._table.queue, range(len(self._table.drains)))
        return {key: q for q, queue in enumerate(queues) for key in (queue, str(queue))}

    def _number(self, queue: Queue | str) -> int:
        if queue not in self._numbers:
            raise InputError(f"This network has no queue {queue!r}. queues() lists those that hold data.")
        return self._numbers[queue]


def _first_rounds(scenario: Scenario, settings: Settings) -> int:
    if settings.policy == "published":
        return PUBLISHED_ROUNDS
    return max(FIRST_ROUNDS, min(4 * scenario.last_change, MOST_ROUNDS))
