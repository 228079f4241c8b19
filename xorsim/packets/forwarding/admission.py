"""The flow controller of `xorsim run`, counted in packets."""

from collections.abc import Iterator

import numpy as np

from xorsim.arrays import Flags
from xorsim.backpressure.flow_control import FREE_SHARE, MOST_FULLNESS, admitted_share, source_cap
from xorsim.backpressure.policies.base import PolicyConstants, capped
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.notes import HELD_BACK

# Whole packets move only if the queues fall by about one at each hop. So a source's first cap is at least
# this many packets per hop.
_LEAST_PER_HOP = 4.0


class Admission:
    """Says when a source must hold its next packet back. The policy sees a packet as `unit` long."""

    def __init__(self, nodes: Forwarding, constants: PolicyConstants, unit: float) -> None:
        self._nodes, self._ends, self._unit = nodes, nodes.sessions, unit
        hops = [len(nodes.paths.route(c, source)) - 1 for c, source in enumerate(nodes.sources)]
        least = unit * _LEAST_PER_HOP * np.array(hops)
        if nodes.settings.policy == "exponential":
            # This policy's cap is a number of steps, and here a step is a whole packet.
            least = np.maximum(least, constants.source_cap * unit / constants.packet)
        self._constants = capped(constants, np.maximum(constants.source_cap, least))
        if nodes.settings.source_cap:
            fixed = np.full(len(hops), unit * nodes.settings.source_cap)
            self._constants = self._constants._replace(source_cap=fixed, most_growth=0 * fixed)
        self._caps: list[float] = (self._constants.source_cap / unit).tolist()
        self._rates = [end.session.rate / nodes.settings.packet_size for end in self._ends]
        self._credit = [np.inf] * len(hops)  # the packets that each source may admit until the next update
        self._updated = 0.0

    def is_full(self, session: int, queued: int) -> bool:
        """Whether a source with so many packets in its queues must wait."""
        cap = self._caps[session]
        if queued < FREE_SHARE * cap:
            return False
        is_throttled = self._credit[session] < 1 and queued >= _LEAST_PER_HOP
        return is_throttled or queued >= MOST_FULLNESS * cap

    def admit(self, session: int) -> None:
        """Count a packet that has entered."""
        self._credit[session] = max(self._credit[session] - 1, 0.0)

    def update(self, queued: list[int], connected: Flags) -> None:
        """Let the caps grow with the input, and give each source the admitted share of its rate."""
        for c, end in enumerate(self._ends):
            offered = (end.admitted + end.held_back()) * self._unit
            self._caps[c] = source_cap(self._constants, c, offered) / self._unit
        share = admitted_share(
            max(n / cap * up for n, cap, up in zip(queued, self._caps, connected, strict=True))
        )
        rounds, self._updated = self._nodes.now - self._updated, self._nodes.now
        for c, end in enumerate(self._ends):
            self._credit[c] = min(self._credit[c], 1.0) + share * self._rates[c] * rounds
            end.look_for_room()

    def notes(self) -> Iterator[str]:
        """Name the cap, if it has kept more than a hundredth of a session's packets at their source."""
        for end, cap in zip(self._ends, self._caps, strict=True):
            if end.held_back() > max(0.01 * end.admitted, cap) and end.has_no_payload:
                yield (
                    f"{HELD_BACK}, which for '{end.session.name}' was about {cap:.0f} packets. "
                    "If the load can be carried, but only with longer queues, raise `source_cap`."
                )
                return
