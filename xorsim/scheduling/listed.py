"""The best of the transmit scenarios that a medium lists."""

from xorsim.acceleration.kernels import kernel
from xorsim.arrays import Floats, Ints
from xorsim.network.media.arrays import MediumArrays


@kernel
def best_listed(medium: MediumArrays, weights: Floats, links: Ints, rates: Floats) -> int:
    """Put its links of positive weight in `links` and `rates`, and return how many they are."""
    best, best_score = -1, 0.0
    for u in range(len(medium.listed_start) - 1):
        score = 0.0
        for i in range(medium.listed_start[u], medium.listed_start[u + 1]):
            score += max(weights[medium.listed_link[i]], 0.0) * medium.listed_rate[i]
        if score > best_score:
            best, best_score = u, score
    count = 0
    if best >= 0:
        for i in range(medium.listed_start[best], medium.listed_start[best + 1]):
            if weights[medium.listed_link[i]] > 0:
                links[count], rates[count] = medium.listed_link[i], medium.listed_rate[i]
                count += 1
    return count
