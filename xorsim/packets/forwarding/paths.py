"""Flows taken apart into paths."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from xorsim.coding.flows import Flow
from xorsim.coding.queues import Queue

# A remainder below this share of a flow's rate is rounding error.
DUST = 1e-9


@dataclass(eq=False)
class ResidualFlow:
    """What is left of a flow after earlier paths. `target` is None where the flow ends a path."""

    flow: Flow
    target: Queue | None
    left: float

    def use(self, rate: float) -> None:
        """Give `rate` of the flow to a path."""
        self.left -= rate
        if self.left <= DUST * self.flow.rate:
            self.left = 0.0


class ResidualGraph:
    """The flows out of each queue, from which paths are taken one by one.

    A path ends with coding, branching, decoding or an XOR, or in a queue for which `drains` is true. Flow
    that runs in a circle, or that rounding has left without a way on, is dropped.
    """

    def __init__(self, flows: Iterable[Flow], drains: Callable[[Queue], bool]) -> None:
        self._drains = drains
        self._steps: dict[Queue, list[ResidualFlow]] = defaultdict(list)
        for flow in flows:
            ends = flow.operation in ("coding", "branching", "decoding", "xor")
            for queue in flow.inputs:
                self._steps[queue].append(ResidualFlow(flow, None if ends else flow.outputs[0], flow.rate))

    def path(self, start: Queue) -> list[ResidualFlow] | None:
        """A path from `start` along the widest flows, or None if none is left."""
        queues: list[Queue] = [start]
        path: list[ResidualFlow] = []
        while not self._drains(queues[-1]):
            step = max(self._steps[queues[-1]], key=lambda step: step.left, default=None)
            if step is None or not step.left:
                if not path:
                    return None
                path.pop().left = 0.0
                queues.pop()
                continue
            path.append(step)
            if step.target is None:
                break
            if step.target in queues:
                first = queues.index(step.target)
                take(path[first:], step.left)
                del path[first:], queues[first + 1 :]
            else:
                queues.append(step.target)
        return path

    def paths(self, start: Queue, rate: float) -> Iterator[tuple[list[Flow], float]]:
        """Paths, with their rates, that carry `rate` away from `start`."""
        left = rate
        while left > DUST * rate and (path := self.path(start)) is not None:
            taken = take(path, left)
            left -= taken
            yield [step.flow for step in path], taken


def take(steps: list[ResidualFlow], most: float) -> float:
    """Use as much as all the steps have left, up to `most`, and return that rate."""
    rate = min([most, *(step.left for step in steps)])
    for step in steps:
        step.use(rate)
    return rate
