"""What a valid scenario holds, and how large a model it makes."""

from dataclasses import dataclass

from xorsim.coding.classes import Table, table_for
from xorsim.coding.table import MoveTable
from xorsim.errors import InputError
from xorsim.network.graphs import linked_pairs
from xorsim.network.scenario import Scenario
from xorsim.simulation.auto import choose


@dataclass(frozen=True)
class ScenarioCheck:
    """Counts for a scenario. `links` are pairs of nodes with a link in either direction.

    `queues` and `moves` are None without sessions. `radius` is None if it excludes no queue. A next-hop
    move counts once for all sessions.
    """

    name: str
    medium: str
    nodes: int
    links: int
    sessions: int
    coding: bool
    radius: int | None
    queues: int | None
    moves: int | None
    notes: tuple[str, ...]
    codes: str = "paper"
    width: int = 2


def check_scenario(
    scenario: Scenario,
    *,
    radius: int | None = None,
    coding: bool | None = None,
    overhearing: str | None = None,
    codes: str | None = None,
    width: int | None = None,
) -> ScenarioCheck:
    """Build the model that a run would use, and count its parts. Options left out follow `run:`."""
    options = {"radius": radius, "coding": coding, "overhearing": overhearing, "codes": codes, "width": width}
    settings = scenario.defaults.updated(
        **{key: value for key, value in options.items() if value is not None}
    )
    realized = scenario.realized(settings.seed)
    notes = [f"The counts hold for the shadowing of seed {settings.seed}."] * scenario.medium.is_shadowed
    table: Table | None = None
    try:
        scenario.require_sessions()
    except InputError as error:
        notes.append(str(error))
    else:
        settings = choose(realized, settings).settings
        table = table_for(realized, settings)
        notes += table.notes
    return ScenarioCheck(
        name=scenario.name,
        medium=scenario.medium.model,
        nodes=len(scenario.nodes),
        links=linked_pairs(realized),
        sessions=len(scenario.sessions),
        coding=settings.coding,
        radius=table.radius if isinstance(table, MoveTable) else None,
        queues=None if table is None else len(table.drains),
        moves=None if table is None else len(table),
        notes=tuple(notes),
        codes="next-hop" if settings.is_next_hop else "paper",
        width=settings.width,
    )
