"""A network as the lab's page holds it. Unlike a Scenario, it may be unfinished or fall apart."""

from dataclasses import replace
from statistics import median
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from xorsim.errors import InputError
from xorsim.files.schema import scenario_from_dict
from xorsim.files.writer import scenario_to_dict
from xorsim.network.media.base import Medium
from xorsim.network.media.explicit import Explicit
from xorsim.network.media.shannon import Shannon
from xorsim.network.parts import LEAST_DELIVERY, Failure, Link
from xorsim.network.propagation.gain_table import tabulated
from xorsim.network.scenario import Scenario
from xorsim.plots.layout import lay_out

MOST_NODES = MOST_SESSIONS = 50

Entry = dict[str, Any]


class Node(Struct):
    """`at` is in metres."""

    name: str
    at: Annotated[list[float], Meta(min_length=2, max_length=3)]


class Sketch(Struct, kw_only=True):
    """Most fields are those of a scenario file. Every link loses the share `loss`, on top of its own."""

    name: str
    description: str
    nodes: list[Node]
    links: list[Entry]
    medium: Entry
    sessions: list[Entry]
    failures: list[Entry]
    run: Entry
    loss: Annotated[float, Meta(ge=0, lt=1)] = 0.0
    cuts: list[tuple[str, str]] = []


def sketch_of(scenario: Scenario) -> Sketch:
    """The scenario, with a place for every node."""
    check_size(len(scenario.nodes), len(scenario.sessions))
    content = scenario_to_dict(scenario)
    places: list[Any] = list(scenario.positions)
    if not places or None in places or len(set(places)) == 1:
        places = np.round(lay_out(scenario, slide=False).points).tolist()
    return Sketch(
        name=scenario.name,
        description=scenario.description,
        nodes=[Node(name, list(at)) for name, at in zip(scenario.nodes, places, strict=True)],
        **{key: content.get(key, []) for key in ("links", "sessions", "failures")},
        medium=content["medium"],
        run=content.get("run", {}),
    )


def check_size(nodes: int, sessions: int) -> None:
    """Refuse what would keep a class waiting."""
    for count, most, what in ((nodes, MOST_NODES, "nodes"), (sessions, MOST_SESSIONS, "sessions")):
        if count > most:
            raise InputError(
                f"This network is too large for the lab, with {count:,} {what}: the limit is {most}. "
                "'xorsim run' and 'xorsim optimum' take larger ones."
            )


def bare_network(sketch: Sketch) -> Scenario:
    """The nodes and links alone, which can be drawn even where a session has no path."""
    check_size(len(sketch.nodes), len(sketch.sessions))
    return scenario_from_dict(_content(sketch) | {"sessions": [], "failures": []})


def scenario_of(sketch: Sketch) -> Scenario:
    """The whole scenario, with its losses but not its cuts."""
    check_size(len(sketch.nodes), len(sketch.sessions))
    try:
        scenario = scenario_from_dict(_content(sketch))
    except InputError as error:
        # A file's remedy for a session with no path names keys that the page does not have.
        for medium, fix in ((Shannon, "Move the nodes closer, or raise the power"), (Medium, "Draw a link")):
            if str(error).endswith(medium.no_path_fix):
                raise InputError(f"{str(error).removesuffix(medium.no_path_fix)}{fix}, or undo.") from None
        raise
    return _with_loss(scenario, sketch.loss) if sketch.loss else scenario


def cuts_in(scenario: Scenario, cuts: list[tuple[str, str]]) -> list[Failure]:
    """Each direction of the cuts that has a link, as a failure from the first round on."""
    index = scenario.index
    ways = (ends for a, b in cuts if a in index and b in index for ends in ((a, b), (b, a)))
    return [Failure(a, b) for a, b in ways if scenario.hears[index[a], index[b]]]


def _content(sketch: Sketch) -> Entry:
    nodes = {node.name: node.at for node in sketch.nodes}
    if len(nodes) < len(sketch.nodes):
        raise InputError("Two nodes have the same name. Remove one.")
    keys = ("name", "description", "links", "medium", "sessions", "failures", "run")
    content = {key: getattr(sketch, key) for key in keys} | {"nodes": nodes}
    if isinstance(power := sketch.medium.get("power_dbm"), dict):
        # The page adds and removes nodes without a look at their powers.
        usual = median([value for value in power.values() if isinstance(value, int | float)] or [0])
        content["medium"] = sketch.medium | {"power_dbm": {name: power.get(name, usual) for name in nodes}}
    return content


def _with_loss(scenario: Scenario, loss: float) -> Scenario:
    def lossy(links: tuple[Link, ...]) -> tuple[Link, ...]:
        return tuple(replace(e, delivery=max(e.delivery * (1 - loss), LEAST_DELIVERY)) for e in links)

    medium, network, links = scenario.medium, scenario.network, lossy(scenario.links)
    if isinstance(medium, Shannon):  # which states deliveries only in a table of gains
        delivery = np.maximum(medium.delivery(network) * (1 - loss), LEAST_DELIVERY)
        medium = replace(medium, gains=tabulated(network, medium.gains_db(network), delivery))
    elif isinstance(medium, Explicit):
        medium = replace(medium, scenarios=tuple(map(lossy, medium.scenarios)))
    policy = scenario.defaults.policy
    settings = scenario.defaults.updated(
        codes="auto", radius=None, overhearing="tagged", policy="auto" if policy == "published" else policy
    )
    return replace(scenario, links=links, medium=medium, defaults=settings)
