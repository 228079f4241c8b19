"""The parts of a scenario: links, sessions and link failures."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from xorsim.arguments import check_node, checked_call, make_fields_plain, plain
from xorsim.custom import check_part
from xorsim.errors import InputError, Where, check_number
from xorsim.network.traffic.base import TrafficModel
from xorsim.network.traffic.named import Traffic

# Rates and capacities within these bounds can be multiplied without overflow or underflow.
SMALLEST, LARGEST = 1e-30, 1e30
LEAST_DELIVERY = 1e-4


def check_delivery(delivery: float, key: str = "delivery") -> None:
    """Refuse what is not the chance that a transmission reaches a receiver."""
    what = f"{key}, the chance that a transmission arrives,"
    check_number(delivery, what, (key,))
    try:
        check_number(delivery, what, least=LEAST_DELIVERY, most=1)
    except InputError as error:
        fix = "Write 80% as 0.8." if delivery > 1 else "Leave out a link that delivers next to nothing."
        raise InputError(f"{error} {fix}", (key,)) from None


@checked_call
@dataclass(frozen=True)
class Link:
    """A one-way link from a sender to one receiver, or a broadcast link to several.

    Args:
        sender: The name of the sending node. A file calls this `from`.
        receivers: The names of the nodes that one transmission addresses. A file calls this `to`.
        capacity: The data units that the link carries in a round while it is on.
        delivery: The chance that a transmission reaches a receiver, from 0.0001 to 1. Each receiver gets or
            misses it independently.

    Examples:
        >>> xorsim.Link("relay", ("alice", "bob"), capacity=1, delivery=0.9).receivers
        ('alice', 'bob')
    """

    sender: str
    receivers: tuple[str, ...]
    capacity: float
    delivery: float = 1.0

    def __post_init__(self) -> None:
        make_fields_plain(self)
        check_node(self.sender, "A link's sender", ("from",))
        given: object = self.receivers
        if isinstance(given, str) or not isinstance(given, Iterable):
            given = (given,)
        receivers = tuple(map(plain, given))
        object.__setattr__(self, "receivers", receivers)
        for receiver in receivers:
            check_node(receiver, "A link's receiver", ("to",))
        check_number(self.capacity, "A link's capacity", ("capacity",), least=0, most=LARGEST)
        check_delivery(self.delivery)
        if not self.receivers or len(set(self.receivers)) < len(self.receivers):
            raise InputError(f"The link from '{self.sender}' must name each receiver once.", ("to",))
        if self.sender in self.receivers:
            raise InputError(f"The link from '{self.sender}' leads to itself. Name another node.", ("to",))

    def mentions(self, where: Where) -> Iterator[tuple[str, Where]]:
        """Yield each of its nodes with the keys that lead to it in a file, where the link is at `where`."""
        yield self.sender, (*where, "from")
        for node in self.receivers:
            yield node, (*where, "to")


def _check_span(start: int, stop: int | None) -> None:
    check_number(start, "start", ("start",), least=0, most=1e12, whole=True)
    if stop is not None:
        check_number(stop, "stop", ("stop",), above=start, most=1e12, whole=True)


@checked_call
@dataclass(frozen=True)
class Session:
    """A unicast flow of data from a source to a sink.

    Args:
        name: The session's name in results and figures.
        source: The node at which the data enters.
        sink: The node that wants the data.
        rate: The mean input, in data units a round.
        traffic: How the data arrives. By default, the same amount arrives in every round.
        start: The first round with input, counted from 0.
        stop: The first round without input, or None to send for ever.

    Examples:
        >>> late = xorsim.Session("late", "alice", "bob", rate=0.3, start=500)
        >>> late.traffic.name, late.stop
        ('constant', None)
    """

    name: str
    source: str
    sink: str
    rate: float = 1.0
    traffic: TrafficModel = Traffic()  # noqa: RUF009 (it is frozen)
    start: int = 0
    stop: int | None = None

    def __post_init__(self) -> None:
        make_fields_plain(self)
        what = f"The rate of session '{self.name}'"
        check_number(self.rate, what, ("rate",), above=0, least=SMALLEST, most=LARGEST)
        _check_span(self.start, self.stop)
        check_part(self.traffic, "traffic", "TrafficModel", where=("traffic",))
        if self.source == self.sink:
            raise InputError(
                f"Session '{self.name}' has '{self.sink}' as both source and sink. Change one of them.",
                ("sink",),
            )


@checked_call
@dataclass(frozen=True)
class Failure:
    """A period in which a link is down in one direction. Broadcasts that use the link are down too.

    Args:
        sender: The node at which the link starts.
        receiver: The node that the sender cannot reach.
        start: The round in which the link fails, counted from 0.
        stop: The round in which the link works again, or None if it stays down.

    Examples:
        >>> cut = xorsim.Failure("relay", "bob", start=100, stop=200)
        >>> cut.holds_at(100), cut.holds_at(200)
        (True, False)
    """

    sender: str
    receiver: str
    start: int = 0
    stop: int | None = None

    def __post_init__(self) -> None:
        make_fields_plain(self)
        check_node(self.sender, "A failure's sender", ("from",))
        check_node(self.receiver, "A failure's receiver", ("to",))
        _check_span(self.start, self.stop)

    def holds_at(self, time: float) -> bool:
        """Whether the link is down at this time, in rounds."""
        return self.start <= time and (self.stop is None or time < self.stop)
