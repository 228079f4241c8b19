"""The units of length and of rate that files name."""

import re

_LENGTHS = {
    r"m|met(re|er)s?": 1.0,
    r"km|kilomet(re|er)s?": 1000.0,
    r"cm|centimet(re|er)s?": 0.01,
    r"mm|millimet(re|er)s?": 0.001,
    r"ft|feet|foot": 0.3048,
    r"yd|yards?": 0.9144,
    r"mi|miles?": 1609.344,
}
_RATE = re.compile(r"(?=.)([kmgt]?)(?:(b|bits?|bytes?)(?:[p/]?s(?:ec)?)?)?", re.IGNORECASE)


def metres_in(word: str) -> float | None:
    """The length of the unit that a word names."""
    return next((metres for names, metres in _LENGTHS.items() if re.fullmatch(names, word)), None)


def megabits_in(word: str) -> float | None:
    """The Mbit/s in a unit such as Gbps, kbit/s or M. The B of MB/s or MBps stands for bytes."""
    if not (unit := _RATE.fullmatch(word)):
        return None
    is_bytes = "byte" in word.lower() or (unit[2] == "B" and not word.endswith("S"))
    return float(1000.0 ** (" kmgt".index(unit[1].lower() or " ") - 2) * (8 if is_bytes else 1))


def split_rate(text: str) -> tuple[str, float] | None:
    """The number in a text such as '2.5 Gbps', and the Mbit/s in its unit. None if it has no such unit."""
    parts = re.fullmatch(r"(\d[\d.,]*)\s*(\D+)", text)
    return (parts[1], size) if parts and (size := megabits_in(parts[2])) else None
