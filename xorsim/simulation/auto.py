"""The codes, policy and engine of a run whose settings leave them to xorsim."""

from dataclasses import replace
from typing import NamedTuple

from xorsim.acceleration.kernels import has_numba
from xorsim.coding.classes import settings_for
from xorsim.coding.explanation import listed
from xorsim.coding.next_hop import widest_that_fits
from xorsim.coding.table import ROOMY_MOVES, count_moves
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import find_bounds, is_wanted, with_best_class
from xorsim.optimum.problem import next_hop_note
from xorsim.optimum.results import OptimumBounds
from xorsim.settings import Settings
from xorsim.simulation.engine import why_not_compiled

# Up to so many nodes, and moves before pruning, the paper's subqueues fill within seconds on SimPy.
FEW_NODES, FEW_MOVES = 8, 3_000
# With more next-hop parts times sessions than this, a round takes too long, and only routing is left.
QUICK_ENTRIES = 5_000_000
# The compiled engine takes a job that would keep SimPy busy for longer than so many seconds. A small network
# is often a user's first run, and stays on SimPy for about as long as compiling would take.
LONG_JOB, LONG_JOB_IF_SMALL = 3.0, 15.0
# The paper's codes must carry this many times what next-hop codes do, to be worth their queues.
WORTHWHILE = 1.005

_ENGINES = {"simpy": "SimPy", "compiled": "compiled"}
_OTHERS = "The paper's codes, which can also send remedies, may carry more. 'xorsim optimum' will tell."


class Choice(NamedTuple):
    """Settings whose codes and policy are settled, and the optimum if it is known by now."""

    settings: Settings
    optimum: OptimumBounds | None
    is_classic: bool  # whether it is a small network with the paper's codes
    caveat: str  # what the class of codes may miss, if it was left to xorsim

    def notes(self, asked: Settings, engine: str) -> list[str]:
        """What to tell a user who asked for these settings, and whose run is now on this engine."""
        chosen = [_codes_in_words(self.settings)] if self.caveat and asked.coding else []
        chosen += [f"the {self.settings.policy} policy"] * (asked.policy == "auto")
        chosen += [f"the {_ENGINES[engine]} engine"] * (asked.engine == "auto")
        if not chosen or (self.is_classic and engine == "simpy"):
            return []
        return [f"Chose {listed(chosen)}. {self.caveat * asked.coding}".strip()]


def is_small(scenario: Scenario) -> bool:
    """Whether the paper's codes are the default."""
    return len(scenario.nodes) <= FEW_NODES and count_moves(scenario, None) <= FEW_MOVES


def likely_codes(scenario: Scenario, asked: Settings) -> str:
    """The class of codes, unless the optimum shows that a larger wired network gains by the paper's."""
    if asked.is_next_hop:
        return "next-hop"
    return (
        "paper"
        if asked.codes == "paper" or _needs_the_papers_codes(asked) or is_small(scenario)
        else "next-hop"
    )


def simpy_seconds(scenario: Scenario, settings: Settings, rounds: int) -> float:
    """About how long the SimPy engine takes for so many rounds. It is fitted to runs of 3 to 50 nodes."""
    sessions, neighbours = len(scenario.sessions), scenario.hears.sum(axis=1)
    moves = float(neighbours @ neighbours if settings.coding else neighbours.sum()) * sessions
    wires = neighbours.sum() if scenario.medium.is_wired else 0  # each of which sends in every round
    steps = 2 if settings.policy == "published" else 1  # whose picks are shorter
    return float(
        rounds * steps * (0.18 * len(scenario.nodes) + 0.1 * sessions + 0.1 * wires + 4e-4 * moves) / 1000
    )


def engine_for(scenario: Scenario, settings: Settings, rounds: int) -> str:
    """The engine for a whole job of so many rounds, be it one run or all those of a sweep."""
    if settings.engine != "auto":
        return settings.engine
    seconds = simpy_seconds(scenario, settings, rounds)
    is_long = seconds > LONG_JOB_IF_SMALL or (seconds > LONG_JOB and not is_small(scenario))
    return "compiled" if is_long and not why_not_compiled(settings) and has_numba() else "simpy"


def choose(scenario: Scenario, asked: Settings, optimum: OptimumBounds | None = None) -> Choice:
    """Settle the codes and the policy, on a scenario whose shadowing has been drawn.

    Whether the run codes makes no difference, so that a run and its twin have the same optimum.
    """
    scenario.require_sessions()
    asked = with_best_class(scenario, settings_for(scenario, asked), optimum)
    settings, caveat = asked.updated(codes=likely_codes(scenario, asked)), ""
    if settings.is_next_hop and not asked.is_next_hop:
        settings, optimum, caveat = _choose_codes(scenario, asked, optimum)
    is_classic = not settings.is_next_hop and is_small(scenario)
    if asked.policy == "auto":
        settings = settings.updated(policy="exponential" if is_classic else "linear")
    return Choice(settings, optimum, is_classic, caveat)


def as_chosen(optimum: OptimumBounds, scenario: Scenario) -> OptimumBounds:
    """The optimum of next-hop codes that nobody asked for. The choice has its own note on what they miss."""
    notes = tuple(note for note in optimum.notes if note != next_hop_note(2))
    return replace(optimum, exact=optimum.exact and len(scenario.sessions) == 1, notes=notes)


def _needs_the_papers_codes(asked: Settings) -> bool:
    return asked.radius is not None or "published" in (asked.policy, asked.overhearing)


def _choose_codes(
    scenario: Scenario, asked: Settings, optimum: OptimumBounds | None
) -> tuple[Settings, OptimumBounds | None, str]:
    """The class for a larger network, the optimum if that was needed, and what the class may miss."""
    next_hop, wanted = asked.updated(codes="next-hop"), is_wanted(scenario, asked)
    if len(scenario.sessions) == 1:
        return next_hop, optimum, "One session has nothing to be coded with."
    if widest_that_fits(scenario, 2, QUICK_ENTRIES) < 2:
        if optimum is None and wanted:
            found = find_bounds(scenario, asked.gap, radius=1)
            optimum = replace(found, coded=found.routing, exact=False)
        caveat = "Codes would have too many moves here, though they may carry up to twice as much."
        return next_hop.updated(coding=False), optimum, caveat
    if scenario.medium.derives_links or not wanted:
        return next_hop, optimum, _OTHERS
    optimum = optimum or _best_class(scenario, asked.gap)
    if optimum.codes == "paper":
        caveat = "Next-hop codes would lose their gain."
        return asked.updated(codes="paper", radius=optimum.radius or len(scenario.nodes)), optimum, caveat
    return next_hop, optimum, "No code of the paper carries more." if optimum.exact else _OTHERS


def _best_class(scenario: Scenario, gap: float) -> OptimumBounds:
    """On listed links, such as wires, a gain tends to need remedies. Find the least radius that has it."""
    paper, next_hop = find_bounds(scenario, gap), find_bounds(scenario, gap, codes="next-hop")
    if paper.coded < WORTHWHILE * next_hop.coded:
        exact = paper.exact and paper.coded <= (1 + 1e-6) * next_hop.coded
        return replace(next_hop, exact=exact, notes=paper.notes)
    best = next_hop
    for radius in range(1, len(scenario.nodes)):
        if count_moves(scenario, radius) > 4 * ROOMY_MOVES:
            break
        if (near := find_bounds(scenario, gap, radius=radius)).coded >= WORTHWHILE * best.coded:
            best = near
        if paper.coded < WORTHWHILE * best.coded:
            return best
    left = (
        f"The paper's codes can carry {paper.coded / best.coded:.3g} times as much, but need too many queues."
    )
    return replace(best, exact=False, notes=(*best.notes, left))


def _codes_in_words(settings: Settings) -> str:
    if not settings.coding:
        return "routing alone"
    if settings.is_next_hop:
        return f"next-hop codes of width {settings.width}"
    return f"the paper's codes within radius {settings.radius}"
