"""The values that one key of a sweep takes."""

import math
import os
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from decimal import Decimal, DecimalException
from itertools import islice

from xorsim.arguments import plain
from xorsim.errors import InputError

Value = bool | int | float | str | None

MAX_POINTS = 10_000

_WORDS: dict[str, Value] = {"true": True, "false": False, "none": None, "null": None}
_WORDS |= {"yes": True, "no": False, "on": True, "off": False}
# Under these keys `007` is a name and `none` a model, so nothing is converted.
_TEXT_KEYS = ("name", "description", "source", "sink", "from", "to", "fading", "scenario")


def values_of(key: str, given: object) -> tuple[Value, ...]:
    """The values in a list, in a text such as `true,false` or `0.1:1.2:0.1`, or a single value."""
    if isinstance(given, Mapping | Set):
        raise InputError(f"Give the values of {key} as a list, not as a {type(given).__name__}.")
    if isinstance(given, str):
        given = (value for part in given.split(",") for value in _parsed(key, part.strip()))
    listed = islice(given, MAX_POINTS + 1) if isinstance(given, Iterable) else [given]
    values = tuple(_plain(key, value) for value in listed)
    if not values:
        raise InputError(f"{key} has no values. Give at least one.")
    if len(values) > MAX_POINTS:
        raise InputError(f"{key} has more values than the limit of {MAX_POINTS:,}. Use fewer.")
    seen: set[Value] = set()
    for value in values:
        if value in seen:
            raise InputError(
                f"{key} has the value {spelt(value)} twice. Give each once, and write decimals with a point."
            )
        seen.add(value)
    return values


def spelt(value: Value) -> str:
    """A value as the command line spells it."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def tabled(value: Value) -> Value:
    """A varied value as tables hold it. None is the text "none", because pandas drops missing values."""
    return "none" if value is None else value


def described(values: Mapping[str, Value]) -> str:
    """The values of a point, such as `load=0.5, coding=true`."""
    return ", ".join(f"{key}={spelt(value)}" for key, value in values.items())


def _plain(key: str, value: object) -> Value:
    value = os.fspath(value) if isinstance(value, os.PathLike) else plain(value)
    if not (value is None or isinstance(value, bool | int | float | str)):
        raise InputError(
            f"Each value of {key} must be a number, a text, true, false or none, not a "
            f"{type(value).__name__}. Vary its parts under keys of their own."
        )
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"Each value of {key} must be finite, not {value}.")
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _parsed(key: str, text: str) -> Iterable[Value]:
    if not text:
        raise InputError(f"{key} has an empty value. Write its values like 1,2,5 or 0.1:1.2:0.1.")
    if key.rpartition(".")[2] in _TEXT_KEYS:
        return [text]
    if text.lower() in _WORDS:
        return [_WORDS[text.lower()]]
    text = text.replace("\N{MINUS SIGN}", "-")
    if ":" in text:
        return _range(key, text)
    with suppress(ValueError):
        return [float(text)]
    return [text]


def _range(key: str, text: str) -> Iterable[float]:
    """Decimal arithmetic, so that the third step of 0.1 is 0.3 and the last one is not lost to rounding."""
    with suppress(ValueError, DecimalException):
        first, last, step = map(Decimal, text.split(":"))
        steps = (last - first) / step
        if steps >= 0 and all(math.isfinite(float(number)) for number in (first, last, step)):
            return (float(first + i * step) for i in range(int(min(steps, Decimal(MAX_POINTS))) + 1))
    raise InputError(
        f"'{text}' is no range of {key}. Write FIRST:LAST:STEP, such as 0.1:1.2:0.1, with a step that leads "
        "from the first value to the last."
    )
