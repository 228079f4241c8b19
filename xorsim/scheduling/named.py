"""The built-in schedulers by name."""

from xorsim.custom import Part, absent_part, is_custom
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import LISTED
from xorsim.scheduling.exact import QUICK_SENDERS, ExactScheduler
from xorsim.scheduling.greedy import GreedyScheduler
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.scheduling.scheduler import Scheduler


def automatic(channel: Channel) -> MaxWeightScheduler:
    """The exact scheduler where it is quick, and otherwise the greedy one."""
    greedy = GreedyScheduler(channel)
    is_quick = greedy.senders <= QUICK_SENDERS.get(channel.arrays.rule, greedy.senders)
    return ExactScheduler(channel) if is_quick else greedy


SCHEDULERS = {"auto": automatic, "exact": ExactScheduler, "greedy": GreedyScheduler}


def scheduler_for(given: str | Part, channel: Channel) -> Scheduler:
    """The scheduler that a run's settings give or name. Listed transmit scenarios need no shortcut."""
    if isinstance(given, Scheduler):
        return given
    assert isinstance(given, str)
    if is_custom(given):
        raise absent_part("scheduler", given)
    return ExactScheduler(channel) if channel.arrays.rule == LISTED else SCHEDULERS[given](channel)
