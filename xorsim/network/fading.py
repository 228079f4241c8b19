"""Rayleigh fading, block by block."""

from xorsim.arrays import Floats
from xorsim.network.channel import Channel
from xorsim.randomness import stream


class Fading:
    """Makes each direction's power gain exponential, with the channel's present gain as its mean."""

    def __init__(self, channel: Channel, seed: int) -> None:
        self._mean, self._random = channel.arrays.snr.copy(), stream(seed, "fading")

    def take(self, blocks: int) -> Floats:
        """The signal-to-noise ratios of the next blocks, shape (blocks, N, N)."""
        return self._mean * self._random.standard_exponential((blocks, *self._mean.shape))
