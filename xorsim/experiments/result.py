"""What a sweep found."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

from xorsim.errors import counted
from xorsim.experiments.measures import (
    AIR_MEASURES,
    OPTIMUM_MEASURES,
    PACKET_MEASURES,
    RUN_MEASURES,
    in_real_units,
)
from xorsim.experiments.networks import TOPOLOGY_SEED
from xorsim.experiments.statistics import Estimate, estimate
from xorsim.experiments.values import Value, spelt, tabled
from xorsim.network.scenario import Scenario
from xorsim.notebook import html_block
from xorsim.optimum.results import OptimumBounds
from xorsim.packets.counts import DEFAULT_PACKETS
from xorsim.packets.options import PacketOptions
from xorsim.settings import Settings
from xorsim.simulation.result import VERDICTS


@dataclass(frozen=True, kw_only=True)
class SweepRun:
    """One run. If it failed, `error` says why and it has no measures."""

    values: Mapping[str, Value]
    seed: int
    error: str | None = None
    rounds: int = 0
    stable: bool | None = None
    measures: Mapping[str, float] = field(default_factory=dict)
    sessions: tuple[tuple[str, float, float], ...] = ()  # name, offered, throughput
    optimum: OptimumBounds | None = None
    notes: tuple[str, ...] = ()
    session_measures: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # of packets


@dataclass(frozen=True)
class SweepPoint:
    """One combination of values, with its finished runs. `point["throughput"]` is an Estimate.

    If the runs cover several topologies, each topology's mean over its seeds is one sample of the Estimate.
    Otherwise each run is one sample.
    """

    values: Mapping[str, Value]
    runs: tuple[SweepRun, ...] = field(repr=False)
    optimum_only: bool = field(default=False, repr=False)

    def __getitem__(self, measure: str) -> Estimate:
        if measure not in RUN_MEASURES | PACKET_MEASURES | AIR_MEASURES:
            raise KeyError(measure)
        groups: dict[Value, list[float]] = defaultdict(list)
        for run in self.runs:
            if measure in run.measures:
                pooled = TOPOLOGY_SEED in run.values and TOPOLOGY_SEED not in self.values
                groups[run.values[TOPOLOGY_SEED] if pooled else run.seed].append(run.measures[measure])
        samples = [fmean(group) for group in groups.values()]
        if self.optimum_only and len(set(samples)) == 1:
            return Estimate(len(samples), samples[0], None, None)
        return estimate(samples)

    @property
    def exact(self) -> bool:
        """Whether every run's optimum is proved for its whole class of codes."""
        return bool(self.runs) and all(run.optimum and run.optimum.exact for run in self.runs)

    @property
    def verdicts(self) -> dict[str, int]:
        """How many runs were stable, unstable and undecided."""
        counts = Counter(run.stable for run in self.runs)
        return {word: counts[verdict] for verdict, word in VERDICTS.items()}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SweepResult:
    """The runs of a finished or interrupted sweep, and their means.

    Attributes:
        scenario: The scenario before any value is varied. In a sweep of several networks, the first of them.
        vary: The values of each varied key.
        seeds: The seeds that each point is run with.
        settings: The settings that all runs share. Varied values override them.
        runs: Every run, failed ones too, ordered by the varied values and then by seed. Each has `values`,
            `seed`, `rounds`, `stable`, `measures`, `sessions`, `optimum`, `notes` and `error`.
        notes: Sentences that say what is approximate or restricted.
        out: The sweep's folder, or None if nothing was saved.
        resumed: How many of the runs were already in `out`.
        packets: The options of the packet runs, or None if the runs sent no real packets.
        optimum_only: Whether each run only solved for the optimum.
        source: "new:SHAPE" or the number of varied files, in words. None for a single scenario.
        networks: A digest of each varied network, by which a resumed sweep notices a change.

    Examples:
        >>> result = xorsim.sweep("new:chain", {"size": [3, 4]}, optimum_only=True, workers=1)
        >>> [round(point["gain"].mean, 3) for point in result.points]
        [1.333, 1.5]
        >>> result.rows()[0]["size"]
        3
    """

    scenario: Scenario
    vary: Mapping[str, tuple[Value, ...]]
    seeds: tuple[int, ...]
    settings: Settings
    runs: tuple[SweepRun, ...]
    notes: tuple[str, ...]
    out: Path | None = None
    resumed: int = 0
    packets: PacketOptions | None = None
    optimum_only: bool = False
    source: str | None = None
    networks: Mapping[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What was swept: the scenario's name, the shape, or the number of files."""
        return self.source or self.scenario.name

    @property
    def topologies(self) -> int:
        """How many values of `topology_seed` each point pools, or 1 if that key is not varied."""
        return len(self.vary.get(TOPOLOGY_SEED, (0,)))

    @property
    def axes(self) -> dict[str, tuple[Value, ...]]:
        """The values of the keys that tell the points apart: `vary` without a pooled `topology_seed`."""
        return {key: v for key, v in self.vary.items() if key != TOPOLOGY_SEED or self.topologies == 1}

    @property
    def measures(self) -> dict[str, str]:
        """The names of what was measured in each run, each with the label of its axis."""
        if self.optimum_only:
            return dict(OPTIMUM_MEASURES)
        if self.has_dcf:
            return in_real_units(PACKET_MEASURES) | AIR_MEASURES
        return dict(PACKET_MEASURES if self.packets else RUN_MEASURES)

    @property
    def has_dcf(self) -> bool:
        """Whether any run is over 802.11. Rates then read as Mbit/s, and times as milliseconds."""
        return self.packets is not None and "dcf" in self.vary.get("access", (self.packets.access,))

    @cached_property
    def points(self) -> tuple[SweepPoint, ...]:
        """Every combination of the values in `axes`. The last key changes fastest.

        Each point has `values`, `runs` and `verdicts`. `point["gain"]` has `n`, `mean`, `low` and `high`.
        """
        axes = self.axes
        groups: dict[tuple[Value, ...], list[SweepRun]] = {key: [] for key in product(*axes.values())}
        for run in self.runs:
            if run.error is None:
                groups[tuple(run.values[key] for key in axes)].append(run)
        return tuple(
            SweepPoint(dict(zip(axes, values, strict=True)), tuple(runs), self.optimum_only)
            for values, runs in groups.items()
        )

    @property
    def planned(self) -> int:
        """The number of runs in the whole sweep."""
        return len(self.points) * self.topologies * len(self.seeds)

    @property
    def failed(self) -> tuple[SweepRun, ...]:
        """The runs that ended with an error."""
        return tuple(run for run in self.runs if run.error is not None)

    @property
    def finished(self) -> int:
        """The number of runs that have a result."""
        return len(self.runs) - len(self.failed)

    @property
    def partial(self) -> bool:
        """Whether some runs have neither finished nor failed."""
        return len(self.runs) < self.planned

    @property
    def changing(self) -> list[str]:
        """The keys in `axes` that have more than one value."""
        return [key for key, values in self.axes.items() if len(values) > 1]

    @property
    def intervals(self) -> str | None:
        """What the confidence intervals are taken over, or None if the sweep has none."""
        if self.optimum_only and all(p[name].low is None for p in self.points for name in self.measures):
            return None
        if self.topologies > 1:
            return f"the means of {self.topologies:,} topologies"
        return f"{len(self.seeds):,} seeds" if len(self.seeds) > 1 else None

    @property
    def columns(self) -> list[str]:
        """The columns of runs.csv that follow the varied keys."""
        if self.optimum_only:
            return ["seed", *self.measures, "routing_bound", "coded_bound", "optimum_exact", "error"]
        return ["seed", "rounds_done", "verdict", *self.measures, "optimum_exact", "error"]

    def rows(self) -> list[dict[str, Value]]:
        """The rows of runs.csv, ready for `pandas.DataFrame`.

        A varied value of None is the text "none", as in the file, so that `groupby` keeps its runs.
        A measure that a run lacks is None.
        """
        rows, columns = [], self.columns
        for run in self.runs:
            cells: dict[str, Value] = {
                **run.measures,
                "seed": run.seed,
                "rounds_done": run.rounds,
                "verdict": VERDICTS[run.stable] if run.error is None else "failed",
                "routing_bound": run.optimum.routing_bound if run.optimum else None,
                "coded_bound": run.optimum.coded_bound if run.optimum else None,
                "optimum_exact": run.optimum.exact if run.optimum else None,
                "error": run.error,
            }
            values = {key: tabled(value) for key, value in run.values.items()}
            rows.append(values | {column: cells.get(column) for column in columns})
        return rows

    def summary(self) -> dict[str, Any]:
        """The result as the JSON object that `xorsim sweep` prints."""
        return {
            "scenario": self.name,
            "vary": {key: list(values) for key, values in self.vary.items()},
            "seeds": list(self.seeds),
            "settings": {
                key: value for key, value in asdict(self.settings.labelled()).items() if key != "engine"
            },
            "packets": self.packets and asdict(self.packets),
            "optimum_only": self.optimum_only,
            "source": self.source,
            "networks": dict(self.networks),
            "intervals": self.intervals,
            "planned": self.planned,
            "finished": self.finished,
            "resumed": self.resumed,
            "partial": self.partial,
            "failed": [{"values": dict(r.values), "seed": r.seed, "error": r.error} for r in self.failed],
            "points": [
                {
                    "values": dict(p.values),
                    **({"exact": p.exact} if self.optimum_only else p.verdicts),
                    **{name: p[name]._asdict() for name in self.measures},
                }
                for p in self.points
            ],
            "notes": list(self.notes),
        }

    def headline(self) -> str:
        """What was run, in one line."""
        done = f"{self.finished:,}" + f" of {self.planned:,}" * (self.finished < self.planned)
        one, many = ("optimum", "optima") if self.optimum_only else ("run", "runs")
        parts = [f"{done} {many if self.planned > 1 else one}"]
        if "rounds" not in self.vary and not self.optimum_only:
            rounds, unit = self.settings.rounds, "ms" if self.has_dcf else "rounds"
            parts.append(f"{rounds:,} {unit} each" if rounds else f"about {DEFAULT_PACKETS:,} packets each")
        parts += [f"{self.topologies:,} topologies"] * (self.topologies > 1)
        if len(self.seeds) > 1 or not self.optimum_only:
            parts += [counted(len(self.seeds), "seed")]
        parts += [f"{len(self.failed):,} failed"] * bool(self.failed) + ["partial"] * self.partial
        return f"{self.name}: {', '.join(parts)}"

    def table(self) -> list[tuple[str, ...]]:
        """A header, and a row of text for each point."""
        keys = self.changing
        shown = ["throughput", "mean_delay"] if self.packets else ["mean_backlog", "offered", "throughput"]
        shown = list(self.measures) if self.optimum_only else shown
        titles = (self.measures[name] if self.has_dcf else name.replace("_", " ") for name in shown)
        rows = [(*keys, *titles, "proof" if self.optimum_only else "queues")]
        for point in self.points:
            counts = _proofs(point) if self.optimum_only else point.verdicts
            word, count = next(((word, n) for word, n in counts.items() if n), ("-", 0))
            planned = self.topologies * len(self.seeds)
            share = f"{count}/{planned} " * (0 < count < planned)
            cells = [spelt(point.values[key]) for key in keys] + [str(point[name]) for name in shown]
            rows.append((*cells, share + word))
        return rows

    def __repr__(self) -> str:
        return f"<SweepResult of {self.headline()}>"

    def _repr_html_(self) -> str:
        failures = dict.fromkeys(f"Failed: {run.error}" for run in self.failed)
        intervals = [f"± is the 95% confidence interval over {self.intervals}."] * bool(self.intervals)
        return html_block(self.headline(), self.table(), remarks=[*intervals, *self.notes, *failures])


def _proofs(point: SweepPoint) -> dict[str, int]:
    """How many of a point's optima are proved to each degree, the weakest first.

    A restricted optimum is proved only within a radius, or among the moves that the search kept.
    """
    counts = {"not proved": 0, "restricted": 0, "exact": 0}
    for found in (run.optimum for run in point.runs if run.optimum):
        proved = (found.routing, found.coded) == (found.routing_bound, found.coded_bound)
        counts["exact" if found.exact else "restricted" if proved else "not proved"] += 1
    return counts


Place = tuple[tuple[Value, ...], int]


def place_of(values: Mapping[str, Value], seed: int) -> Place:
    """What tells one run of a sweep from the others."""
    return tuple(values[key] for key in sorted(values)), seed


def in_order(
    runs: Mapping[Place, SweepRun], vary: Mapping[str, tuple[Value, ...]], seeds: tuple[int, ...]
) -> tuple[SweepRun, ...]:
    """The runs by point and then by seed, whatever the order in which they finished."""
    points = (dict(zip(vary, values, strict=True)) for values in product(*vary.values()))
    places = (place_of(values, seed) for values in points for seed in seeds)
    return tuple(runs[place] for place in places if place in runs)


def with_notes_of(runs: tuple[SweepRun, ...], notes: tuple[str, ...]) -> tuple[str, ...]:
    """`notes` and those of the runs, each once."""
    return tuple(dict.fromkeys((*notes, *(note for run in runs for note in run.notes))))
