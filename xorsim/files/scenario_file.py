"""Opening and saving scenario files, and the scenarios that come with xorsim."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xorsim.errors import InputError, suggestion
from xorsim.files.atomic import write_file
from xorsim.files.file_names import is_clutter, stem_as_text
from xorsim.files.schema import scenario_from_dict
from xorsim.files.text import MAX_BYTES, errors_in, in_file, read_text_and_warn, text_of
from xorsim.files.writer import scenario_to_dict
from xorsim.files.yaml_reader import MAX_VALUES, line_of, parse
from xorsim.files.yaml_writer import yaml_text
from xorsim.network.scenario import Scenario

__all__ = ["bundled_scenarios", "load_scenario", "save_scenario", "scenario_from_dict", "scenario_to_dict"]

_PACKAGE = Path(__file__).resolve().parents[1]
_TOPOLOGY_SUFFIXES = (
    *(".gml", ".graphml", ".gexf", ".dot", ".gv", ".net", ".paj", ".xml"),
    *(".csv", ".tsv", ".txt", ".edges", ".edgelist", ".k7", ".gz"),
)


def _bundled_files() -> dict[str, Path]:
    # A wheel has the folder inside the package, and a checkout beside it.
    folder = _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.yaml")) if not is_clutter(path.name)}


def bundled_scenarios() -> dict[str, Scenario]:
    """Return the scenarios that come with xorsim, by name. Each name can be used in place of a path.

    Examples:
        >>> xorsim.bundled_scenarios()["butterfly"].medium.model
        'wired'
    """
    return {name: load_scenario(path) for name, path in _bundled_files().items()}


def load_scenario(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or a bundled scenario.

    Args:
        source: The path of a YAML or JSON file, or the name of a bundled scenario. A file takes precedence
            over a bundled scenario of the same name.

    Examples:
        >>> xorsim.load_scenario("two-way-relay").nodes
        ('alice', 'relay', 'bob')
    """
    return read_scenario(source, Scenario)


def as_scenario(
    source: Scenario | str | os.PathLike[str], expected: str = "a Scenario, a path or a bundled name"
) -> Scenario:
    """`source` itself, or the scenario file or bundled scenario that it names."""
    if isinstance(source, str | os.PathLike):
        return load_scenario(source)
    if not isinstance(source, Scenario):
        raise InputError(
            f"Expected {expected}, not {type(source).__name__}. "
            "For a NetworkX graph, use from_networkx(graph, sessions)."
        )
    return source


def read_scenario(source: str | os.PathLike[str], kind: type[Scenario]) -> Scenario:
    """As `load_scenario`, but make a `kind`, which is a subclass of Scenario with other checks."""
    path = _find_file(os.fspath(source))
    if _is_packed_topology(path) and path.is_file():
        raise _not_a_scenario_error(path)
    return _scenario_in(read_text_and_warn(path), path, kind)


def scenario_from_bytes(data: bytes, path: Path, kind: type[Scenario], notes: list[str]) -> Scenario:
    """Parse a file's content. `path` is only for messages, and a guessed encoding is added to `notes`."""
    if _is_packed_topology(path):
        raise _not_a_scenario_error(path)
    with errors_in(path):
        text = text_of(data, notes)
    return _scenario_in(text, path, kind)


def _scenario_in(text: str, path: Path, kind: type[Scenario]) -> Scenario:
    try:
        content = parse(text)
    except InputError as error:
        raise (
            in_file(path, error)
            if "nodes:" in text or path.suffix.lower() not in _TOPOLOGY_SUFFIXES
            else _not_a_scenario_error(path)
        ) from None
    if not content:
        raise InputError(f"{path}: The file is empty. 'xorsim new' writes one to start from.")
    if not isinstance(content, dict) or {"type", "directed", "multigraph"} & content.keys():
        raise _not_a_scenario_error(path)
    try:
        return scenario_from_dict(content, name=stem_as_text(path), make=kind)
    except InputError as error:
        raise in_file(path, error, line_of(text, error.where)) from None


def _is_packed_topology(path: Path) -> bool:
    """Whether this is a file such as trace.k7.gz, which the importer reads without unpacking."""
    inner = Path(path.stem).suffix.lower()
    return path.suffix.lower() == ".gz" and inner in _TOPOLOGY_SUFFIXES


def _not_a_scenario_error(path: Path) -> InputError:
    return InputError(
        f"{path}, line 1: This is not a scenario file, which has keys such as 'nodes:' and 'sessions:'. "
        "If it is a topology, convert it with 'xorsim import'."
    )


def _find_file(source: str) -> Path:
    path, bundled = Path(os.path.expanduser(source)), _bundled_files()  # noqa: PTH111 (never raises)
    if source in bundled and not path.is_file():
        return bundled[source]
    if source == path.stem and not os.path.lexists(path):
        here = [file.name for file in Path().glob("*.y*ml")]
        raise InputError(
            f"{source}: No such file or bundled scenario. {suggestion(source, [*bundled, *here])}"
        )
    return path


def save_scenario(scenario: Scenario, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a scenario file, which `load_scenario` reads back as an equal scenario.

    The file is written whole or not at all. A scenario that would be too large to read back is refused.

    Args:
        scenario: The scenario to save.
        path: The file. It is JSON if the name ends in .json, and otherwise YAML.
        overwrite: Whether to replace an existing file, which is otherwise an error.

    Examples:
        >>> half = xorsim.load_scenario("two-way-relay").scaled(0.5)
        >>> xorsim.save_scenario(half, "half.yaml")
        >>> xorsim.load_scenario("half.yaml") == half
        True
    """
    save_with_comments(scenario, Path(path), {}, overwrite=overwrite)


def save_with_comments(
    scenario: Scenario, path: Path, comments: Mapping[str, str], *, overwrite: bool = False
) -> None:
    """Save the scenario with a comment above some keys. JSON has no place for them."""
    content = scenario_to_dict(scenario)
    text = (
        json.dumps(content, indent=1) + "\n"
        if path.suffix.lower() == ".json"
        else yaml_text(content, comments)
    )
    if len(text.encode("utf-8", "replace")) > MAX_BYTES or _count(content) > MAX_VALUES:
        raise InputError(
            f"{path} would be over the limit of {MAX_BYTES / 1e6:g} MB or {MAX_VALUES:,} values, and could "
            "not be opened again. Use fewer links, or positions in place of a table of gains."
        )
    write_file(path, text, overwrite)


def _count(value: Any) -> int:
    if isinstance(value, dict):
        return 1 + len(value) + sum(map(_count, value.values()))
    return 1 + sum(map(_count, value)) if isinstance(value, list) else 1
