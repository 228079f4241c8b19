"""A back-pressure simulation that can be advanced, looked at, and advanced again."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

from xorsim.acceleration.kernels import clock
from xorsim.arguments import plain_arguments
from xorsim.backpressure.policies.named import policy_for
from xorsim.backpressure.policies.published import Published
from xorsim.coding.classes import settings_for, table_for
from xorsim.coding.queue_names import queue_numbers
from xorsim.coding.queues import Queue
from xorsim.coding.table import MoveTable
from xorsim.custom import is_custom, label
from xorsim.errors import InputError, check_number
from xorsim.network.names import BySession
from xorsim.network.replacing import with_parts
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import SMALL, bounds_for, is_wanted, noted_for
from xorsim.optimum.results import OptimumBounds
from xorsim.optimum.trim import trimmed_code
from xorsim.scheduling.named import scheduler_for
from xorsim.settings import Settings
from xorsim.simulation.auto import as_chosen, choose
from xorsim.simulation.compiled.engine import CompiledEngine
from xorsim.simulation.conditions import Conditions
from xorsim.simulation.engine import Engine, Model, why_not_compiled
from xorsim.simulation.node import Node
from xorsim.simulation.picks import Pick, last_picks, recent_scenarios, timeline
from xorsim.simulation.result import RunResult, custom_parts
from xorsim.simulation.share import coded_share
from xorsim.simulation.simpy_engine import SimPyEngine
from xorsim.simulation.trace import Recorder, Trace
from xorsim.simulation.verdict import CARRIED, Verdict, judge

# With no rounds given, a run starts with these, and doubles them while its verdict is open, up to the most
# rounds and the most rounds times subqueues. Under the published policy it goes on to the stop rule.
FIRST_ROUNDS, MOST_ROUNDS, MOST_WORK = 5_000, 160_000, 2e9
PUBLISHED_ROUNDS = 100_000_000

EXPLAINED_PICKS = 64
SLOW_TO_FILL = 8_000  # subqueues

ENGINES: dict[str, Callable[[Model, Settings], Engine]] = {
    "simpy": SimPyEngine,
    "compiled": lambda model, _: CompiledEngine(model),
}


class Simulation:
    """A run of `scenario`, with `options` (the fields of Settings) in place of its defaults.

    The options `medium`, `propagation` and `traffic` replace those parts of the scenario.
    `watch` names the queues to trace in a network that has too many to trace all. `explain` keeps the
    weights that `picks` needs. `optimum` is that of an earlier result for the same scenario, codes, radius
    and shadowing, which saves finding it again.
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
        scenario, options = with_parts(scenario, options)
        settings = scenario.defaults.updated(**options)
        if settings.engine == "compiled" and (reason := why_not_compiled(settings)):
            raise InputError(f'{reason} Use `engine="simpy"`.')
        self._open_ended = settings.rounds is None and settings.policy != "published"
        rounds, watch = settings.rounds or _first_rounds(scenario), tuple(watch)
        settings = settings_for(scenario, settings)
        if settings.codes == "auto" and not settings.is_next_hop and any(map(_is_the_papers, watch)):
            settings = settings.updated(codes="paper")
        scenario = scenario.realized(settings.seed)
        asked, (settings, optimum, self._chosen) = settings, choose(scenario, settings, rounds, optimum)
        settings = settings.updated(
            rounds=rounds if self._open_ended else settings.rounds or PUBLISHED_ROUNDS
        )
        table = table_for(scenario, settings)
        channel = table.channel.for_fading()
        scheduler = scheduler_for(settings.scheduler, channel)
        if settings.coding and isinstance(table, MoveTable):
            settings = settings.updated(radius=settings.radius or table.radius)
        if optimum is None and is_wanted(scenario, settings):
            optimum = bounds_for(scenario, settings)
            if settings.is_next_hop and not asked.is_next_hop:
                optimum = as_chosen(optimum, scenario)
        self._optimum = optimum and noted_for(optimum, scenario)
        self._scale = settings.load * optimum.coded if optimum and settings.load is not None else 1.0
        self._table = table = table.scaled(self._scale)

        self.scenario, self.settings = table.scenario, settings
        self.round = 0
        self.stop_rule_met = False
        policy = policy_for(table, settings)
        self._model = model = Model.of(table, policy, channel, scheduler, EXPLAINED_PICKS if explain else 0)
        self._conditions = Conditions(table.channel, settings.seed)
        self._engine = ENGINES[settings.engine](model, settings)
        watched = [self._number(queue) for queue in watch]
        self._recorder = Recorder(model, self._engine, watched, self.planned_rounds)
        self._flow_at_half = self._engine.flows()
        self._seconds = 0.0

    def __repr__(self) -> str:
        policy = label(self.settings.policy)
        return f"<Simulation of {self.scenario.name}, {policy} policy, at round {self.round:,}>"

    @property
    def planned_rounds(self) -> int:
        """The rounds that a whole run takes, unless the published policy's stop rule ends it sooner."""
        assert self.settings.rounds is not None
        return self.settings.rounds

    @property
    def expected_rounds(self) -> int:
        """The planned rounds or, if sooner, those at which the stop rule would accept the present backlog."""
        epsilon = self._model.constants.epsilon
        if not epsilon or not (now := self._engine.snapshot()).offered.any():
            return self.planned_rounds
        backlog = self._recorder.lengths().sum() + now.overflow.sum()
        needed = self.round * backlog / (epsilon * now.offered.sum())
        return int(min(max(needed, self.round), self.planned_rounds))

    @property
    def finished(self) -> bool:
        """Whether the planned rounds are done or the stop rule is met."""
        return self.stop_rule_met or self.round >= self.planned_rounds

    @plain_arguments
    def advance(self, rounds: int = 1) -> None:
        """Run this many more rounds, or until the stop rule is met."""
        check_number(rounds, "rounds", least=0, whole=True)
        engine, recorder, end = self._engine, self._recorder, self.round + rounds
        started = clock()
        while self.round < end and not self.stop_rule_met:
            if (up := self._conditions.links_up(self.round)) is not None:
                engine.set_links_up(up)
            due = recorder.next_after(self.round)
            done, self.stop_rule_met = engine.run_rounds(
                self._conditions.batch(self.round, min(end, due) - self.round)
            )
            self.round += done
            if self.round == due:
                recorder.record(due)
            if self._open_ended and self.round == self.planned_rounds:
                self._extend_if_undecided()
            if self.round == recorder.half:
                self._flow_at_half = engine.flows()
        self._seconds += clock() - started

    @property
    def nodes(self) -> dict[str, Node]:
        """The SimPy nodes by name, each with its `uncoded`, `poison` and `remedy` subqueues."""
        if not isinstance(self._engine, SimPyEngine):
            raise InputError('The compiled engine has no nodes to look at. Use `engine="simpy"`.')
        return dict(zip(self.scenario.nodes, self._engine.nodes, strict=True))

    def queues(self) -> dict[Queue, float]:
        """The length of every queue that is not empty."""
        lengths = self._recorder.lengths()
        return {self._table.queue(q): float(lengths[q]) for q in lengths.nonzero()[0].tolist()}

    def length(self, queue: Queue | str) -> float:
        """The length of one queue, which may be given by its name as `str` prints it."""
        return float(self._recorder.lengths()[self._number(queue)])

    def overflow(self) -> dict[str, float]:
        """The length of each session's overflow queue."""
        sessions, lengths = self.scenario.sessions, self._engine.snapshot().overflow.tolist()
        return BySession(zip((session.name for session in sessions), lengths, strict=True), sessions)

    @plain_arguments
    def picks(self, runners_up: int = 3) -> list[Pick]:
        """The scheduler's choices in the latest round (its first 64), with the weights behind each."""
        if not len(self._model.log.weights):
            raise InputError("The weights were not kept. Make the Simulation with explain=True.")
        return last_picks(self._model, runners_up)

    def result(self) -> RunResult:
        """The result of the rounds so far."""
        table, model, settings = self._table, self._model, self.settings
        trace = self._recorder.trace(self.round)
        # The flows of a run that ends early are averaged over all its rounds, as the paper does.
        since = self._recorder.half if self.round >= self.planned_rounds else 0
        flows = (self._engine.flows() - (self._flow_at_half if since else 0)) / max(self.round - since, 1)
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
            paper=model.policy.paper if isinstance(model.policy, Published) else None,
            exact_scheduler=model.scheduler.is_exact,
            messages=self._engine.messages(),
            loop_seconds=self._seconds,
            notes=(*self.notes(), *self._left_short(trace)),
            trace=trace,
            timeline=timeline(table, model.log),
            find_code=partial(
                trimmed_code,
                table,
                flows,
                scenarios=[] if self.scenario.fading_rounds else recent_scenarios(model.log),
            ),
        )

    def notes(self) -> tuple[str, ...]:
        """What is approximate or restricted about this run."""
        notes = [*self._chosen, *self._table.notes]
        if self.scenario.is_lossy:
            notes.append(
                "This run treats data as a fluid, of which each lossy link loses just its expected share. "
                "'xorsim packets' draws every loss."
            )
        if self._optimum is None:
            notes.append(
                f"The optimum was skipped, as nodes times sessions is over {SMALL}. `load` finds it."
            )
        else:
            notes += self._optimum.notes
            if self.settings.load is not None and not self._optimum.exact:
                notes.append("The load is a share of a lower bound on the unrestricted optimum.")
        if self._model.scheduler.caveat:
            notes.append(self._model.scheduler.caveat)
        if parts := custom_parts(self.scenario, self.settings):
            notes.append(f"Custom parts: {'; '.join(f'{role} {name}' for role, name in parts.items())}.")
        if self.settings.policy == "exponential" and self._model.subqueues > SLOW_TO_FILL:
            notes.append('So many subqueues take long to fill. `policy="linear"` settles much sooner.')
        return tuple(dict.fromkeys(notes))

    def _left_short(self, trace: Trace) -> list[str]:
        """The stop rule counts all sessions together, so it may leave a small one far from its rate."""
        if not self.stop_rule_met:
            return []
        shares = trace.delivered[-1] / [self.round * session.rate for session in self.scenario.sessions]
        if shares.min() >= CARRIED:
            return []
        name = self.scenario.sessions[int(shares.argmin())].name
        return [
            f"The stop rule counts all sessions together, and left '{name}' at {shares.min():.0%} of its "
            "rate, so the code carries no more of it. A smaller `epsilon` makes the run go on for longer."
        ]

    def _extend_if_undecided(self) -> None:
        rounds = 2 * self.round
        affordable = rounds <= MOST_ROUNDS and rounds * self._model.subqueues <= MOST_WORK
        if affordable and self._verdict(self._recorder.trace(self.round)).stable is None:
            self.settings = self.settings.updated(rounds=rounds)
            self._recorder.plan(rounds)

    def _verdict(self, trace: Trace) -> Verdict:
        optimum, coding, delay = self._optimum, self.settings.coding, self.settings.message_delay
        if optimum is None or self.scenario.varies:
            return judge(self.scenario, trace, delay=delay)
        least = greatest = self._scale * (1 + self._model.constants.epsilon)
        if self.round and any(is_custom(session.traffic) for session in self.scenario.sessions):
            # Nothing holds a custom traffic model to its rate, so what it brought is measured.
            shares = trace.offered[-1] / self.round / [session.rate for session in self.scenario.sessions]
            least, greatest = self._scale * shares.min(), self._scale * shares.max()
        reached, most = (
            (optimum.coded, optimum.coded_bound) if coding else (optimum.routing, optimum.routing_bound)
        )
        return judge(
            self.scenario,
            trace,
            feasible=bool(greatest < reached),
            excess=least / most if most else None,
            delay=delay,
        )

    @cached_property
    def _numbers(self) -> dict[Queue | str, int]:
        queues = map(self._table.queue, range(len(self._table.drains)))
        return queue_numbers(queues, self.scenario.sessions)

    def _number(self, queue: Queue | str) -> int:
        if queue not in self._numbers:
            raise InputError(f"This network has no queue {queue!r}. queues() lists those that hold data.")
        return self._numbers[queue]


def _first_rounds(scenario: Scenario) -> int:
    return max(FIRST_ROUNDS, min(4 * scenario.last_change, MOST_ROUNDS))


def _is_the_papers(queue: Queue | str) -> bool:
    """Whether next-hop codes have no such queue."""
    return isinstance(queue, Queue) and (queue.kind != "uncoded" or queue.tag is not None)
