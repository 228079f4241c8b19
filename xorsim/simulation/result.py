"""What a back-pressure run found."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.policies.published import PaperConstants
from xorsim.coding.code import Code
from xorsim.custom import PREFIX, is_custom, label
from xorsim.errors import counted
from xorsim.network.scenario import Scenario
from xorsim.notebook import html_block
from xorsim.optimum.results import OptimumBounds
from xorsim.settings import Settings
from xorsim.simulation.engine import Messages
from xorsim.simulation.picks import Timeline
from xorsim.simulation.trace import Trace, owes_poison, per_round, poison_owed

VERDICTS = {True: "stable", False: "unstable", None: "undecided"}
SESSION_COLUMNS = ("session", "offered", "carried", "share", "routing optimum", "coded optimum")


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e12 else f"{value:.4g}"


def custom_parts(scenario: Scenario, settings: Settings) -> dict[str, str]:
    """The name of each of the user's own parts in a run, by its role."""
    traffic = {session.traffic.name: None for session in scenario.sessions if is_custom(session.traffic.name)}
    labels = {
        "policy": label(settings.policy),
        "scheduler": label(settings.scheduler),
        **scenario.written_out.medium.custom_parts,
        "traffic": ", ".join(traffic),
    }
    return {role: name.replace(PREFIX, "") for role, name in labels.items() if is_custom(name)}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RunResult:
    """A finished or interrupted run. Rates are in data units a round, over the second half of the run.

    Attributes:
        scenario: The scenario as it was run, with its rates scaled by the load and its shadowing drawn.
        settings: The settings, with every choice that was left to xorsim filled in.
        scale: The rates that were run, divided by the scenario's own.
        optimum: The `routing` and `coded` optima as factors on the scenario's own rates, with their bounds
            and their `gain`. None if the optimum was skipped.
        stable: Whether the queues level off. None if the run cannot tell.
        reason: Why `stable` is what it is, as a sentence.
        coded_share: The fraction of the delivered data that was XORed on its way.
        partial: Whether the run ended before its planned rounds and before its stop rule.
        stop_rule_met: Whether the published policy's stop rule ended the run.
        paper: The paper's constants under the published policy, and otherwise None.
        exact_scheduler: False if the scheduler was greedy or your own.
        messages: How many queue `lengths` were sent, how many were `lost`, and the scheduler's `orders`.
        loop_seconds: The time spent in rounds, without set-up or compiling.
        notes: Whatever was approximate or restricted.
        trace: T samples of the queues, in data units. `rounds`, `backlog` and `potential` have the shape (T).
            `by_kind` has the shape (T, 4), in the order of `kinds`: uncoded, poison, remedy and overflow.
            `by_node` is (T, nodes, 4), and `by_session` (T, sessions, 4). `offered` and `delivered` are
            running totals, (T, sessions). `queue_lengths` has a column for each of `queues`.
        timeline: The links that were on in the last rounds, as `plot_schedule` draws them.

    Examples:
        >>> result = xorsim.run("two-way-relay", load=0.9, coding=False)
        >>> result.stable, result.trace.by_node.shape[1:]
        (False, (3, 4))
    """

    scenario: Scenario
    settings: Settings
    scale: float
    optimum: OptimumBounds | None
    stable: bool | None
    reason: str
    coded_share: float
    partial: bool
    stop_rule_met: bool
    paper: PaperConstants | None
    exact_scheduler: bool
    messages: Messages
    loop_seconds: float
    notes: tuple[str, ...]
    trace: Trace
    timeline: Timeline
    find_code: Callable[[], Code] = field(compare=False)

    @cached_property
    def code(self) -> Code:
        """The run's average flows, trimmed to a code that conserves flow exactly. Found on first use."""
        return self.find_code()

    @property
    def rounds(self) -> int:
        """The rounds done."""
        return int(self.trace.rounds[-1])

    @property
    def offered(self) -> Floats:
        """The rate at which each session's input arrived, in data units a round."""
        return per_round(self.trace, self.trace.offered)

    @property
    def throughput(self) -> Floats:
        """The rate at which data reached each session's sink, in data units a round."""
        return per_round(self.trace, self.trace.delivered)

    @property
    def poison_owed(self) -> Floats:
        """The most by which each session's throughput is overstated, because its poison is piling up."""
        return np.minimum(poison_owed(self.trace), self.throughput)

    @property
    def backlog(self) -> float:
        """All that is queued at the end, overflow included."""
        return float(self.trace.backlog[-1])

    @property
    def mean_backlog(self) -> float:
        """The backlog, averaged over every round of the second half."""
        return max(float(per_round(self.trace, self.trace.backlog_sum)), 0.0)

    @property
    def has_poison(self) -> bool:
        """Whether the run had the paper's poison and remedy queues."""
        return self.settings.coding and not self.settings.is_next_hop

    @property
    def custom_parts(self) -> dict[str, str]:
        """The name of each of the user's own parts, by its role."""
        return custom_parts(self.scenario, self.settings)

    def summary(self) -> dict[str, Any]:
        """The result as the JSON object that `xorsim run` prints."""
        figures = (rates.tolist() for rates in (self.offered, self.throughput, self.poison_owed))
        sessions = zip(self.scenario.sessions, *figures, strict=True)
        optimum = self.optimum and {
            **asdict(self.optimum),
            "gain": self.optimum.gain,
            "notes": [*self.optimum.notes],
        }
        return {
            "scenario": self.scenario.name,
            "rounds": self.rounds,
            "partial": self.partial,
            "stable": self.stable,
            "reason": self.reason,
            "backlog": self.backlog,
            "mean_backlog": self.mean_backlog,
            "coded_share": self.coded_share,
            "sessions": [
                {"name": s.name, "offered": offered, "throughput": out, "poison_owed": owed}
                for s, offered, out, owed in sessions
            ],
            "scale": self.scale,
            "optimum": optimum,
            "stop_rule_met": self.stop_rule_met,
            "paper": self.paper
            and {key: list(v) if isinstance(v, tuple) else v for key, v in self.paper._asdict().items()},
            "exact_scheduler": self.exact_scheduler,
            "messages": self.messages._asdict(),
            "loop_seconds": self.loop_seconds,
            "settings": asdict(self.settings.labelled()),
            "custom_parts": self.custom_parts,
            "notes": list(self.notes),
        }

    def headline(self) -> str:
        """What was run, in one line."""
        settings = self.settings
        parts = [
            counted(self.rounds, "round") + " (partial)" * self.partial,
            f"{label(settings.policy).removeprefix(PREFIX)} policy",
        ]
        parts += [f"epsilon {settings.epsilon:g}"] if self.paper else []
        parts += [f"load {settings.load:g}"] if settings.load is not None else []
        if not settings.coding:
            parts.append("no coding")
        elif settings.is_next_hop:
            parts.append(f"next-hop codes of width {settings.width}")
        elif settings.radius:
            parts.append(f"radius {settings.radius}")
        return f"{self.scenario.name}: {', '.join(parts)}"

    def session_rows(self) -> list[tuple[str, ...]]:
        """A row of text for each session, under SESSION_COLUMNS."""
        rows = []
        for session, offered, carried in zip(
            self.scenario.sessions, self.offered, self.throughput, strict=True
        ):
            factors = (self.optimum.routing, self.optimum.coded) if self.optimum else ()
            optima = [_figure(factor * session.rate / self.scale) for factor in factors] or ["-", "-"]
            share = f"{carried / offered:.1%}" if offered else "-"
            rows.append((session.name, _figure(offered), _figure(carried), share, *optima))
        return rows

    def findings(self) -> list[tuple[str, str]]:
        """The other results, each as a label and a text."""
        found = [*self._coding_findings(), ("Backlog", f"{_figure(self.backlog)} data units")]
        if self.settings.message_loss:
            lost, sent = self.messages.lost, self.messages.lengths
            found.append(("Messages", f"{lost:,} of {sent:,} reports of queue lengths were lost"))
        if owes_poison(self.trace):
            most = np.divide(
                self.poison_owed, self.throughput, where=self.throughput > 0, out=0 * self.throughput
            )
            name = self.scenario.sessions[int(most.argmax())].name
            found.append(
                ("Poison owed", f"the throughput of '{name}' is overstated by up to {most.max():.1%}")
            )
        if self.paper:
            found += self._published_findings(self.paper)
        return [*found, ("Queues", f"{VERDICTS[self.stable]}. {self.reason}")]

    def __repr__(self) -> str:
        return f"<RunResult of {self.headline()}; {VERDICTS[self.stable]}>"

    def _repr_html_(self) -> str:
        lines = [*self.findings(), *(("Note", note) for note in self.notes)]
        return html_block(
            self.headline(), [SESSION_COLUMNS, *self.session_rows()], remarks=map(": ".join, lines)
        )

    def _published_findings(self, paper: PaperConstants) -> list[tuple[str, str]]:
        by_session = {"alpha": paper.alpha, "p": paper.packet, "B r": paper.source_cap}
        constants = [f"F = {paper.flow_links}", f"L = {paper.path_links}"]
        for name, values in by_session.items():
            constants.append(
                f"{name} = {' to '.join(dict.fromkeys(map(_figure, (min(values), max(values)))))}"
            )
        stop_rule = (
            f"{'met' if self.stop_rule_met else 'not met'} after {self.rounds:,} rounds. "
            f"The paper bounds the rounds only up to a constant factor: O({paper.round_bound:.2g}) here."
        )
        return [("Constants", "; ".join(constants)), ("Stop rule", stop_rule)]

    def _coding_findings(self) -> list[tuple[str, str]]:
        optimum = self.optimum
        proviso = " (restricted or not proved)" if optimum and not optimum.exact else ""
        if self.settings.coding:
            gain = [("Coding gain", f"{optimum.gain:.4g}{proviso}")] if optimum else []
            return [*gain, ("Coded", f"{self.coded_share:.1%} of the delivered data was XORed on its way")]
        if not optimum:
            return [("Coding", "off")]
        more = f"{optimum.gain - 1:.1%}" if optimum.gain >= 1.0005 else "no"
        return [("Coding", f"off. With it, the network could carry {more} more{proviso}.")]


def settings_to_repeat(result: RunResult) -> Settings:
    """The settings that repeat a run on its `scenario`, whose rates are already scaled by the load."""
    settings, paper = result.settings.updated(load=None), result.paper
    return settings.updated(flow_links=paper.flow_links, path_links=paper.path_links) if paper else settings
