"""The names of sessions: short ones for those that were given none, and how a sentence marks them.

A session with a short name also answers to its long one, "SOURCE to SINK". Programs rely on that.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, product
from string import ascii_uppercase
from typing import Any, TypeVar

from xorsim.errors import check_choice
from xorsim.network.parts import Session

_Value = TypeVar("_Value")

_SHORT_NAME = re.compile("[A-Z]{1,3}")


def quoted(name: str) -> str:
    """A session's name in a sentence, where a bare "two" or "east" would read as a word."""
    return f"'{name}'"


def short_names(taken: Iterable[str]) -> Iterator[str]:
    """A to Z, AA, AB and so on, without those that are taken in either case."""
    avoided = {name.upper() for name in taken}
    names = ("".join(letters) for size in count(1) for letters in product(ascii_uppercase, repeat=size))
    return (name for name in names if name not in avoided)


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, with -2, -3 and so on after each repeat."""
    given = list(names)
    taken, distinct = set(given), []
    uses: dict[str, int] = defaultdict(int)
    for name in given:
        uses[name] += 1
        if uses[name] > 1:
            while f"{name}-{uses[name]}" in taken:
                uses[name] += 1
            name = f"{name}-{uses[name]}"
            taken.add(name)
        distinct.append(name)
    return distinct


def long_names(sessions: Sequence[Session]) -> dict[str, str]:
    """Map each 'SOURCE to SINK' alias to its session's letter. An alias never hides a real name."""
    own = {session.name for session in sessions}
    longs = distinct_names(
        f"{s.source} to {s.sink}" if _SHORT_NAME.fullmatch(s.name) else s.name for s in sessions
    )
    return {long: session.name for long, session in zip(longs, sessions, strict=True) if long not in own}


def own_name(sessions: Sequence[Session], name: str) -> str:
    """The name of the session that the user means by `name`, which must be one of them."""
    name = long_names(sessions).get(name, name) if isinstance(name, str) else name
    check_choice(name, [session.name for session in sessions], "session")
    return name


def named_like(sessions: Sequence[Session], others: Sequence[Session]) -> tuple[Session, ...]:
    """The sessions, each renamed to its 'SOURCE to SINK' alias if one of `others` has that name."""
    theirs = {session.name for session in others}
    renamed = {short: long for long, short in long_names(sessions).items() if long in theirs}
    return tuple(replace(s, name=renamed[s.name]) if s.name in renamed else s for s in sessions)


class BySession(dict[str, _Value]):
    """A dict by session name, in which a long name finds the entry of the short one."""

    def __init__(self, entries: Any = (), sessions: Sequence[Session] = ()) -> None:
        super().__init__(entries)
        self._short: Mapping[Any, str] = long_names(sessions)

    def __getitem__(self, name: str) -> _Value:
        return super().__getitem__(self._short.get(name, name))

    def __contains__(self, name: object) -> bool:
        return super().__contains__(self._short.get(name, name))

    def get(self, name: str, default: Any = None, /) -> Any:
        return super().get(self._short.get(name, name), default)
