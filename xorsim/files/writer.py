"""From a Scenario to the keys of a scenario file."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from numbers import Integral
from typing import Any

from xorsim.custom import is_custom
from xorsim.files.schema import FORMAT, KEY_OF
from xorsim.network.media.base import Medium
from xorsim.network.parts import Failure, Link
from xorsim.network.propagation.gain_table import Gain
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.base import TrafficModel
from xorsim.network.traffic.named import Traffic, states_its_batch


def scenario_to_dict(scenario: Scenario, medium: Medium | None = None) -> dict[str, Any]:
    """The content of the scenario's file, ready for `json.dumps`. Values at their default are left out.

    A custom medium or propagation model is written out, unless `medium` is given to stand in its place.
    """
    scenario = scenario if medium else scenario.written_out
    medium = medium or scenario.medium
    nodes = dict(zip(scenario.nodes, scenario.positions, strict=False)) or scenario.nodes
    content = {
        "format": FORMAT,
        "name": scenario.name,
        "description": scenario.description,
        "nodes": _plain(nodes),
        "links": _plain(scenario.links),
        "medium": {"model": medium.model, **_plain(medium)},
        "sessions": _plain(scenario.sessions),
        "failures": _plain(scenario.failures),
        "run": _plain(scenario.defaults.labelled()),
    }
    return {key: value for key, value in content.items() if value or key in ("name", "nodes")}


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        listed = [_plain(entry) for entry in value]
        return _paired(listed) if value and isinstance(value[0], Link | Gain | Failure) else listed
    if isinstance(value, TrafficModel) and is_custom(value):
        return value.name
    if is_dataclass(value):
        return _record(value)
    if isinstance(value, Integral) or (float(value).is_integer() and abs(value) < 1e15):
        return int(value)
    return float(value)


def _record(record: Any) -> Any:
    content = {
        KEY_OF.get(field.name, field.name): _plain(getattr(record, field.name))
        for field in fields(record)
        if field.name == "rate"
        or getattr(record, field.name) != field.default
        or (field.name == "size" and states_its_batch(record))
    }
    if isinstance(record, Link) and len(record.receivers) == 1:
        content["to"] = record.receivers[0]
    return record.model if isinstance(record, Traffic) and list(content) == ["model"] else content


def _paired(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The entries, with each one and its opposite merged into one `both_ways` entry if they are adjacent."""
    kept: list[dict[str, Any]] = []
    for part in parts:
        if kept and kept[-1] == {**part, "from": part["to"], "to": part["from"]}:
            kept[-1]["both_ways"] = True
        else:
            kept.append(part)
    return kept
