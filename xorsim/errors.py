"""The error that bad input raises, the checks that raise it, and the warning for what goes on anyway."""

import difflib
import inspect
import math
import re
import warnings
from collections.abc import Iterable
from numbers import Integral, Real

Where = tuple[str | int, ...]

# A message names an option as Python does, in backticks: `radius` or `radius=2`.
OPTION_IN_MESSAGE = re.compile(r"`([a-z_]{3,})(?:=([^`]+))?`")


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the likely fix.

    Attributes:
        where: The keys that lead to the faulty value in a scenario file, if the fault lies in one.

    Examples:
        >>> try:
        ...     xorsim.run("star", policy="liner")
        ... except xorsim.InputError as error:
        ...     print(error)
        Unknown policy 'liner'. Did you mean 'linear'?
    """

    def __init__(self, message: str, where: Where = ()) -> None:
        super().__init__(message)
        self.where = where


class CallError(InputError, TypeError):
    """A class was called with too few arguments, or with one that it does not take."""


class Note(UserWarning):
    """Something that the user should know, though the work goes on. A command prints it as a note."""


def warn(message: str) -> None:
    """Warn with a `Note`, at the line of the user's own code that led here."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("xorsim", "contextlib"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, Note, stacklevel=level)


def counted(count: int, noun: str) -> str:
    """Such as '1 link' or '1,200 links'."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def suggestion(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them if none is near."""
    names = list(choices)
    folded = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(str(word).casefold(), folded, n=1)
    if near:
        return f"Did you mean '{folded[near[0]]}'?"
    return f"Choose from: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."


def check_choice(value: object, choices: Iterable[str], what: str, where: Where = ()) -> None:
    """Refuse a value that is not among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {what} '{value}'. {suggestion(value, choices)}", where)


def check_number(
    value: object,
    what: str,
    where: Where = (),
    *,
    above: float | None = None,
    least: float | None = None,
    below: float | None = None,
    most: float | None = None,
    whole: bool = False,
) -> None:
    """Refuse a value that is not a finite number within the given bounds."""
    kind = "a whole number" if whole else "a finite number"
    if isinstance(value, bool) or not isinstance(value, Integral if whole else Real):
        raise InputError(f"{what} must be {kind}, not {value!r}.", where)
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{what} must be {kind}, not {number}.", where)
    for wording, bound, broken in (
        ("above", above, float.__le__),
        ("at least", least, float.__lt__),
        ("below", below, float.__ge__),
        ("at most", most, float.__gt__),
    ):
        if bound is not None and broken(number, float(bound)):
            shown = f"{number:g}" if float(f"{number:g}") == number else repr(number)
            raise InputError(f"{what} must be {wording} {bound:g}, not {shown}.", where)
