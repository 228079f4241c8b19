"""The nodes, their places and their listed links: what a medium or a propagation model is given."""

from dataclasses import dataclass
from functools import cached_property

from xorsim.arrays import Floats
from xorsim.errors import InputError
from xorsim.network.geometry import Position, distances
from xorsim.network.parts import Link


@dataclass(frozen=True)
class Network:
    """The `nodes`, `positions` and `links` of a scenario."""

    nodes: tuple[str, ...]
    positions: tuple[Position | None, ...]
    links: tuple[Link, ...]

    @cached_property
    def index(self) -> dict[str, int]:
        """The place of each name in `nodes`."""
        return {name: i for i, name in enumerate(self.nodes)}

    @cached_property
    def distances_m(self) -> Floats:
        """Metres between each two nodes, shape (N, N)."""
        for node, position in zip(self.nodes, self.positions or [None], strict=False):
            if position is None:
                raise InputError(
                    f"The medium needs a position for '{node}', as '{node}: [x, y]' in metres, "
                    "or a table of gains.",
                    ("nodes", node),
                )
        return distances([position for position in self.positions if position])
