"""A medium's links by number, in the form that the search for a transmit scenario reads."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.errors import InputError

MAX_LINKS = 200_000

LISTED, PROTOCOL, SHANNON = range(3)

Ends = tuple[int, tuple[int, ...]]  # a sender and its receivers, in rising order


class MediumArrays(NamedTuple):
    """E real links, sorted by sender, among N nodes.

    Under LISTED the transmit scenarios are given one by one. Under the other rules they follow from the set
    of senders, and a link has up to W receivers. W is at least 2.
    """

    rule: int
    bandwidth: float
    link_start: Ints  # (N + 1) each sender's first link
    sender: Ints  # (E)
    ends: Ints  # (E, W) the receivers; padded by repeating the last
    legs: Ints  # (E, W) the one-receiver link to each receiver
    peak: Floats  # (E) the rate with no other sender
    listed_start: Ints  # (scenarios + 1) offsets into the next two arrays
    listed_link: Ints
    listed_rate: Floats
    hearer_start: Ints  # (N + 1) offsets into `hearer`
    hearer: Ints  # the nodes that hear each sender
    snr: Floats  # (N, N) received power over noise, from row to column; under PROTOCOL, 1 if heard
    rate_table: Floats  # (2^N, E) each link's rate beside the senders of each bit mask; or empty


def listed_arrays(nodes: int, links: Sequence[Ends], listed: Sequence[Mapping[Ends, float]]) -> MediumArrays:
    """The arrays of these links, and of transmit scenarios that are given as their links' rates."""
    index = {ends: e for e, ends in enumerate(links)}
    sender = _ints(a for a, _ in links)
    listed_link = _ints(index[ends] for rates in listed for ends in rates)
    listed_rate = np.array([rate for rates in listed for rate in rates.values()], dtype=float)
    peak = np.zeros(len(links))
    np.maximum.at(peak, listed_link, listed_rate)
    width = max([2, *(len(group) for _, group in links)])
    padded = [(a, b) for a, group in links for b in group + group[-1:] * (width - len(group))]
    return MediumArrays(
        rule=LISTED,
        bandwidth=1.0,
        link_start=np.searchsorted(sender, np.arange(nodes + 1)).astype(np.int32),
        sender=sender,
        ends=_ints(b for _, b in padded).reshape(-1, width),
        legs=_ints(index.get((a, (b,)), 0) for a, b in padded).reshape(-1, width),
        peak=peak,
        listed_start=_ints(np.cumsum([0, *map(len, listed)])),
        listed_link=listed_link,
        listed_rate=listed_rate,
        hearer_start=np.zeros(nodes + 1, dtype=np.int32),
        hearer=_ints([]),
        snr=np.zeros((nodes, nodes)),
        rate_table=np.zeros((0, 0)),
    )


def count_neighbour_links(hears: Flags, width: int) -> int:
    """How many links `neighbour_links` would make."""
    degrees = hears.sum(axis=1).tolist()
    return sum(math.comb(degree, size) for degree in degrees for size in range(1, min(width, degree) + 1))


def neighbour_links(hears: Flags, width: int) -> list[Ends]:
    """A link from each sender to every set of up to `width` nodes that hear it, the smaller sets first."""
    if (count := count_neighbour_links(hears, width)) > MAX_LINKS:
        raise InputError(
            f"The network has {count:,} links to one or two receivers; the limit is {MAX_LINKS:,}. "
            "Drop weak links (min_snr_db under shannon)" + (", or use `coding=False`." if width > 1 else ".")
        )
    return [
        (sender, group)
        for sender, row in enumerate(hears)
        for size in range(1, width + 1)
        for group in combinations(np.flatnonzero(row).tolist(), size)
    ]


@inline_kernel
def shannon_rate(bandwidth: float, sinr: float) -> float:
    """bandwidth * log2(1 + SINR)."""
    return bandwidth * (math.log1p(sinr) / math.log(2.0))


def set_snr(medium: MediumArrays, snr: Floats) -> None:
    """Put new signal-to-noise ratios, shape (N, N), and the peak rates that follow into `medium`."""
    medium.snr[:] = snr
    weakest = snr[medium.sender[:, None], medium.ends].min(axis=1)
    medium.peak[:] = [shannon_rate(medium.bandwidth, ratio) for ratio in weakest.tolist()]


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int32)
