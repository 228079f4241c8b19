"""A mean over independent seeds, and how well it is known."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import stdtrit

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """The mean of `n` runs and its 95% confidence interval, which takes at least two."""

    n: int
    mean: float | None
    low: float | None
    high: float | None

    def __str__(self) -> str:
        if self.mean is None:
            return "-"
        spread = self.high - self.mean if self.high is not None else 0.0
        if spread <= 1e-9 * abs(self.mean):
            return f"{self.mean:.5g}"
        decimals = max(-math.floor(math.log10(spread / 3)), 0)
        if decimals > 6 or abs(self.mean) >= 1e9:
            return f"{self.mean:.4g} ± {spread:.1g}"
        return f"{self.mean:.{decimals}f} ± {spread:.{decimals}f}"


def estimate(samples: Sequence[float]) -> Estimate:
    """Student's interval: mean ± t(0.975, n - 1) * s / sqrt(n), with s the sample standard deviation."""
    n = len(samples)
    if n < 2:
        return Estimate(n, samples[0] if n else None, None, None)
    mean = statistics.mean(samples)
    half = float(stdtrit(n - 1, (1 + CONFIDENCE) / 2)) * statistics.stdev(samples) / math.sqrt(n)
    return Estimate(n, mean, mean - half, mean + half)
