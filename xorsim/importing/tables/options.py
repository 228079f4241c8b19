"""What the user says of a table: its kind, the names of its columns, and which rows to keep."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from xorsim.errors import InputError, counted, suggestion
from xorsim.importing.checks import abridged
from xorsim.importing.tables.titles import role_of

UNUSED = "-"

ColumnNames = str | Sequence[str] | Mapping[str, str]
Item = TypeVar("Item")
Conditions = str | Iterable[str] | Mapping[str, Any]
Filter = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Columns:
    """Names that stand in for a header's titles, and the option that gave them.

    `titles` has the title that each name replaces. If it is empty, the names go by position.
    """

    option: str
    names: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()

    @classmethod
    def parse(cls, given: ColumnNames | None, option: str) -> "Columns":
        """The names in 'NAME,NAME,...' or 'NAME=TITLE,...', or in a list or a dict of the same."""
        if given is None:
            return cls(option)
        if isinstance(given, Mapping):
            given = [f"{name}={title}" for name, title in given.items()]
        entries = [str(e).partition("=") for e in (given.split(",") if isinstance(given, str) else given)]
        names = tuple(name.strip().lower() or UNUSED for name, _, _ in entries)
        titles = tuple(title.strip() for _, mark, title in entries if mark)
        if set(names) <= {UNUSED} and not titles:
            raise InputError(f"{option} names no column. Write NAME,NAME,... or NAME=TITLE,...")
        if titles and (len(titles) < len(names) or not all(titles)):
            raise InputError(f"In {option}, either list the columns in order, or write each as NAME=TITLE.")
        for words in (names, [title.lower() for title in titles]):
            if repeated := [word for word in words if word != UNUSED and words.count(word) > 1]:
                raise InputError(
                    f"{option} has '{repeated[0]}' twice. Keep one, or write - to skip a column."
                )
        return cls(option, names, titles)

    def found_in(self, titles: Iterable[str]) -> int:
        """How many of the titles to replace are among these."""
        return len({title.lower() for title in titles} & {title.lower() for title in self.titles})

    def renamed(self, titles: Sequence[str], meaning: Callable[[str], str] = str.lower) -> list[str]:
        """The titles after renaming. Any other title with the same `meaning` as a new name is ignored."""
        present = [title.lower() for title in titles]
        for name, title in zip(self.names, self.titles, strict=True):
            if title.lower() not in present:
                fix = f"Write {title}={name}." if name in present else suggestion(title, titles)
                raise InputError(
                    f"{self.option} takes NAME=TITLE, and nothing has the title '{title}'. {fix}"
                )
        name_of = dict(zip(map(str.lower, self.titles), self.names, strict=True))
        taken = set(map(meaning, self.names))
        return [name_of.get(title.lower(), UNUSED if meaning(title) in taken else title) for title in titles]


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
    optional: str = "",
) -> list[Item]:
    """The items that have, for each name in `where`, one of its values among their `facts`.

    An item that has no value for the `optional` name is kept.
    """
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
        kept = [
            (item, known)
            for item, known in kept
            if (spelt(known[name]) in matching if name in known else name == optional)
        ]
        met.append(f"{name} {listed(matching)}")
    notes.append(f"Kept {len(kept):,} of {counted(len(items), noun)}, those with {' and '.join(met)}.")
    return [item for item, _ in kept]


def spelt(value: Any) -> str:
    """A value as the user would type it."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def in_order(values: Iterable[str]) -> list[str]:
    """The values sorted, with numbers by their size."""
    return sorted(values, key=lambda value: (number_in(value) or 0.0, value))


def listed(values: Iterable[str]) -> str:
    """The values in order, for a message."""
    return abridged(in_order(values), 20)


def _matches(value: str, pattern: str) -> bool:
    if number_in(value) is not None and number_in(value) == number_in(pattern):
        return True
    return fnmatchcase(value.casefold(), pattern.casefold().replace("[", "[[]"))


def number_in(text: str) -> float | None:
    """The number that the user typed, if it is one."""
    try:
        return float(text)
    except ValueError:
        return None


@dataclass(frozen=True)
class TableOptions:
    """What the user says of a table. `kind` is "positions", "edges", "matrix", or None to let it show.

    `header` is whether the first row is no data, or None to let the table show that. A table that is `joined`
    to a network must name its nodes, and may leave their positions empty.
    """

    kind: str | None
    columns: Columns
    where: Filter = field(default_factory=dict)
    directed: bool = False
    joined: bool = False
    header: bool | None = None
    both_ways: bool = False
    is_trace: bool = False
