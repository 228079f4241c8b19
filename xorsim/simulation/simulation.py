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
from xorsim.optimum.load import bounds_for, is_wanted, noted_for
from xorsim.optimum.results import OptimumBounds
from xorsim.optimum.trim import trimmed_code
from xorsim.scheduling.named import scheduler_for
from xorsim.settings import Settings
from xorsim.simulation.auto import as_chosen, choose, engine_for, likely_codes
from xorsim.simulation.compiled.engine import CompiledEngine, compile_ahead
from xorsim.simulation.conditions import Conditions
from xorsim.simulation.engine import Engine, Model, why_not_compiled
from xorsim.simulation.link_moves import LinkMoves, links_with_moves
from xorsim.simulation.node import Node
from xorsim.simulation.notes import ENDED_EARLY, notes_on_figures, notes_on_set_up
from xorsim.simulation.picks import Pick, last_picks, recent_scenarios, timeline
from xorsim.simulation.published_plan import plan_published, rounds_to_stop_rule
from xorsim.simulation.result import RunResult
from xorsim.simulation.run_length import PUBLISHED_ROUNDS, doubles, first_rounds, most_rounds
from xorsim.simulation.share import coded_share
from xorsim.simulation.simpy_engine import SimPyEngine
from xorsim.simulation.trace import Recorder, Trace
from xorsim.simulation.verdict import Evidence, assess, evidence_of

EXPLAINED_PICKS = 64

ENGINES: dict[str, Callable[[Model, Settings], Engine]] = {
    "simpy": SimPyEngine,
    "compiled": lambda model, _: CompiledEngine(model),
}


class Simulation:
    """A back-pressure run that you advance by hand, and look into between rounds. `simulate` makes one.

    Attributes:
        scenario: The scenario as it is run, with its rates scaled by the load and its shadowing drawn.
        settings: The settings, with every choice that was left to xorsim filled in.
        round: How many rounds are done.
        stop_rule_met: Whether the published policy's stop rule has ended the run.

    Examples:
        >>> simulation = xorsim.simulate("two-way-relay")
        >>> simulation.advance(500)
        >>> simulation.length(xorsim.Queue("uncoded", node="relay", session="east", tag="alice")) > 0
        True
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
        is_published, watch = settings.policy == "published", tuple(watch)
        self._next_check = None if settings.rounds else first_rounds(scenario)
        settings = settings_for(scenario, settings).updated(
            rounds=settings.rounds or (PUBLISHED_ROUNDS if is_published else self._next_check)
        )
        if settings.codes == "auto" and not settings.is_next_hop and any(map(_is_the_papers, watch)):
            settings = settings.updated(codes="paper")
        scenario, self._asked = scenario.realized(settings.seed), settings
        scenario.require_sessions()
        settings = settings.updated(engine=engine_for(scenario, settings, settings.rounds or 0))
        if settings.engine == "compiled":
            compile_ahead(likely_codes(scenario, settings))
        self._choice = choose(scenario, settings, optimum)
        settings, optimum = self._choice.settings, self._choice.optimum
        table = table_for(scenario, settings)
        scheduler_for(settings.scheduler, table.channel)  # which may refuse the network, before the long work
        if settings.coding and isinstance(table, MoveTable):
            settings = settings.updated(radius=settings.radius or table.radius)
        if optimum is None and is_wanted(scenario, settings):
            optimum = bounds_for(scenario, settings)
            if settings.is_next_hop and not self._asked.is_next_hop:
                optimum = as_chosen(optimum, scenario)
        self._optimum = optimum and noted_for(optimum, scenario)
        self._scale = settings.load * optimum.coded if optimum and settings.load is not None else 1.0
        self._table = table.scaled(self._scale)
        self._published = plan_published(scenario, settings, optimum, self._scale) if is_published else None

        self.scenario, self.settings = self._table.scenario, settings
        self._explained_picks = EXPLAINED_PICKS if explain else 0
        self._watched = [self._number(queue) for queue in watch]
        self._may_change_engine = self._asked.engine == "auto"
        self._start()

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
        """The planned rounds or, under the published policy, a forecast of the round at which it will end."""
        if self._published is None:
            return self.planned_rounds
        now, epsilon = self._engine.snapshot(), self._model.constants.epsilon
        backlog = self._recorder.lengths().sum() + now.overflow.sum()
        needed = self.round * backlog / (epsilon * now.offered.sum()) if now.offered.any() else 0
        if self._next_check and self._evidence().is_overload:
            needed = most_rounds(self.settings, self._model.subqueues)
        elif not self._recorder.has_levelled_off():
            needed = max(needed, rounds_to_stop_rule(self._model, self._published.lengths.xors))
        return int(min(max(needed, self.round), self.planned_rounds))

    @property
    def finished(self) -> bool:
        """Whether the planned rounds are done or the stop rule is met."""
        return self.stop_rule_met or self.round >= self.planned_rounds

    @plain_arguments
    def advance(self, rounds: int = 1) -> None:
        """Run this many more rounds, or until the stop rule is met."""
        check_number(rounds, "rounds", least=0, whole=True)
        end = self.round + rounds
        while self.round < end and not self.stop_rule_met:
            self._run_to(min(end, self._next_check or end))
            if self.round == self._next_check and not self.stop_rule_met:
                self._decide_whether_to_go_on()

    def _advance_within_plan(self, rounds: int) -> None:
        """`advance`, but not past a round at which the run may end."""
        self.advance(min(rounds, (self._next_check or self.planned_rounds) - self.round))

    def _seconds_left(self, rounds: int) -> float:
        """The time until this round at the speed so far, or 0 while that speed is not yet known."""
        return self._seconds / self.round * (rounds - self.round) if self._seconds > 0.5 else 0.0

    @property
    def nodes(self) -> dict[str, Node]:
        """The SimPy nodes by name, each with its `uncoded`, `poison` and `remedy` subqueues.

        Those three map each `Queue` to the lengths of its subqueues. A node's `subqueues()` lists them all,
        each with its `queue`, `link`, `length` and `approximate_length`.

        The compiled engine has no nodes. If xorsim had chosen that engine, the run is repeated on SimPy and
        stays there, which is slow late in a long run.
        """
        if self._may_change_engine:
            self._may_change_engine = False
            self._change_engine("simpy")
        if not isinstance(self._engine, SimPyEngine):
            raise InputError('The compiled engine has no nodes to look at. Use `engine="simpy"`.')
        return dict(zip(self.scenario.nodes, self._engine.nodes, strict=True))

    def links(self) -> list[LinkMoves]:
        """Every real and virtual link that has moves, under the paper's codes.

        Each has a `name`, `is_real`, a `capacity`, and in `moves` the paper's set P_e: pairs of origin queues
        and destination queues.
        """
        return links_with_moves(self._model)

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
        """The scheduler's first 64 choices in the latest round, with their weights. Needs `explain=True`.

        A pick has its `start` and `span` in rounds, the `chosen` transmit scenario, and up to `runners_up`
        others. Each scenario has `moves` and a `score`. The pick's `offers` are the best move of every link.
        A move has its `link`, `kind`, `origins`, `destinations` and `weight`, and in `drops` the prices
        behind that weight.
        """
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
        assessment = assess(self.scenario, trace, self._evidence(trace))
        notes = [*self.notes(), *notes_on_figures(self.scenario, trace, assessment, self.stop_rule_met)]
        if self._published and self.planned_rounds != self._asked.rounds:
            notes.append(ENDED_EARLY)
        return RunResult(
            scenario=self.scenario,
            settings=settings,
            scale=self._scale,
            optimum=self._optimum,
            stable=assessment.verdict.stable,
            reason=assessment.verdict.reason,
            coded_share=coded_share(table, flows),
            partial=not self.finished,
            stop_rule_met=self.stop_rule_met,
            paper=model.policy.paper if isinstance(model.policy, Published) else None,
            exact_scheduler=model.scheduler.is_exact,
            messages=self._engine.messages(),
            loop_seconds=self._seconds,
            notes=tuple(notes),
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
        notes = [*self._choice.notes(self._asked, self.settings.engine), *self._table.notes]
        notes += self._published.notes if self._published else ()
        notes += notes_on_set_up(self._model, self.settings, self._optimum)
        return tuple(dict.fromkeys(notes))

    def _start(self) -> None:
        """Set up round 0 on the engine that the settings name."""
        table, settings = self._table, self.settings
        if self._published:
            flow_links, path_links, _ = self._published.lengths
            settings = settings.updated(flow_links=flow_links, path_links=path_links)
        channel = table.channel.for_fading()
        scheduler = scheduler_for(settings.scheduler, channel)
        self._model = model = Model.of(
            table, policy_for(table, settings), channel, scheduler, self._explained_picks
        )
        self.round = 0
        self.stop_rule_met = False
        self._seconds = 0.0
        self._conditions = Conditions(table.channel, settings.seed)
        self._engine = ENGINES[settings.engine](model, settings)
        self._recorder = Recorder(model, self._engine, self._watched, self.planned_rounds)
        self._recorder.plan(self._next_check or self.planned_rounds)
        self._flow_at_half = self._engine.flows()

    def _change_engine(self, engine: str) -> None:
        """Repeat the rounds so far on another engine."""
        if engine != self.settings.engine:
            done, self.settings = self.round, self.settings.updated(engine=engine)
            self._start()
            self._run_to(done)

    def _run_to(self, end: int) -> None:
        engine, recorder, started = self._engine, self._recorder, clock()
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
            if self.round == recorder.half:
                self._flow_at_half = engine.flows()
        self._seconds += clock() - started

    def _decide_whether_to_go_on(self) -> None:
        """End a run whose length was left open, or double its rounds."""
        trace = self._recorder.trace(self.round)
        assessment = assess(self.scenario, trace, self._evidence(trace))
        if not doubles(self.round, assessment, self.settings, self._model.subqueues):
            self._next_check = None
            if assessment.verdict.stable is False:
                self.settings = self.settings.updated(rounds=self.round)
            return
        self._next_check = rounds = 2 * self.round
        self._recorder.plan(rounds)
        self._flow_at_half = self._engine.flows()
        if not self._published:
            self.settings = self.settings.updated(rounds=rounds)
        # A custom traffic model may not bring the same arrivals a second time.
        if self._may_change_engine and self.settings.engine == "simpy" and not self._has_custom_traffic:
            self._change_engine(engine_for(self.scenario, self.settings.updated(engine="auto"), rounds))

    @property
    def _has_custom_traffic(self) -> bool:
        return any(is_custom(session.traffic) for session in self.scenario.sessions)

    def _evidence(self, trace: Trace | None = None) -> Evidence:
        least = greatest = self._scale * (1 + self._model.constants.epsilon)
        if trace and self.round and self._has_custom_traffic:
            # Nothing holds a custom traffic model to its rate, so what it brought is measured.
            shares = trace.offered[-1] / self.round / [session.rate for session in self.scenario.sessions]
            least, greatest = self._scale * shares.min(), self._scale * shares.max()
        return evidence_of(self.scenario, self.settings, self._optimum, self.round, least, greatest)

    @cached_property
    def _numbers(self) -> dict[Queue | str, int]:
        queues = map(self._table.queue, range(len(self._table.drains)))
        return queue_numbers(queues, self.scenario.sessions)

    def _number(self, queue: Queue | str) -> int:
        if queue not in self._numbers:
            raise InputError(f"This network has no queue {queue!r}. queues() lists those that hold data.")
        return self._numbers[queue]


def _is_the_papers(queue: Queue | str) -> bool:
    """Whether next-hop codes have no such queue."""
    return isinstance(queue, Queue) and (queue.kind != "uncoded" or queue.tag is not None)
