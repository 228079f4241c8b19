"""What a code consists of: its flows, and the time shares of its schedule."""

from collections.abc import Iterable
from dataclasses import dataclass

from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.queues import Queue
from xorsim.network.parts import Link

OPERATIONS = (*MOVE_KINDS[1:], "forgetting")


@dataclass(frozen=True)
class Flow:
    """One operation at `node`, done `rate` times a round, that turns `inputs` into `outputs`.

    `receivers` are those of the real link that it uses, and are empty if it uses none.

    operation              symbol  inputs            outputs
    uncoded                nu      U_a^(cv)          U_b^(cv) or U_b^(ca)
    overhearing            nu      U_a^(cv)          U_b^(cb'), where b' is another receiver
    published_overhearing          U_a, R_a          U_b^(ca), R_b'
    coding                 gamma   U_j^(cv), U_j^(c'v')   P_j^({c,c'}j), R_v'^(cc'j), R_v^(c'cj)
    joint_poison           pi      P_a^({c,c'}j)     P_b^({c,c'}j)
    branching              sigma   P_a^({c,c'}j)     P_b^(cc'j), P_b'^(c'cj); with no link, b = b' = a
    poison                 pi      P_a^(cc'j)        P_b^(cc'j)
    remedy                 rho     R_a^(cc'j)        R_b^(cc'j)
    decoding               eta     P_a^(cc'j), R_a^(cc'j)   U_a^(cj)

    Joint poison is one queue here, whose `session` is the earlier of the two in the scenario. Data enters
    in the uncoded queue at its source, tagged with the source, and leaves from any uncoded queue at its
    sink. In a code found with coding off, every tag is None.

    A next-hop code that sends to over two receivers at once has no tags either. Its queues are U_a^(cH), with
    the holders H. Data enters with none, and there are three operations:

    uncoded      U_a^(cH) to U_b^(cH'), where H' is empty or just a
    overhearing  the same, where H' has other receivers too
    xor          inputs[i] = U_a^(c_i H_i) to outputs[i] = U_(b_i)^(c_i H'), where H' is empty or just a. The
                 sessions differ, so do the receivers b_i, and each H_i has all of those but b_i.

    A code for lossy links has that form too. `rate` then counts every transmission, and `outputs` are the
    queues that the data reaches if nothing is lost. A holder that misses it is left out. Data that misses its
    receiver stays in its input, or under overhearing gains as holders the other receivers that did get it.

    forgetting   U_a^(cH) to U_a^(cH'), where H' is a subset of H. It uses no link.
    """

    operation: str
    node: str
    receivers: tuple[str, ...]
    inputs: tuple[Queue, ...]
    outputs: tuple[Queue, ...]
    rate: float

    @property
    def overhearers(self) -> tuple[str, ...]:
        """The receivers that keep a copy of data which is meant for another."""
        if self.operation != "overhearing":
            return ()
        arrival = self.outputs[0]
        return (arrival.tag,) if arrival.tag else tuple(node for node in arrival.holders if node != self.node)


@dataclass(frozen=True)
class TimeShare:
    """A transmit scenario, as links at their rates in it, and the share of time that it gets."""

    share: float
    links: tuple[Link, ...]


def in_holders_form(flows: Iterable[Flow]) -> bool:
    """Whether these are the flows of a wide next-hop code, which the paper's operations cannot express."""
    return any(f.operation == "xor" or any(q.holders for q in (*f.inputs, *f.outputs)) for f in flows)


def count_transmissions(flows: Iterable[Flow]) -> float:
    """The data units that these flows send over real links in a round. A broadcast counts once."""
    return sum((flow.rate for flow in flows if flow.receivers), 0.0)
