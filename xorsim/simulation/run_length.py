"""How long a run lasts if its rounds are not given. It is judged each time that its rounds have doubled."""

from xorsim.network.scenario import Scenario
from xorsim.settings import Settings
from xorsim.simulation.verdict import LONG_RUN, Assessment

# The rounds before it is first judged, the most that it may take, and the most rounds times subqueues.
FIRST_ROUNDS, MOST_ROUNDS, MOST_WORK = 5_000, 160_000, 2e9
# The published policy goes on to its stop rule. Its compiled rounds are quick, so an overload gets more too.
PUBLISHED_ROUNDS, MOST_ROUNDS_IF_PUBLISHED = 100_000_000, 1_280_000


def first_rounds(scenario: Scenario) -> int:
    """The rounds after which a run is first judged."""
    return max(FIRST_ROUNDS, min(4 * scenario.last_change, MOST_ROUNDS))


def most_rounds(settings: Settings, subqueues: int) -> int:
    """The most rounds that a run gets for its verdict and its throughput to settle."""
    is_quick = settings.policy == "published" and settings.engine == "compiled"
    return int(min(MOST_ROUNDS_IF_PUBLISHED if is_quick else MOST_ROUNDS, MOST_WORK / subqueues))


def doubles(rounds: int, assessment: Assessment, settings: Settings, subqueues: int) -> bool:
    """Whether a run that has been judged after so many rounds goes on to twice as many."""
    (stable, _), evidence, is_settled = assessment
    if stable is not False and settings.policy == "published":
        return 2 * rounds <= PUBLISHED_ROUNDS
    if 2 * rounds > most_rounds(settings, subqueues):
        return False
    if stable is not False:
        return stable is None
    # Unless a bound proves the overload, the growth of the source caps may yet end it.
    may_ease = not evidence.is_overload and (evidence.feasible or rounds < LONG_RUN)
    return may_ease or not is_settled
