"""One independent random stream for each source of randomness, all from one seed."""

import zlib
from collections.abc import Iterator

import numpy as np


def stream(seed: int, source: str, index: int = 0) -> np.random.Generator:
    """The generator for `source` (such as "arrivals") and `index` (such as a session's position)."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(zlib.crc32(source.encode()), index)))


def uniform_draws(random: np.random.Generator) -> Iterator[float]:
    """Numbers from 0 up to 1 without end. Drawing them in blocks is much faster than one by one."""
    while True:
        yield from random.random(1024).tolist()
