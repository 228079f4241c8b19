"""What `find_optimum` and `rate_region` return."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from typing import Any

from xorsim.coding.code import Code
from xorsim.coding.next_hop import is_narrowed
from xorsim.network.names import quoted
from xorsim.network.scenario import Scenario
from xorsim.notebook import html_block

Point = tuple[float, float]

MEASURES = {
    "throughput": "total throughput",
    "transmissions": "transmissions a round",
    "energy": "energy a round",
}

# Rates count as feasible if they can be scaled by this much.
FEASIBLE = 1 - 1e-6


@dataclass(frozen=True)
class Bottleneck:
    """A link that holds the rates back. Were it 1% faster, they could rise by at most `weight` percent."""

    sender: str
    receivers: tuple[str, ...]
    weight: float


@dataclass(frozen=True)
class Measure:
    """An objective other than the scale, without and with coding, and the bounds that it cannot pass.

    A cost is None where no way to carry the scenario's rates was found.
    """

    routing: float | None
    coded: float | None
    routing_bound: float | None
    coded_bound: float | None


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """The largest factors found by which all rates can be scaled, without and with coding.

    `routing` and `coded` are achieved. No factor passes their bounds in this class of `codes`, at this
    `width` and at this `radius`, which is None if it excludes nothing. `proved` says that every figure meets
    its bound. `measure` has the figures of an objective other than "scale", and the two codes are the best
    for the objective. `partial` says that Ctrl-C ended the search. `any_code_bound` is a factor that no code
    of any class can pass, if one is known.
    """

    routing: float
    coded: float
    routing_bound: float | None
    coded_bound: float | None
    any_code_bound: float | None = None
    proved: bool
    codes: str = "paper"
    width: int = 2
    radius: int | None
    overhearing: str
    objective: str
    seed: int
    partial: bool = False
    measure: Measure | None
    bottlenecks: tuple[Bottleneck, ...] = field(repr=False)
    notes: tuple[str, ...]
    code: Code = field(repr=False)
    routing_code: Code = field(repr=False)

    @property
    def scenario(self) -> Scenario:
        """The scenario, with any shadowing drawn."""
        return self.code.scenario

    @property
    def gain(self) -> float:
        """The coded factor over that of routing."""
        return self.coded / self.routing

    @property
    def exact(self) -> bool:
        """Whether the figures are proved optimal for their class of codes, with no move left out."""
        return self.proved and self.radius is None and not is_narrowed(self.notes)

    @property
    def feasible(self) -> bool:
        """Whether a code was found that carries the scenario's own rates."""
        return self.coded >= FEASIBLE

    @property
    def bottleneck_nodes(self) -> dict[str, float]:
        """The bottlenecks' weights summed by sender, greatest first."""
        weights: dict[str, float] = defaultdict(float)
        for link in self.bottlenecks:
            weights[link.sender] += link.weight
        return dict(sorted(weights.items(), key=lambda item: -round(item[1], 9)))

    def summary(self) -> dict[str, Any]:
        """The figures as plain data, for JSON."""
        names = ["routing", "coded", "gain", "exact", "proved", "feasible", "routing_bound", "coded_bound"]
        names += ["any_code_bound", "codes", "width", "radius", "overhearing", "objective", "seed", "partial"]
        sessions = zip(self.scenario.sessions, self.routing_code.rates, self.code.rates, strict=True)
        return {
            "name": self.scenario.name,
            **{name: getattr(self, name) for name in names},
            "measure": self.measure and asdict(self.measure),
            "sessions": [{"name": s.name, "rate": s.rate, "routing": a, "coded": b} for s, a, b in sessions],
            "bottlenecks": [
                {"from": link.sender, "to": list(link.receivers), "weight": link.weight}
                for link in self.bottlenecks
            ],
            "bottleneck_nodes": self.bottleneck_nodes,
            "notes": list(self.notes),
        }

    def table(self) -> list[tuple[str, str, str]]:
        """Rows of text for display: what, without coding, with coding."""
        scale = Measure(self.routing, self.coded, self.routing_bound, self.coded_bound)
        rows, lacking = [], "infeasible" if self.proved else "not found"
        for title, measure in (
            ("largest scale of the rates", scale),
            (MEASURES.get(self.objective), self.measure),
        ):
            if title and measure:
                rows.append((title, _figure(measure.routing, lacking), _figure(measure.coded, lacking)))
                if not self.proved:
                    bounds = _figure(measure.routing_bound, "none"), _figure(measure.coded_bound, "none")
                    rows.append(("  proved bound", *bounds))
        return rows + [
            (f"rate of {quoted(session['name'])}", f"{session['routing']:.6g}", f"{session['coded']:.6g}")
            for session in self.summary()["sessions"]
        ]

    @property
    def verdict(self) -> str:
        """The gain, and how far it is proved, in a sentence."""
        limit = "among the moves kept" if self.radius is None else f"within radius {self.radius}"
        proof = f"exact {limit}" if self.proved else "between lower bounds"
        return f"Coding gain {self.gain:.4g}{class_phrase(self)} ({'exact' if self.exact else proof})."

    def _repr_html_(self) -> str:
        rows = [("", "routing", "coded"), *self.table()]
        table = html_block(self.scenario.name, rows, remarks=(self.verdict, *self.notes))
        return f"{table}<details><summary>The code</summary>{self.code._repr_html_()}</details>"


def _figure(number: float | None, absent: str) -> str:
    return absent if number is None else f"{number:.6g}"


@dataclass(frozen=True, kw_only=True)
class RateRegion:
    """The pairs of rates that two sessions can have together, without and with coding.

    Each region is the polygon of the origin and its corners, which run from the second session's axis to
    the first's. Every corner is achieved. If `proved` is false, the true region may be larger.
    `partial` says that the search was interrupted.
    """

    name: str
    sessions: tuple[str, str]
    routing: tuple[Point, ...]
    coded: tuple[Point, ...]
    proved: bool
    codes: str = "paper"
    width: int = 2
    radius: int | None
    overhearing: str
    seed: int
    notes: tuple[str, ...]
    partial: bool = False

    @property
    def exact(self) -> bool:
        """Whether the regions are proved complete for their class of codes, with no limit on the radius."""
        return self.proved and self.radius is None

    def summary(self) -> dict[str, Any]:
        """The regions as plain data, for JSON."""
        names = "exact", "proved", "partial", "codes", "width", "radius", "overhearing", "seed"
        return {
            "name": self.name,
            "sessions": list(self.sessions),
            "routing": list(map(list, self.routing)),
            "coded": list(map(list, self.coded)),
            **{name: getattr(self, name) for name in names},
            "notes": list(self.notes),
        }

    def table(self) -> list[tuple[str, str, str]]:
        """Rows of text for display: the region, and the two rates at one of its corners."""
        regions = ("routing", self.routing), ("coded", self.coded)
        return [(title, f"{x:.6g}", f"{y:.6g}") for title, corners in regions for x, y in corners]

    def _repr_html_(self) -> str:
        return html_block(self.name, [("corners", *self.sessions), *self.table()], remarks=self.notes)


def class_phrase(result: Optimum | RateRegion) -> str:
    """Words to add to a headline, which name the class of codes unless it is the paper's."""
    return "" if result.codes == "paper" else f" with next-hop codes of width {result.width}"


@dataclass(frozen=True)
class OptimumBounds:
    """Factors on the scenario's own rates: those known to be carried, and proved upper bounds if any."""

    routing: float
    coded: float
    routing_bound: float | None
    coded_bound: float | None
    exact: bool
    notes: tuple[str, ...]
    codes: str = "paper"
    radius: int | None = None

    @property
    def gain(self) -> float:
        """The coded optimum over the routing optimum."""
        return self.coded / self.routing
