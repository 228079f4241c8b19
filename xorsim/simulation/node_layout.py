"""The model cut into what each node needs to know of it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Flags, Floats, Indices, Ints
from xorsim.backpressure.layout import moves_of, owners, watched_by
from xorsim.backpressure.policies.base import floors
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.queues import Queues
from xorsim.simulation.engine import Model


@dataclass(frozen=True, eq=False)
class QueueLayout:
    """A node's own Q queues and their S subqueues, both numbered from 0 and sorted by kind."""

    queues: Queues
    node_names: tuple[str, ...]
    session_names: tuple[str, ...]
    subqueue_start: Ints  # (Q + 1)
    drains: Flags  # (Q)
    queue: Ints  # (S)
    is_origin: Flags  # (S)
    listeners: dict[int, Indices]  # for each node whose links use some of the subqueues, which those are


@dataclass(frozen=True, eq=False)
class LinkLayout:
    """The L links that a node runs, real ones first, their M moves, and the W subqueues that those use."""

    links: Indices  # (L)
    real: int
    move_start: Indices  # (L + 1)
    moves: Ints  # (M) their numbers in the table
    sides: Ints  # (4, M) two origins and two destinations among the W, or W for none
    owner: Ints  # (W) in rising order
    subqueue: Ints  # (W) its number at that node
    floor: Floats  # (W) the length above which it is eligible as an origin; inf if it is none
    facts: QueueFacts  # (W)


def node_layouts(model: Model) -> list[tuple[QueueLayout, LinkLayout]]:
    """What each node is told before the first round."""
    layout, table = model.layout, model.table
    owner, floor = owners(layout), floors(model.constants, table.queues)
    first = layout.subqueue_start[layout.queue_start]
    names = table.scenario.nodes, tuple(session.name for session in table.scenario.sessions)
    listeners: dict[int, dict[int, Indices]] = defaultdict(dict)
    layouts = []
    for node in range(len(first) - 1):
        watched, moves = watched_by(layout, node), moves_of(layout, node)
        local = watched - first[owner[watched]]
        for other in np.unique(owner[watched]).tolist():
            listeners[other][node] = local[owner[watched] == other].astype(np.intp)
        links, move_start = np.unique(layout.move_link[moves], return_index=True)
        start, end = layout.queue_start[node : node + 2]
        own = slice(first[node], first[node + 1])
        queue_layout = QueueLayout(
            Queues(*(column[start:end].copy() for column in table.queues)),
            *names,
            subqueue_start=layout.subqueue_start[start : end + 1] - first[node],
            drains=layout.drains[start:end].copy(),
            queue=layout.queue[own] - start,
            is_origin=layout.is_origin[own].copy(),
            listeners=listeners[node],
        )
        link_layout = LinkLayout(
            links=links.astype(np.intp),
            real=int((links < layout.real).sum()),
            move_start=np.append(move_start, len(moves)),
            moves=moves,
            sides=np.searchsorted(watched, layout.moves[moves]).T.astype(np.int32),
            owner=owner[watched],
            subqueue=local,
            floor=np.where(np.isin(watched, layout.moves[moves, :2]), floor[layout.queue[watched]], np.inf),
            facts=model.facts.only(layout.queue[watched]).copy(),
        )
        layouts.append((queue_layout, link_layout))
    return layouts
