"""Codes as JSON files that carry their scenario with them."""

import json
import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgspec

from xorsim.coding.code import Code
from xorsim.coding.flows import OPERATIONS, Flow, TimeShare, in_holders_form
from xorsim.coding.queues import QUEUE_KINDS, Queue
from xorsim.errors import InputError, check_choice, check_number
from xorsim.files.atomic import write_file
from xorsim.files.folder import reading
from xorsim.files.schema import scenario_from_dict
from xorsim.files.text import read_text, read_text_and_warn
from xorsim.files.writer import scenario_to_dict
from xorsim.network.parts import Link

# Format 2 adds holders, their operations and losses. Any other code is saved in format 1, for older releases.
FORMAT = 2
CODE = "code.json"
MAX_BYTES = 256_000_000


class _SavedLink(msgspec.Struct, rename={"sender": "from"}):
    sender: str
    to: tuple[str, ...]
    capacity: float


class _SavedShare(msgspec.Struct):
    share: float
    links: list[_SavedLink]


def save_code(code: Code, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a code to a JSON file, together with its scenario.

    Args:
        code: The code to save.
        path: The file to write, or an existing folder in which to write `code.json`.
        overwrite: Whether to replace an existing file. Otherwise an existing file raises `InputError`.

    Examples:
        >>> xorsim.save_code(xorsim.find_optimum("butterfly").code, "butterfly.json")
        >>> print(xorsim.check_code(xorsim.load_code("butterfly.json")))
        The code is valid.
    """
    flows = [
        {
            "operation": flow.operation,
            "node": flow.node,
            "receivers": flow.receivers,
            "rate": flow.rate,
            "inputs": list(map(_queue_to_dict, flow.inputs)),
            "outputs": list(map(_queue_to_dict, flow.outputs)),
        }
        for flow in code.flows
    ]
    schedule = [
        {
            "share": period.share,
            "links": [{"from": e.sender, "to": e.receivers, "capacity": e.capacity} for e in period.links],
        }
        for period in code.schedule
    ]
    names = (session.name for session in code.scenario.sessions)
    entries = {
        "format": _json(FORMAT if in_holders_form(code.flows) or code.scenario.is_lossy else 1),
        "kind": _json("code"),
        "rates": _json(dict(zip(names, code.rates, strict=True))),
        "flows": _one_a_line(flows),
        "schedule": _one_a_line(schedule),
        "scenario": _json(scenario_to_dict(code.scenario)),
    }
    text = ",\n".join(f' "{key}": {value}' for key, value in entries.items())
    write_file(_file(path), f"{{\n{text}\n}}\n", overwrite)


def load_code(path: str | os.PathLike[str]) -> Code:
    """Read a saved code. Only its names and numbers are checked; `check_code` says whether it is valid.

    Args:
        path: A code's JSON file, or a result folder that has a `code.json`.

    Returns:
        The code, with its scenario.

    Examples:
        >>> xorsim.save_optimum(xorsim.find_optimum("butterfly"), "best")
        >>> [round(rate, 3) for rate in xorsim.load_code("best/routing-code.json").rates]
        [0.5, 0.5]
    """
    file = _file(path)
    text = read_text_and_warn(file, MAX_BYTES)
    with reading(file):
        content = json.loads(text)
        if not isinstance(content, dict) or content.get("kind") != "code":
            raise InputError(f"{file} is not a saved code. Name a {CODE}, or the result folder that has one.")
        if not isinstance(content["format"], int):
            raise ValueError("its format is not a whole number")
        if content["format"] > FORMAT:
            raise InputError(
                f"{file} has format {content['format']}, from a newer xorsim. Upgrade to read it."
            )
        try:
            return _code(content)
        except InputError as error:
            raise ValueError(str(error).rstrip(".")) from None


def holds_code(path: str | os.PathLike[str]) -> bool:
    """Whether this is a saved code, or a folder with one, and so not a scenario."""
    file = _file(path)
    if not file.is_file() or file.suffix.lower() in (".yaml", ".yml", ".gz"):
        return False
    return file.name == CODE or bool(re.search(r'"kind"\s*:\s*"code"', read_text(file, MAX_BYTES)))


def _file(path: str | os.PathLike[str]) -> Path:
    return Path(path) / CODE if Path(path).is_dir() else Path(path)


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _one_a_line(items: list[dict[str, Any]]) -> str:
    return "[" + ",".join(f"\n  {_json(item)}" for item in items) + "\n ]"


def _queue_to_dict(queue: Queue) -> dict[str, Any]:
    return {key: value for key, value in asdict(queue).items() if value not in (None, ())}


def _code(content: dict[str, Any]) -> Code:
    scenario = scenario_from_dict(content["scenario"])
    sessions = [session.name for session in scenario.sessions]
    flows = msgspec.convert(content["flows"], tuple[Flow, ...])
    schedule = tuple(
        TimeShare(period.share, tuple(Link(link.sender, link.to, link.capacity) for link in period.links))
        for period in msgspec.convert(content["schedule"], list[_SavedShare])
    )
    rates = msgspec.convert(content["rates"], dict[str, float])
    queues = {queue for flow in flows for queue in (*flow.inputs, *flow.outputs)}
    nodes = {node for flow in flows for node in (flow.node, *flow.receivers)}
    nodes |= {node for period in schedule for link in period.links for node in (link.sender, *link.receivers)}
    for names, choices, what in (
        ({*nodes, *(node for q in queues for node in (q.node, q.tag, *q.holders))}, scenario.index, "node"),
        ({name for queue in queues for name in (queue.session, queue.partner)}, sessions, "session"),
        ({queue.kind for queue in queues}, QUEUE_KINDS, "kind of queue"),
        ({flow.operation for flow in flows}, OPERATIONS, "operation"),
    ):
        for name in sorted(names - {None}, key=str):
            check_choice(name, choices, what)
    for flow in flows:
        check_number(flow.rate, "A flow's rate", least=0)
        if not flow.inputs or not flow.outputs:
            raise InputError("A flow has no inputs or no outputs.")
    for period in schedule:
        check_number(period.share, "A time share", least=0)
    for session in sessions:
        check_number(rates[session], f"The rate of '{session}'", least=0)
    return Code(scenario, tuple(rates[session] for session in sessions), flows, schedule)
