"""The source caps of `xorsim run`, counted in packets."""

import numpy as np

from xorsim.arrays import Flags
from xorsim.backpressure.policies.base import PolicyConstants, capped
from xorsim.backpressure.source_caps import new_service, source_cap, update_service
from xorsim.packets.endpoints import Endpoints

# Whole packets need a fall of about one at each hop. A first cap is at least so many for each hop.
_LEAST_PER_HOP = 4.0


class SourceCaps:
    """`caps` has the most packets that each source may queue. The policy sees one as `unit` long."""

    def __init__(
        self, ends: list[Endpoints], constants: PolicyConstants, unit: float, hops: list[int]
    ) -> None:
        self._ends, self._unit, self._service = ends, unit, new_service(len(ends))
        self._constants = capped(
            constants, np.maximum(constants.source_cap, unit * _LEAST_PER_HOP * np.array(hops))
        )
        self.caps: list[float] = (self._constants.source_cap / unit).tolist()

    def update(self, connected: Flags) -> None:
        """Let the caps grow with the input, and fall for sessions that are served better than the worst."""
        ends, service = self._ends, self._service
        held = [end.held_back() for end in ends]
        offered = [end.admitted + waiting for end, waiting in zip(ends, held, strict=True)]
        least = update_service(service, [end.delivered for end in ends], offered, held, connected)  # type: ignore[arg-type]
        for c, end in enumerate(ends):
            cap = source_cap(self._constants, c, offered[c] * self._unit, service.share.item(c), least)
            self.caps[c] = max(cap / self._unit, _LEAST_PER_HOP)
            end.look_for_room()
