"""Path loss, shadowing and signal-to-noise ratios for the Shannon medium."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from xorsim.network.media import Gain, Shannon
from xorsim.randomness import stream

Position = tuple[float, ...]

# Below this the rate is under 1e-9 of the bandwidth, which no solver can tell from no link.
FAINTEST_SNR_DB = -90.0


def gains_db(
    medium: Shannon, nodes: Sequence[str], positions: Sequence[Position | None]
) -> NDArray[np.float64]:
    """Mean gain from row to column, shape (N, N), and -inf where nothing is heard.

    Without a table, gain = max(d, 1 m) ** -path_loss_exponent, less reference_loss_db.
    """
    if medium.gains:
        index = {name: i for i, name in enumerate(nodes)}
        gains = np.full((len(nodes), len(nodes)), -np.inf)
        for gain in medium.gains:
            gains[index[gain.sender], index[gain.receiver]] = gain.gain_db
        return gains
    assert medium.path_loss_exponent is not None
    points = np.array([(*position, 0.0)[:3] for position in positions if position is not None])
    distance_m = np.linalg.norm(points[:, None] - points[None], axis=2)
    gains = -10 * medium.path_loss_exponent * np.log10(np.maximum(distance_m, 1.0)) - medium.reference_loss_db
    np.fill_diagonal(gains, -np.inf)
    return np.asarray(gains)


def snr_db(
    medium: Shannon, nodes: Sequence[str], positions: Sequence[Position | None]
) -> NDArray[np.float64]:
    """Mean signal-to-noise ratio from row to column with no other sender, shape (N, N)."""
    power_dbm = np.array([medium.power_dbm_of(node) for node in nodes], dtype=float)
    return np.asarray(power_dbm[:, None] + gains_db(medium, nodes, positions) - medium.noise_dbm)


def linked(medium: Shannon, ratios_db: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which pairs have a link. A pair too weak for one still interferes."""
    floor = FAINTEST_SNR_DB if medium.min_snr_db is None else max(medium.min_snr_db, FAINTEST_SNR_DB)
    return ratios_db >= floor - 1e-9


def shadowed(
    medium: Shannon, nodes: Sequence[str], positions: Sequence[Position | None], seed: int
) -> Shannon:
    """The medium with log-normal shadowing drawn once for each pair, the same in both directions."""
    draws = np.triu(stream(seed, "shadowing").normal(0.0, medium.shadowing_db, (len(nodes), len(nodes))), 1)
    gains = gains_db(medium, nodes, positions) + draws + draws.T
    table = (Gain(nodes[a], nodes[b], float(gains[a, b])) for a, b in np.argwhere(np.isfinite(gains)))
    return replace(medium, gains=tuple(table), shadowing_db=0.0)
