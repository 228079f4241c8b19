"""Scenario values by a dotted path of scenario-file keys, such as `sessions.east.rate`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from xorsim.custom import is_custom, label
from xorsim.errors import InputError, suggestion
from xorsim.experiments.values import Value
from xorsim.files.scenario_file import scenario_from_dict, scenario_to_dict
from xorsim.network.media.base import Medium
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.wired import Wired
from xorsim.network.names import long_names
from xorsim.network.scenario import Scenario

SECTIONS = ("nodes", "links", "medium", "sessions", "failures")
EVERY = "*"


def edited(scenario: Scenario, changes: Mapping[str, Value]) -> Scenario:
    """The scenario with each path set to its value, in the order given, and checked as a file would be."""
    if not changes:
        return scenario
    content = scenario_to_dict(scenario, _stand_in(scenario.medium))
    for path, value in changes.items():
        section, _, rest = path.partition(".")
        if section == "medium" and is_custom(scenario.medium):
            raise InputError(f"{label(scenario.medium)} has no keys. Vary 'medium' over a list of objects.")
        if section not in content:
            raise InputError(f"The scenario has no {section} to vary. Add some to its file.")
        if section == "nodes" and not scenario.positions:
            raise InputError("The nodes have no positions to vary. Give each as 'name: [x, y]'.")
        if rest.startswith("power_dbm.") and isinstance(content["medium"].get("power_dbm"), int | float):
            content["medium"]["power_dbm"] = dict.fromkeys(scenario.nodes, content["medium"]["power_dbm"])
        rest = _with_own_name(scenario, rest) if section == "sessions" else rest
        _set(content[section], section, rest, value)
    return scenario_from_dict(content, make=partial(_with_custom_parts, scenario))


def _with_own_name(scenario: Scenario, path: str) -> str:
    """A path below `sessions`, with the session's own name in place of a long one."""
    names = long_names(scenario.sessions) | {session.name: session.name for session in scenario.sessions}
    given = max((name for name in names if f"{path}.".startswith(f"{name}.")), key=len, default=None)
    return path if given is None else names[given] + path[len(given) :]


def _stand_in(medium: Medium) -> Medium:
    """A medium that has keys, to hold the place of one with a custom part while the others are edited."""
    if is_custom(medium):
        return Wired()
    if isinstance(medium, Shannon) and medium.propagation:
        return replace(medium, propagation=None, path_loss_exponent=medium.path_loss_exponent or 0)
    return medium


def _with_custom_parts(original: Scenario, **fields: Any) -> Scenario:
    if is_custom(own := original.medium):
        fields["medium"] = own
    elif isinstance(own, Shannon) and isinstance(fields["medium"], Shannon):
        fields["medium"] = replace(fields["medium"], propagation=own.propagation)
    fields["sessions"] = [
        replace(new, traffic=old.traffic) if is_custom(new.traffic.name) else new
        for new, old in zip(fields["sessions"], original.sessions, strict=True)
    ]
    return Scenario(**fields)


def _set(part: Any, above: str, path: str, value: Value) -> None:
    """Set `path` within `part`, which is itself at `above`."""
    if not isinstance(part, dict | list):
        raise InputError(f"{above} has no parts, so '.{path}' cannot follow it.")
    places = _places(part, above)
    # A name may hold dots itself, so the longest one that fits is taken.
    name = max((name for name in places if f"{path}.".startswith(f"{name}.")), key=len, default=None)
    if name is None:
        name = path.partition(".")[0]
        if not name or isinstance(part, list) or above in ("nodes", "medium.power_dbm"):
            problem = f"{above} has no '{name}'." if name else f"Name a part of {above}, after a dot."
            raise InputError(f"{problem} {suggestion(name, places)}")
        places[name] = [name]  # a key at its default is left out, and the schema refuses an unknown one
    rest = path[len(name) + 1 :]
    for place in places[name]:
        held = part[place] if isinstance(part, list) else part.get(place)
        if place == "traffic":
            # A file may give the model alone. Setting that must keep the traffic's other keys.
            held = part[place] = held if isinstance(held, dict) else {"model": held or "constant"}
            _set(held, f"{above}.{name}", rest or "model", value)
        elif rest or (isinstance(held, dict | list) and place not in ("power_dbm", "to")):
            _set(held, f"{above}.{name}", rest, value)
        else:
            part[place] = value


def _places(part: dict[str, Any] | list[Any], above: str) -> dict[str, list[Any]]:
    """For each name that can follow `above`, the keys or indices of `part` that it stands for."""
    if isinstance(part, dict):
        named = {key: [key] for key in part}
        return {EVERY: list(part), **named} if above in ("nodes", "medium.power_dbm") else named
    places: dict[str, list[Any]] = {EVERY: list(range(len(part)))}
    for i, entry in enumerate(part):
        if above.startswith("nodes."):
            names = ["xyz"[i]]
        elif not isinstance(entry, dict):
            names = [str(i)]
        elif "name" in entry:
            names = [entry["name"]]
        else:
            receivers = entry["to"] if isinstance(entry["to"], list) else [entry["to"]]
            names = [name for to in receivers for name in (f"{entry['from']}-{to}", f"{to}-{entry['from']}")]
        for name in names:
            places.setdefault(name, []).append(i)
    return places
