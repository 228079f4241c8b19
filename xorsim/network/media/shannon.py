"""The Shannon model, in which every other sender is noise."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from xorsim.arguments import checked_call, make_fields_plain, plain, tuple_of
from xorsim.arrays import Flags, Floats, Ints
from xorsim.custom import check_part, label
from xorsim.errors import InputError, Where, check_choice, check_number
from xorsim.network.media.arrays import (
    SHANNON,
    Ends,
    MediumArrays,
    listed_arrays,
    neighbour_links,
    set_snr,
    shannon_rate,
)
from xorsim.network.media.base import Delivery, Medium
from xorsim.network.network import Network
from xorsim.network.parts import LARGEST, LEAST_DELIVERY, Link, check_delivery
from xorsim.network.propagation.base import MAX_DB, Propagation
from xorsim.network.propagation.gain_table import Gain, GainTable, tabulated
from xorsim.network.propagation.path_loss import PathLoss
from xorsim.randomness import stream

FADING_MODELS = ("none", "rayleigh")

# Below this the rate is under 1e-9 of the bandwidth, which no solver can tell from no link.
FAINTEST_SNR_DB = -90.0

# With at most this many nodes, the rates for every set of senders are worked out once.
_TABLED_NODES = 8


@checked_call
@dataclass(frozen=True, kw_only=True)
class Shannon(Medium):
    """Radios whose rate is `bandwidth * log2(1 + SINR)`, where all other senders count as noise.

    Any set of nodes may send, but a sender cannot receive. The channel gains come from `propagation` if it is
    given, or else from `gains`, or else from the positions and `path_loss_exponent`.

    Args:
        power_dbm: The transmit power in dBm: one value, or a mapping with a value for every node.
        noise_dbm: The noise power at each receiver, in dBm.
        path_loss_exponent: The exponent a in gain = max(distance, 1 m) ** -a. It is usually 2 to 4.
        reference_loss_db: The path loss at 1 m, in dB.
        bandwidth: The data units a round that each bit of spectral efficiency carries.
        min_snr_db: Pairs with a lower mean SNR, in dB, have no link, but still interfere.
        gains: A table of gains. A pair that it leaves out neither hears nor interferes.
        shadowing_db: The standard deviation of log-normal shadowing, in dB. It is drawn once for each pair
            from the run's seed, and is the same in both directions.
        fading: "none", or "rayleigh" for block fading. The scheduler sees the current gains.
        fading_rounds: The rounds between draws of the fading.
        propagation: A custom model of the gains.
        made_by: The name of the custom model that produced `gains`. xorsim sets this itself.
        link_delivery: A factor, at most 1, on the delivery of every link.

    Examples:
        >>> radio = xorsim.Shannon(power_dbm=10, noise_dbm=-90, path_loss_exponent=4)
        >>> pair = xorsim.Scenario(nodes=("a", "b"), positions=((0, 0), (100, 0)), medium=radio)
        >>> print(radio.snr_db(pair.network)[0, 1])
        20.0
    """

    model = "shannon"
    makes_links = derives_links = is_to_scale = True
    has_fixed_rates = False
    no_path_fix = "Raise power_dbm or lower min_snr_db."

    power_dbm: float | Mapping[str, float]
    noise_dbm: float
    path_loss_exponent: float | None = None
    reference_loss_db: float = 0.0
    bandwidth: float = 1.0
    min_snr_db: float | None = None
    gains: tuple[Gain, ...] = ()
    shadowing_db: float = 0.0
    fading: str = "none"
    fading_rounds: int = 1
    propagation: Propagation | None = None
    made_by: str | None = None
    link_delivery: float = 1.0

    def __post_init__(self) -> None:
        make_fields_plain(self)
        object.__setattr__(self, "gains", tuple_of(Gain, self.gains, "gains", ("gains",)))
        if isinstance(self.power_dbm, Mapping):
            object.__setattr__(self, "power_dbm", plain(dict(self.power_dbm)))
            for node, power in self.power_dbm.items():
                check_number(power, "power_dbm", ("power_dbm", node), least=-MAX_DB, most=MAX_DB)
        else:
            check_number(self.power_dbm, "power_dbm", ("power_dbm",), least=-MAX_DB, most=MAX_DB)
        for name in ("noise_dbm", "reference_loss_db"):
            check_number(getattr(self, name), name, (name,), least=-MAX_DB, most=MAX_DB)
        if self.min_snr_db is not None:
            check_number(self.min_snr_db, "min_snr_db", ("min_snr_db",), least=-MAX_DB, most=MAX_DB)
        if self.path_loss_exponent is not None:
            check_number(self.path_loss_exponent, "path_loss_exponent", ("path_loss_exponent",), least=0)
        elif not self.gains and self.propagation is None:
            raise InputError("The shannon medium needs path_loss_exponent (2 to 4 is usual) or gains.")
        if self.propagation is not None:
            check_part(self.propagation, "propagation", "Propagation")
        check_number(self.bandwidth, "bandwidth", ("bandwidth",), above=0, most=LARGEST)
        check_number(self.shadowing_db, "shadowing_db", ("shadowing_db",), least=0, most=50)
        check_choice(self.fading, FADING_MODELS, "fading", ("fading",))
        check_number(self.fading_rounds, "fading_rounds", ("fading_rounds",), least=1, most=1e12, whole=True)
        check_delivery(self.link_delivery, "link_delivery")

    def power_dbm_of(self, node: str) -> float:
        """The transmit power of one node, in dBm."""
        return self.power_dbm[node] if isinstance(self.power_dbm, Mapping) else self.power_dbm

    def gains_db(self, network: Network) -> Floats:
        """An (N, N) array of the mean gain in dB from node a to node b, or -inf if b hears nothing."""
        model = self.propagation
        if model is None and self.gains:
            model = GainTable(self.gains)
        elif model is None:
            model = PathLoss(self.path_loss_exponent or 0, self.reference_loss_db)
        gains, shape = np.array(model.gains_db(network), dtype=float), (len(network.nodes),) * 2
        if gains.shape != shape:
            raise InputError(f"The model {label(model)} must give gains of shape {shape}, not {gains.shape}.")
        np.fill_diagonal(gains, -np.inf)
        if not (gains <= MAX_DB).all():
            raise InputError(f"The model {label(model)} gives a gain that is NaN or over {MAX_DB:g} dB.")
        return gains

    def snr_db(self, network: Network) -> Floats:
        """An (N, N) array of the mean SNR in dB from node a to node b, with no other sender."""
        power_dbm = np.array([self.power_dbm_of(node) for node in network.nodes], dtype=float)
        return np.asarray(power_dbm[:, None] + self.gains_db(network) - self.noise_dbm)

    def transmit_scenarios(self, network: Network) -> Iterable[Iterable[Link]] | None:
        return None

    def mentions(self) -> Iterator[tuple[str, Where]]:
        for i, gain in enumerate(self.gains):
            yield gain.sender, ("gains", i, "from")
            yield gain.receiver, ("gains", i, "to")
        if isinstance(self.power_dbm, Mapping):
            yield from ((node, ("power_dbm", node)) for node in self.power_dbm)

    def check(self, network: Network) -> None:
        super().check(network)
        for node in network.nodes:
            if isinstance(self.power_dbm, Mapping) and node not in self.power_dbm:
                raise InputError(f"power_dbm has no value for '{node}'. Add one.", ("medium", "power_dbm"))

    def hears(self, network: Network) -> Flags:
        """Which pairs have a link. A pair that is too weak for a link still interferes."""
        floor = FAINTEST_SNR_DB if self.min_snr_db is None else max(self.min_snr_db, FAINTEST_SNR_DB)
        return self.snr_db(network) >= floor - 1e-9

    def deliveries(self, network: Network) -> Iterator[Delivery]:
        for i, gain in enumerate(self.gains):
            yield gain.sender, gain.receiver, gain.delivery, ("medium", "gains", i)

    def delivery(self, network: Network) -> Floats:
        return np.maximum(super().delivery(network) * self.link_delivery, LEAST_DELIVERY)

    def arrays(self, network: Network, width: int) -> tuple[list[Ends], MediumArrays]:
        links = neighbour_links(self.hears(network), width)
        arrays = listed_arrays(len(network.nodes), links, [])
        arrays = arrays._replace(rule=SHANNON, bandwidth=float(self.bandwidth))
        set_snr(arrays, 10 ** (self.snr_db(network) / 10))
        if len(network.nodes) <= _TABLED_NODES and not self.block_rounds:
            arrays = arrays._replace(rate_table=_rate_table(arrays))
        return links, arrays

    def rates(self, arrays: MediumArrays, links: Ints, weights: Floats) -> Floats:
        return self.rates_among(arrays, links, arrays.sender[links])

    def rates_among(self, arrays: MediumArrays, links: Ints, senders: Ints) -> Floats:
        sending = np.zeros(len(arrays.snr), dtype=bool)
        sending[senders] = True
        sinr = _sinr(arrays, sending, links)
        return np.asarray(self.bandwidth * np.log1p(sinr) / np.log(2))

    @property
    def block_rounds(self) -> int:
        return 0 if self.fading == "none" else self.fading_rounds

    @property
    def is_shadowed(self) -> bool:
        return self.shadowing_db > 0

    def realized(self, network: Network, seed: int) -> "Shannon":
        """Log-normal shadowing is drawn once for each pair, the same in both directions."""
        shape = (len(network.nodes),) * 2
        draws = np.triu(stream(seed, "shadowing").normal(0.0, self.shadowing_db, shape), 1)
        gains = tabulated(network, self.gains_db(network) + draws + draws.T, self.delivery(network))
        return replace(self, gains=gains, shadowing_db=0.0, link_delivery=1.0)

    def written_out(self, network: Network) -> "Shannon":
        if self.propagation is None:
            return self
        if not (gains := tabulated(network, self.gains_db(network), self.delivery(network))):
            raise InputError(f"Under the model {label(self.propagation)}, no node hears another.")
        return replace(
            self, gains=gains, propagation=None, made_by=label(self.propagation), link_delivery=1.0
        )

    @property
    def custom_parts(self) -> dict[str, str]:
        return {"propagation": self.made_by} if self.made_by else {}

    def power(self, node: str) -> float:
        return float(10 ** (self.power_dbm_of(node) / 10))


def _sinr(arrays: MediumArrays, sending: Flags, links: Ints) -> Floats:
    """Each link's SINR at its worst receiver: snr / (1 + the other senders' snr), or 0 if that node sends."""
    senders, ends = arrays.sender[links], arrays.ends[links]
    others = np.flatnonzero(sending)[:, None, None]
    noise = 1 + (arrays.snr[others, ends] * (others != senders[:, None])).sum(axis=0)
    return np.asarray((arrays.snr[senders[:, None], ends] / noise * ~sending[ends]).min(axis=1))


def _rate_table(arrays: MediumArrays) -> Floats:
    nodes, links = np.arange(len(arrays.snr)), np.arange(len(arrays.peak), dtype=np.int32)
    ratios = (_sinr(arrays, mask >> nodes & 1 == 1, links).tolist() for mask in range(1 << len(nodes)))
    return np.array([[shannon_rate(arrays.bandwidth, sinr) for sinr in row] for row in ratios])
