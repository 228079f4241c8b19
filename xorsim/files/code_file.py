"""Codes as JSON files that carry their scenario with them."""

import json
import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from xorsim.coding.code import Code
from xorsim.coding.flows import Flow, TimeShare
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.queues import QUEUE_KINDS, Queue
from xorsim.errors import InputError, check_choice, check_number
from xorsim.files.atomic import write_file
from xorsim.files.folder import reading
from xorsim.files.schema import scenario_from_dict
from xorsim.files.text import read_text
from xorsim.files.writer import scenario_to_dict
from xorsim.network.parts import Link

FORMAT = 1
CODE = "code.json"
MAX_BYTES = 256_000_000


def save_code(code: Code, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write the code to a file, or to code.json in a folder. An existing file is an error."""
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
            "share": part.share,
            "links": [{"from": e.sender, "to": e.receivers, "capacity": e.capacity} for e in part.links],
        }
        for part in code.schedule
    ]
    names = (session.name for session in code.scenario.sessions)
    entries = {
        "format": _json(FORMAT),
        "kind": _json("code"),
        "rates": _json(dict(zip(names, code.rates, strict=True))),
        "flows": _one_a_line(flows),
        "schedule": _one_a_line(schedule),
        "scenario": _json(scenario_to_dict(code.scenario)),
    }
    text = ",\n".join(f' "{key}": {value}' for key, value in entries.items())
    write_file(_file(path), f"{{\n{text}\n}}\n", overwrite)


def load_code(path: str | os.PathLike[str]) -> Code:
    """The code in a file, or in a result folder. `check_code` says whether it is a valid one."""
    file = _file(path)
    text = read_text(file, MAX_BYTES)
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
    if not file.is_file() or file.suffix.lower() in (".yaml", ".yml"):
        return False
    return file.name == CODE or bool(re.search(r'"kind"\s*:\s*"code"', read_text(file, MAX_BYTES)))


def _file(path: str | os.PathLike[str]) -> Path:
    return Path(path) / CODE if Path(path).is_dir() else Path(path)


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _one_a_line(items: list[dict[str, Any]]) -> str:
    return "[" + ",".join(f"\n  {_json(item)}" for item in items) + "\n ]"


def _queue_to_dict(queue: Queue) -> dict[str, str]:
    return {key: value for key, value in asdict(queue).items() if value is not None}


def _code(content: dict[str, Any]) -> Code:
    scenario = scenario_from_dict(content["scenario"])
    sessions = dict.fromkeys(session.name for session in scenario.sessions)

    def name(value: Any, choices: Any = scenario.index, what: str = "node") -> str:
        check_choice(value, choices, what)
        return str(value)

    def queue(entry: dict[str, Any]) -> Queue:
        return Queue(
            name(entry["kind"], QUEUE_KINDS, "kind of queue"),
            name(entry["node"]),
            name(entry["session"], sessions, "session"),
            None if entry.get("partner") is None else name(entry["partner"], sessions, "session"),
            None if entry.get("tag") is None else name(entry["tag"]),
        )

    def flow(entry: dict[str, Any]) -> Flow:
        sides = [tuple(map(queue, _list(entry, side))) for side in ("inputs", "outputs")]
        if not all(sides):
            raise InputError("A flow has no inputs or no outputs.")
        return Flow(
            name(entry["operation"], MOVE_KINDS[1:], "operation"),
            name(entry["node"]),
            tuple(map(name, _list(entry, "receivers"))),
            sides[0],
            sides[1],
            _amount(entry["rate"], "A flow's rate"),
        )

    def time_share(entry: dict[str, Any]) -> TimeShare:
        links = (
            Link(name(link["from"]), tuple(map(name, _list(link, "to"))), link["capacity"])
            for link in _list(entry, "links")
        )
        return TimeShare(_amount(entry["share"], "A time share"), tuple(links))

    return Code(
        scenario,
        tuple(_amount(content["rates"][session], f"The rate of '{session}'") for session in sessions),
        tuple(map(flow, _list(content, "flows"))),
        tuple(map(time_share, _list(content, "schedule"))),
    )


def _list(entry: dict[str, Any], key: str) -> list[Any]:
    value = entry[key]
    if not isinstance(value, list):
        raise InputError(f"'{key}' must be a list.")
    return value


def _amount(value: Any, what: str) -> float:
    check_number(value, what, least=0)
    return float(value)
