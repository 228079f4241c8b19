"""Keeping the rows or links that have a given value, such as those of one channel."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from xorsim.errors import InputError, suggestion
from xorsim.files.topologies.titles import role_of
from xorsim.files.topologies.topology import counted

Item = TypeVar("Item")
Conditions = str | Iterable[str] | Mapping[str, Any]
Filter = Mapping[str, Sequence[str]]

_MOST_LISTED = 20


def parse_filter(given: Conditions) -> Filter:
    """The values to keep for each column, from 'NAME=VALUE' entries or a dict of values or lists of them."""
    if isinstance(given, Mapping):
        given = [
            f"{name}={value}"
            for name, values in given.items()
            for value in (values if isinstance(values, list | tuple | set | range) else [values])
        ]
    wanted: dict[str, list[str]] = {}
    for entry in [given] if isinstance(given, str) else given:
        name, _, value = (part.strip() for part in str(entry).partition("="))
        if not name or not value:
            raise InputError(f"--where must read NAME=VALUE, as in channel=11, not '{entry}'.")
        wanted.setdefault(role_of(name), []).append(value)
    return wanted


def filtered(
    items: Sequence[Item],
    facts: Callable[[Item], Mapping[str, Any]],
    where: Filter,
    noun: str,
    notes: list[str],
) -> list[Item]:
    """The items that have, for each name in `where`, one of its values among their `facts`."""
    if not where:
        return list(items)
    kept = [(item, facts(item)) for item in items]
    names = {role_of(name): name for name in dict.fromkeys(name for _, known in kept for name in known)}
    met: list[str] = []
    for role, patterns in where.items():
        if role not in names:
            raise InputError(
                f"--where names '{role}', which no {noun} has. {suggestion(role, names.values())}"
            )
        name = names[role]
        present = {spelt(known[name]) for _, known in kept if name in known}
        matching: set[str] = set()
        for pattern in patterns:
            if not (found := {value for value in present if _matches(value, pattern)}):
                among = f" with {' and '.join(met)}" if met else ""
                raise InputError(
                    f"No {noun}{among} has {name}={pattern}. "
                    f"Give --where one of: {listed(present) or 'none'}."
                )
            matching |= found
        kept = [(item, known) for item, known in kept if name in known and spelt(known[name]) in matching]
        met.append(f"{name} {listed(matching)}")
    notes.append(f"Kept {len(kept):,} of {counted(len(items), noun)}, those with {' and '.join(met)}.")
    return [item for item, _ in kept]


def spelt(value: Any) -> str:
    """A value as the user would type it."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def in_order(values: Iterable[str]) -> list[str]:
    """The values sorted, with numbers by their size."""
    return sorted(values, key=lambda value: (_number(value) or 0.0, value))


def listed(values: Iterable[str]) -> str:
    """The values in order, for a message."""
    ordered = in_order(values)
    more = f" and {len(ordered) - _MOST_LISTED:,} more" if len(ordered) > _MOST_LISTED else ""
    return ", ".join(ordered[:_MOST_LISTED]) + more


def _matches(value: str, pattern: str) -> bool:
    if _number(value) is not None and _number(value) == _number(pattern):
        return True
    return fnmatchcase(value.casefold(), pattern.casefold().replace("[", "[[]"))


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
