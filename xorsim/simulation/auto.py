"""The codes, policy and engine of a run whose settings leave them to xorsim."""

from dataclasses import replace
from importlib.util import find_spec
from typing import NamedTuple

from xorsim.coding.classes import settings_for
from xorsim.coding.explanation import listed
from xorsim.coding.next_hop import widest_that_fits
from xorsim.coding.table import ROOMY_MOVES, count_moves
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import find_bounds, is_wanted
from xorsim.optimum.problem import next_hop_note
from xorsim.optimum.results import OptimumBounds
from xorsim.settings import Settings
from xorsim.simulation.engine import why_not_compiled

# Up to so many nodes, and moves before pruning, the paper's subqueues fill within seconds on SimPy.
FEW_NODES, FEW_MOVES = 8, 3_000
# With more next-hop parts times sessions than this, a round takes too long, and only routing is left.
QUICK_ENTRIES = 5_000_000
# Rounds times nodes from which the compiled engine repays compiling: on a small network, and on any other.
LONG_RUN, LONG_RUN_IF_LARGE = 500_000, 30_000
# Every wire sends in every round, in small steps, and so costs as much as this many nodes.
WIRE = 6
# The paper's codes must carry this many times what next-hop codes do, to be worth their queues.
WORTHWHILE = 1.005

_ENGINES = {"simpy": "SimPy", "compiled": "compiled"}
_OTHERS = "The paper's codes, which can also send remedies, may carry more: 'xorsim optimum' tells."


class Choice(NamedTuple):
    """Settings with nothing left to `auto`, the optimum if it is known by now, and what to tell the user."""

    settings: Settings
    optimum: OptimumBounds | None
    notes: tuple[str, ...]


def is_small(scenario: Scenario) -> bool:
    """Whether the paper's algorithm is the default."""
    return len(scenario.nodes) <= FEW_NODES and count_moves(scenario, None) <= FEW_MOVES


def choose(scenario: Scenario, asked: Settings, rounds: int, optimum: OptimumBounds | None = None) -> Choice:
    """Settle `asked` for a run of about so many rounds, on a scenario whose shadowing has been drawn.

    Whether the run codes makes no difference, so that a run and its twin have the same optimum.
    """
    scenario.require_sessions()
    asked, small = settings_for(scenario, asked), is_small(scenario)
    settings, caveat = asked.updated(codes="next-hop" if asked.is_next_hop else "paper"), ""
    if asked.codes == "auto" and not (small or asked.is_next_hop or _needs_the_papers_codes(asked)):
        settings, optimum, caveat = _choose_codes(scenario, asked, optimum)
    is_classic = small and not settings.is_next_hop
    if asked.policy == "auto":
        settings = settings.updated(policy="exponential" if is_classic else "linear")
    if asked.engine == "auto":
        wires = len(scenario.links) if scenario.medium.is_wired and is_classic else 0
        work = rounds * max(len(scenario.nodes), WIRE * wires)
        is_long = work > (LONG_RUN if is_classic else LONG_RUN_IF_LARGE)
        can_compile = not why_not_compiled(settings) and find_spec("numba") is not None
        settings = settings.updated(engine="compiled" if is_long and can_compile else "simpy")

    chosen = [_codes_in_words(settings)] if caveat and asked.coding else []
    chosen += [f"the {settings.policy} policy"] * (asked.policy == "auto")
    chosen += [f"the {_ENGINES[settings.engine]} engine"] * (asked.engine == "auto")
    if not chosen or (is_classic and settings.engine == "simpy"):
        return Choice(settings, optimum, ())
    return Choice(settings, optimum, (f"Chose {listed(chosen)}. {caveat * asked.coding}".strip(),))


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
