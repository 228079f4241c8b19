"""The built-in schedulers, exact and greedy, and their names."""

from xorsim.custom import Part, absent_part, is_custom
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import LISTED, PROTOCOL, SHANNON
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.scheduling.scheduler import Scheduler

# The exact search is quick with up to QUICK_SENDERS nodes that can send, and is refused above MAX_SENDERS.
QUICK_SENDERS = {PROTOCOL: 16, SHANNON: 10}
MAX_SENDERS = {PROTOCOL: 50, SHANNON: 24}


class ExactScheduler(MaxWeightScheduler):
    """Scores every listed transmit scenario, or searches all sets of senders."""

    is_exact = True
    caveat = None

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        if self.senders > (limit := MAX_SENDERS.get(channel.arrays.rule, self.senders)):
            raise InputError(
                f"{self.senders} nodes can send, which makes too many sets of senders for the exact "
                f'scheduler (its limit is {limit} nodes). Use `scheduler="greedy"`.'
            )


class GreedyScheduler(MaxWeightScheduler):
    """Stops after local search, which starts from the best of the run's recent picks."""

    effort = 0
    caveat = "The scheduler is approximate (greedy with local search), and may fall short of the optimum."


def automatic(channel: Channel) -> MaxWeightScheduler:
    """The exact scheduler where it is quick, and otherwise the greedy one."""
    greedy = GreedyScheduler(channel)
    is_quick = greedy.senders <= QUICK_SENDERS.get(channel.arrays.rule, greedy.senders)
    return ExactScheduler(channel) if is_quick else greedy


SCHEDULERS = {"auto": automatic, "exact": ExactScheduler, "greedy": GreedyScheduler}


def scheduler_for(given: str | Part, channel: Channel) -> Scheduler:
    """The scheduler that a run's settings give or name. A listed medium always gets the exact one."""
    if isinstance(given, Scheduler):
        return given
    assert isinstance(given, str)
    if is_custom(given):
        raise absent_part("scheduler", given)
    return ExactScheduler(channel) if channel.arrays.rule == LISTED else SCHEDULERS[given](channel)
