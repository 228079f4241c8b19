"""The five media. Each says which links can run at the same time, and how fast."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from xorsim.errors import InputError, check_choice, check_number
from xorsim.network.parts import LARGEST, Link

FADING_MODELS = ("none", "rayleigh")
MAX_DB = 500.0


@dataclass(frozen=True)
class Wired:
    """One transmit scenario, in which every link runs at its capacity."""

    model: ClassVar[str] = "wired"


@dataclass(frozen=True)
class Tdma:
    """One sender at a time in the whole network."""

    model: ClassVar[str] = "tdma"


@dataclass(frozen=True)
class Protocol:
    """Any set of senders. A node receives if it is silent and hears exactly one sender."""

    model: ClassVar[str] = "protocol"


@dataclass(frozen=True)
class Gain:
    """The channel gain from one node to another, in place of the path-loss formula."""

    sender: str
    receiver: str
    gain_db: float

    def __post_init__(self) -> None:
        check_number(self.gain_db, "gain_db", ("gain_db",), least=-4 * MAX_DB, most=MAX_DB)
        if self.sender == self.receiver:
            raise InputError(f"The gain from '{self.sender}' leads to itself. Name another node.", ("to",))


@dataclass(frozen=True, kw_only=True)
class Shannon:
    """Any set of senders, at `bandwidth * log2(1 + SINR)` with the other senders as noise.

    `power_dbm` is one value, or a mapping from each node's name to its own. Gains come from `gains` if
    that is given (pairs it leaves out hear nothing), and otherwise from positions and `path_loss_exponent`.
    """

    model: ClassVar[str] = "shannon"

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "gains", tuple(self.gains))
        if isinstance(self.power_dbm, Mapping):
            object.__setattr__(self, "power_dbm", dict(self.power_dbm))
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
        elif not self.gains:
            raise InputError("The shannon medium needs path_loss_exponent (2 to 4 is usual) or gains.")
        check_number(self.bandwidth, "bandwidth", ("bandwidth",), above=0, most=LARGEST)
        check_number(self.shadowing_db, "shadowing_db", ("shadowing_db",), least=0, most=50)
        check_choice(self.fading, FADING_MODELS, "fading", ("fading",))
        check_number(self.fading_rounds, "fading_rounds", ("fading_rounds",), least=1, most=1e12, whole=True)

    def power_dbm_of(self, node: str) -> float:
        """The transmit power of one node."""
        return self.power_dbm[node] if isinstance(self.power_dbm, Mapping) else self.power_dbm


@dataclass(frozen=True)
class Explicit:
    """A list of transmit scenarios, each a set of links that can run together."""

    model: ClassVar[str] = "explicit"

    scenarios: tuple[tuple[Link, ...], ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "scenarios", tuple(tuple(links) for links in self.scenarios))
        if not self.scenarios:
            raise InputError("The explicit medium needs at least one transmit scenario.", ("scenarios",))


Medium = Wired | Tdma | Protocol | Shannon | Explicit
