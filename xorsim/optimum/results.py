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
    """The best rates of a scenario with routing alone and with coding, as `find_optimum` returns them.

    A *scale* is a factor by which all the sessions' rates are multiplied.

    Attributes:
        routing: The largest scale that was achieved without coding.
        coded: The largest scale that was achieved with coding.
        routing_bound: A proved upper bound on the scale without coding, or None if none was found.
        coded_bound: A proved upper bound on the scale for this class, width and radius, or None.
        any_code_bound: An upper bound on the scale that holds for codes of every class, or None.
        proved: Whether every figure is within a relative 1e-7 of its bound.
        codes: The class of codes, "paper" or "next-hop".
        width: The most sessions allowed in one XOR.
        radius: The most hops that poison and remedies could travel, or None if that excluded nothing.
        overhearing: The rule for overhearing, "tagged" or "published".
        objective: What the two codes are best at: "scale", "throughput", "transmissions" or "energy".
        seed: The seed that drew the shadowing.
        partial: Whether the search was interrupted.
        measure: The `routing`, `coded`, `routing_bound` and `coded_bound` of an objective other than
            "scale", and otherwise None.
        bottlenecks: The links that limit the coded scale, each with a `sender`, `receivers` and `weight`.
            Making such a link 1% faster raises the scale by at most `weight` percent.
        notes: A sentence for each limit of the result.
        code: The best code that was found with coding.
        routing_code: The best code that was found without coding.

    Examples:
        >>> best = xorsim.find_optimum("butterfly")
        >>> round(best.routing, 3), round(best.coded, 3), best.exact
        (0.5, 1.0, True)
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
        """The coding gain, `coded / routing`."""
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
        """The result as plain data, with the JSON keys of `xorsim optimum`."""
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
        """Rows of text for display. Each has a label, the routing figure and the coded figure."""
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
    """The pairs of rates that two sessions can have together, as `rate_region` returns them.

    Each region is a polygon. Its corners run from the second session's axis to the first session's axis, and
    the origin closes it. Some code achieves every corner.

    Attributes:
        name: The scenario's name.
        sessions: The names of the two sessions, in the order of each corner's rates.
        routing: The corners without coding, in data units a round.
        coded: The corners with coding, in data units a round.
        proved: Whether the regions are proved complete. If not, the true regions may be larger.
        codes: The class of codes, "paper" or "next-hop".
        width: The most sessions allowed in one XOR.
        radius: The most hops that poison and remedies could travel, or None if that excluded nothing.
        overhearing: The rule for overhearing, "tagged" or "published".
        seed: The seed that drew the shadowing.
        notes: A sentence for each limit of the result.
        partial: Whether the search was interrupted.

    Examples:
        >>> region = xorsim.rate_region("butterfly")
        >>> [(round(x, 3), round(y, 3)) for x, y in region.coded]
        [(0.0, 1.0), (1.0, 1.0), (1.0, 0.0)]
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
