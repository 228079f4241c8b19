"""The table of either class of codes."""

from xorsim.coding.next_hop import NextHopTable, build_next_hop_table
from xorsim.coding.table import MoveTable, build_table
from xorsim.network.scenario import Scenario
from xorsim.settings import Settings

Table = MoveTable | NextHopTable


def table_for(scenario: Scenario, settings: Settings) -> Table:
    """The queues and moves that these settings ask for, in a scenario whose shadowing has been drawn."""
    if settings.is_next_hop:
        return build_next_hop_table(scenario, settings.width if settings.coding else 1)
    return build_table(
        scenario, coding=settings.coding, radius=settings.radius, overhearing=settings.overhearing
    )
