"""The table of either class of codes."""

from xorsim.coding.next_hop import build_next_hop_table
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.table import MoveTable, build_table
from xorsim.errors import InputError
from xorsim.network.scenario import Scenario
from xorsim.settings import Settings

Table = MoveTable | NextHopTable


def settings_for(scenario: Scenario, settings: Settings) -> Settings:
    """The settings, with next-hop codes if the scenario's links are lossy."""
    if settings.is_next_hop or not scenario.is_lossy:
        return settings
    for is_asked, option in (
        (settings.policy == "published", '`policy="published"`'),
        (settings.overhearing == "published", '`overhearing="published"`'),
        (settings.codes == "paper", '`codes="paper"`'),
        (settings.radius is not None, "`radius`"),
    ):
        if is_asked:
            raise InputError(
                "The paper's codes assume that every transmission arrives, and this network has lossy links "
                f"(a delivery under 1). Leave out {option} to use next-hop codes, which resend what is lost."
            )
    return settings.updated(codes="next-hop")


def table_for(scenario: Scenario, settings: Settings) -> Table:
    """The queues and moves that these settings ask for, in a scenario whose shadowing has been drawn."""
    if settings.is_next_hop:
        return build_next_hop_table(scenario, settings.width if settings.coding else 1)
    return build_table(
        scenario, coding=settings.coding, radius=settings.radius, overhearing=settings.overhearing
    )
