"""The working space of the search for a set of senders."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats, Ints
from xorsim.network.media.arrays import LISTED, MediumArrays
from xorsim.scheduling.branch_and_bound import Levels, new_levels
from xorsim.scheduling.conflicts import Conflicts, new_conflicts
from xorsim.scheduling.memory import Memory, new_memory
from xorsim.scheduling.ranking import Ranking, new_ranking
from xorsim.scheduling.sender_set import SenderSet, new_sender_set
from xorsim.scheduling.shannon_search import Receptions, new_receptions
from xorsim.scheduling.tabled import ScoreTable, new_score_table

_REMEMBERED = 256


class SenderSearch(NamedTuple):
    """The choice of a transmit scenario ends up in `links` and `rates`. Only `memory` bears on the next."""

    links: Ints
    rates: Floats
    ranking: Ranking
    senders: SenderSet
    conflicts: Conflicts
    receptions: Receptions
    levels: Levels
    memory: Memory
    table: ScoreTable


def new_search(
    medium: MediumArrays, with_table: bool = False, must_stop: Callable[[], bool] = lambda: False
) -> SenderSearch:
    """Working space that fits `medium`. A table of scores is quicker only in compiled code."""
    nodes, links = 0 if medium.rule == LISTED else len(medium.snr), len(medium.peak)
    return SenderSearch(
        links=np.zeros(links, dtype=np.int32),
        rates=np.zeros(links),
        ranking=new_ranking(medium),
        senders=new_sender_set(nodes, must_stop),
        conflicts=new_conflicts(medium),
        receptions=new_receptions(medium),
        levels=new_levels(nodes),
        memory=new_memory(nodes, _REMEMBERED),
        table=new_score_table(medium, with_table),
    )
