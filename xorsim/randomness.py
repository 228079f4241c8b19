"""One independent random stream for each source of randomness, all from one seed."""

import zlib

import numpy as np


def stream(seed: int, source: str, index: int = 0) -> np.random.Generator:
    """The generator for `source` (such as "arrivals") and `index` (such as a session's position)."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(zlib.crc32(source.encode()), index)))
