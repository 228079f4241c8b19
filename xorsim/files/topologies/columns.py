"""The names that a user gives to the columns of any table: all in order, or some by their titles."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from xorsim.errors import InputError, suggestion

UNUSED = "-"

ColumnNames = str | Sequence[str] | Mapping[str, str]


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
        """The titles with the names in their places. Any other with the `meaning` of a name goes unused."""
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
