"""A network as the lab's page holds it: the content of a scenario file, which may be unfinished."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from xorsim.errors import InputError
from xorsim.files.scenario_file import scenario_from_bytes
from xorsim.files.schema import scenario_from_dict
from xorsim.files.writer import scenario_to_dict
from xorsim.files.yaml_writer import yaml_text
from xorsim.network.media.base import Medium
from xorsim.network.media.shannon import Shannon
from xorsim.network.scenario import Scenario, UnfinishedScenario
from xorsim.plots.layout import lay_out

MOST_NODES = MOST_SESSIONS = 50

Entry = dict[str, Any]


class Node(Struct):
    """`at` is in metres."""

    name: str
    at: Annotated[list[float], Meta(min_length=2, max_length=3)]


class Sketch(Struct, kw_only=True):
    """The keys of a scenario file. Every node has a position, and no entry has `both_ways`."""

    name: str
    description: str
    nodes: list[Node]
    links: list[Entry]
    medium: Entry
    sessions: list[Entry]
    failures: list[Entry]
    run: Entry


def sketch_of(scenario: Scenario) -> Sketch:
    """The scenario, with a position for every node."""
    _check_size(len(scenario.nodes), len(scenario.sessions))
    content = scenario_to_dict(scenario)
    medium = content["medium"]
    if "gains" in medium:
        medium["gains"] = _one_way(medium["gains"])
    if "scenarios" in medium:
        medium["scenarios"] = list(map(_one_way, medium["scenarios"]))
    return Sketch(
        name=scenario.name,
        description=scenario.description,
        nodes=[Node(name, at) for name, at in zip(scenario.nodes, _positions(scenario), strict=True)],
        links=_one_way(content.get("links", [])),
        medium=medium,
        sessions=content.get("sessions", []),
        failures=_one_way(content.get("failures", [])),
        run=content.get("run", {}),
    )


def scenario_of(sketch: Sketch) -> Scenario:
    """The scenario, if it is finished. If not, the error says what to do on the page."""
    _check_size(len(sketch.nodes), len(sketch.sessions))
    if len(sketch.nodes) < 2:
        raise InputError("A network needs at least two nodes. Choose Add node, and click in the picture.")
    if not sketch.sessions:
        raise InputError("There is nothing to carry yet. Choose Draw session, and click a source and a sink.")
    try:
        return scenario_from_dict(_content(sketch))
    except InputError as error:
        # A file's remedy for a session with no path names keys that the page does not have.
        for medium, fix in ((Shannon, "Move the nodes closer, or raise the power"), (Medium, "Draw a link")):
            if str(error).endswith(medium.no_path_fix):
                raise InputError(f"{str(error).removesuffix(medium.no_path_fix)}{fix}, or undo.") from None
        raise


def read_sketch(data: bytes, file_name: str) -> dict[str, Any]:
    """The `sketch` in the content of a scenario file, and `notes` on how that was read."""
    notes: list[str] = []
    scenario = scenario_from_bytes(data, Path(file_name), UnfinishedScenario, notes)
    return {"sketch": sketch_of(scenario), "notes": notes}


def scenario_text(sketch: Sketch) -> str:
    """The sketch as a scenario file in YAML."""
    return yaml_text(scenario_to_dict(_unfinished(sketch)), {})


def radio_links(sketch: Sketch) -> list[Entry]:
    """The links that a sketch's radios make, each at the rate that it has with no other sender."""
    scenario = _unfinished(sketch)
    if len(scenario.nodes) < 2 or not isinstance(scenario.medium, Shannon):
        return []
    radios = (
        scenario.medium.realized(scenario.network, scenario.defaults.seed)
        if scenario.medium.is_shadowed
        else scenario.medium
    )
    rates = radios.bandwidth * np.log2(1 + 10 ** (radios.snr_db(scenario.network) / 10))
    names, delivery = scenario.nodes, radios.delivery(scenario.network)
    return [
        {"from": names[a], "to": names[b], "capacity": rates.item(a, b), "delivery": delivery.item(a, b)}
        for a, b in np.argwhere(radios.hears(scenario.network)).tolist()
    ]


def _check_size(nodes: int, sessions: int) -> None:
    """Refuse a network that is too large for quick answers."""
    for count, most, what in ((nodes, MOST_NODES, "nodes"), (sessions, MOST_SESSIONS, "sessions")):
        if count > most:
            raise InputError(
                f"This network is too large for the lab, with {count:,} {what}: the limit is {most}. "
                "'xorsim run' and 'xorsim optimum' take larger ones."
            )


def _positions(scenario: Scenario) -> list[list[float]]:
    given = [list(at) for at in scenario.positions if at is not None]
    if len(given) == len(scenario.nodes) and (
        scenario.medium.is_to_scale or len(set(scenario.positions)) != 1
    ):
        return given
    if len(scenario.nodes) == 1:
        return given or [[0.0, 0.0]]
    return list(np.round(lay_out(scenario, slide=False).points).tolist())


def _one_way(entries: list[Entry]) -> list[Entry]:
    """The entries, with two for each that the writer has marked `both_ways`."""
    found = []
    for entry in entries:
        forward = {key: value for key, value in entry.items() if key != "both_ways"}
        back = forward | {"from": entry["to"], "to": entry["from"]}
        found += [forward, back] if entry.get("both_ways") else [forward]
    return found


def _unfinished(sketch: Sketch) -> Scenario:
    _check_size(len(sketch.nodes), len(sketch.sessions))
    return scenario_from_dict(_content(sketch), make=UnfinishedScenario)


def _content(sketch: Sketch) -> Entry:
    nodes = {node.name: node.at for node in sketch.nodes}
    if len(nodes) < len(sketch.nodes):
        raise InputError("Two nodes have the same name. Rename one.")
    keys = ("name", "description", "links", "medium", "sessions", "failures", "run")
    return {key: getattr(sketch, key) for key in keys} | {"nodes": nodes}
