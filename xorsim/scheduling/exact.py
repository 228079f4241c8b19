"""The scheduler that always finds the maximum."""

from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import PROTOCOL, SHANNON
from xorsim.scheduling.max_weight import MaxWeightScheduler

# The most nodes that can send for which the search is quick, and for which it is allowed.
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
