"""Choices in proportion to rates, with no randomness."""

from collections.abc import Iterator, Sequence
from heapq import heapify, heapreplace
from itertools import repeat
from typing import TypeVar

_Option = TypeVar("_Option")


def in_turn(options: Sequence[_Option], rates: Sequence[float]) -> Iterator[_Option]:
    """The options without end, each spread evenly and as often as its rate says."""
    return repeat(options[0]) if len(options) == 1 else _interleaved(options, rates)


def _interleaved(options: Sequence[_Option], rates: Sequence[float]) -> Iterator[_Option]:
    due = [(0.5 / rate, i) for i, rate in enumerate(rates)]
    heapify(due)
    while True:
        time, i = due[0]
        heapreplace(due, (time + 1 / rates[i], i))
        yield options[i]
