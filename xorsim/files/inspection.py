"""What a valid scenario holds, and how large a model it makes."""

from dataclasses import dataclass

from xorsim.coding.table import build_table
from xorsim.errors import InputError
from xorsim.network.graphs import linked_pairs
from xorsim.network.scenario import Scenario


@dataclass(frozen=True)
class ScenarioCheck:
    """Counts for a scenario. `links` are pairs of nodes with a link in either direction.

    `queues` and `moves` are None without sessions. `radius` is None if it excludes no queue.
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


def check_scenario(
    scenario: Scenario,
    *,
    radius: int | None = None,
    coding: bool | None = None,
    overhearing: str | None = None,
) -> ScenarioCheck:
    """Build the model that a run would use, and count its parts. Options left out follow `run:`."""
    options = {"radius": radius, "coding": coding, "overhearing": overhearing}
    settings = scenario.defaults.updated(
        **{key: value for key, value in options.items() if value is not None}
    )
    realized = scenario.realized(settings.seed)
    notes = [f"The counts hold for the shadowing of seed {settings.seed}."] * scenario.medium.is_shadowed
    try:
        scenario.require_sessions()
    except InputError as error:
        table = None
        notes.append(str(error))
    else:
        table = build_table(
            realized, coding=settings.coding, radius=settings.radius, overhearing=settings.overhearing
        )
        notes += table.notes
    return ScenarioCheck(
        name=scenario.name,
        medium=scenario.medium.model,
        nodes=len(scenario.nodes),
        links=linked_pairs(realized),
        sessions=len(scenario.sessions),
        coding=settings.coding,
        radius=None if table is None else table.radius,
        queues=None if table is None else len(table.drains),
        moves=None if table is None else len(table),
        notes=tuple(notes),
    )
