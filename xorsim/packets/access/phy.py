"""The timing of 802.11b and 802.11g, as ns-3 has it. Times are in microseconds, and rates in Mbit/s."""

import math
from dataclasses import dataclass

# A data frame has the MAC header (24 bytes), the LLC header (8) and the checksum (4) beside its payload.
DATA_HEADER_BYTES, ACK_BYTES, RTS_BYTES, CTS_BYTES = 36, 14, 20, 14
LARGEST_PAYLOAD_BYTES = 2304


@dataclass(frozen=True)
class Phy:
    """A frame is the `preamble`, then whole symbols that hold its bits and `service_bits`, then `silence`.

    `cw_min` is the first contention window. An ACK or a CTS goes at one of the `response_rates`.
    """

    slot: float
    sifs: float
    cw_min: int
    preamble: float
    symbol: float
    service_bits: int
    silence: float
    rates: tuple[float, ...]
    response_rates: tuple[float, ...]

    @property
    def difs(self) -> float:
        """How long the medium must be idle before a back-off counts down."""
        return self.sifs + 2 * self.slot

    @property
    def eifs(self) -> float:
        """The wait in place of DIFS after a damaged frame. It leaves room for the slowest ACK."""
        return self.sifs + self.duration(8 * ACK_BYTES, self.rates[0]) + self.difs

    @property
    def response_timeout(self) -> float:
        """How long after its frame a sender waits for an ACK or a CTS to begin."""
        return self.sifs + self.slot + self.preamble

    def duration(self, bits: float, rate: float) -> float:
        """The time on the air of a frame of so many bits."""
        symbols = math.ceil((bits + self.service_bits) / (rate * self.symbol) - 1e-9)
        return self.preamble + symbols * self.symbol + self.silence

    def response_rate(self, rate: float) -> float:
        """The rate of the answer to a frame: the fastest response rate that is not above the frame's."""
        return max((response for response in self.response_rates if response <= rate), default=rate)


PHYS = {
    "802.11b": Phy(
        slot=20.0,
        sifs=10.0,
        cw_min=31,
        preamble=192.0,
        symbol=1.0,
        service_bits=0,
        silence=0.0,
        rates=(1, 2, 5.5, 11),
        response_rates=(1, 2, 5.5, 11),
    ),
    "802.11g": Phy(
        slot=9.0,
        sifs=10.0,
        cw_min=15,
        preamble=20.0,
        symbol=4.0,
        service_bits=22,
        silence=6.0,
        rates=(6, 9, 12, 18, 24, 36, 48, 54),
        response_rates=(6, 12, 24),
    ),
}
