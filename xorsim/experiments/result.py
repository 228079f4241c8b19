"""What a sweep found."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from xorsim.experiments.measures import AIR_MEASURES, PACKET_MEASURES, RUN_MEASURES, in_real_units
from xorsim.experiments.statistics import Estimate, estimate
from xorsim.experiments.values import Value, spelt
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
    """One combination of values, over the seeds that finished. `point["throughput"]` is an Estimate."""

    values: Mapping[str, Value]
    runs: tuple[SweepRun, ...] = field(repr=False)

    def __getitem__(self, measure: str) -> Estimate:
        if measure not in RUN_MEASURES | PACKET_MEASURES | AIR_MEASURES:
            raise KeyError(measure)
        return estimate([run.measures[measure] for run in self.runs if measure in run.measures])

    @property
    def verdicts(self) -> dict[str, int]:
        """How many runs were stable, unstable and undecided."""
        counts = Counter(run.stable for run in self.runs)
        return {word: counts[verdict] for verdict, word in VERDICTS.items()}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SweepResult:
    """A finished or interrupted sweep. `runs` are in the order of the points, and then of the seeds."""

    scenario: Scenario
    vary: Mapping[str, tuple[Value, ...]]
    seeds: tuple[int, ...]
    settings: Settings  # those that the varied ones were laid over
    runs: tuple[SweepRun, ...]  # failed ones too
    notes: tuple[str, ...]
    out: Path | None = None
    resumed: int = 0  # how many of the runs were already in `out`
    packets: PacketOptions | None = None  # None unless the runs sent real packets

    @property
    def measures(self) -> dict[str, str]:
        """What was measured of each run, and what each measure means."""
        if self.has_dcf:
            return in_real_units(PACKET_MEASURES) | AIR_MEASURES
        return dict(PACKET_MEASURES if self.packets else RUN_MEASURES)

    @property
    def has_dcf(self) -> bool:
        """Whether any run is over 802.11. Rates then read as Mbit/s, and times as milliseconds."""
        return self.packets is not None and "dcf" in self.vary.get("access", (self.packets.access,))

    @cached_property
    def points(self) -> tuple[SweepPoint, ...]:
        """Every combination of values. The last key changes fastest."""
        groups: dict[tuple[Value, ...], list[SweepRun]] = {key: [] for key in product(*self.vary.values())}
        for run in self.runs:
            if run.error is None:
                groups[tuple(run.values[key] for key in self.vary)].append(run)
        return tuple(
            SweepPoint(dict(zip(self.vary, values, strict=True)), tuple(runs))
            for values, runs in groups.items()
        )

    @property
    def planned(self) -> int:
        """The number of runs in the whole sweep."""
        return len(self.points) * len(self.seeds)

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
        """The keys that have more than one value."""
        return [key for key, values in self.vary.items() if len(values) > 1]

    def rows(self) -> list[dict[str, Value]]:
        """A row for each run, as in runs.csv and ready for `pandas.DataFrame`."""
        return [
            {
                **run.values,
                "seed": run.seed,
                "rounds_done": run.rounds,
                "verdict": VERDICTS[run.stable] if run.error is None else "failed",
                **{measure: run.measures.get(measure) for measure in self.measures},
                "optimum_exact": run.optimum.exact if run.optimum else None,
                "error": run.error,
            }
            for run in self.runs
        ]

    def summary(self) -> dict[str, Any]:
        """The result as the JSON object that `xorsim sweep` prints."""
        return {
            "scenario": self.scenario.name,
            "vary": {key: list(values) for key, values in self.vary.items()},
            "seeds": list(self.seeds),
            "settings": {
                key: value for key, value in asdict(self.settings.labelled()).items() if key != "engine"
            },
            "packets": self.packets and asdict(self.packets),
            "planned": self.planned,
            "finished": self.finished,
            "resumed": self.resumed,
            "partial": self.partial,
            "failed": [{"values": dict(r.values), "seed": r.seed, "error": r.error} for r in self.failed],
            "points": [
                {
                    "values": dict(p.values),
                    **p.verdicts,
                    **{name: p[name]._asdict() for name in self.measures},
                }
                for p in self.points
            ],
            "notes": list(self.notes),
        }

    def headline(self) -> str:
        """What was run, in one line."""
        done = f"{self.finished:,}" + f" of {self.planned:,}" * (self.finished < self.planned)
        parts = [f"{done} run" + "s" * (self.planned > 1)]
        if "rounds" not in self.vary:
            rounds = self.settings.rounds
            parts.append(f"{rounds:,} rounds each" if rounds else f"about {DEFAULT_PACKETS:,} packets each")
        parts += [f"{len(self.seeds):,} seed" + "s" * (len(self.seeds) > 1)]
        parts += [f"{len(self.failed):,} failed"] * bool(self.failed) + ["partial"] * self.partial
        return f"{self.scenario.name}: {', '.join(parts)}"

    def table(self) -> list[tuple[str, ...]]:
        """A header, and a row of text for each point."""
        keys = self.changing
        tabled = ("throughput", "mean_delay") if self.packets else ("mean_backlog", "offered", "throughput")
        titles = (self.measures[name] if self.has_dcf else name.replace("_", " ") for name in tabled)
        rows = [(*keys, *titles, "queues")]
        for point in self.points:
            word, count = next(((word, n) for word, n in point.verdicts.items() if n), ("-", 0))
            share = f"{count}/{len(self.seeds)} " * (0 < count < len(self.seeds))
            cells = [spelt(point.values[key]) for key in keys] + [str(point[name]) for name in tabled]
            rows.append((*cells, share + word))
        return rows

    def __repr__(self) -> str:
        return f"<SweepResult of {self.headline()}>"

    def _repr_html_(self) -> str:
        failures = dict.fromkeys(f"Failed: {run.error}" for run in self.failed)
        return html_block(self.headline(), self.table(), remarks=[*self.notes, *failures])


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
