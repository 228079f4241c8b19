"""What each node needs to know of the model, and how that is worked out for the paper's codes."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from xorsim.arrays import Flags, Floats, Indices, Ints
from xorsim.backpressure.layout import SubqueueLayout, moves_of, owners, watched_by
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.moves import link_name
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
    sources: dict[int, int]  # the subqueue in which each session that starts here enters
    holders: tuple[tuple[str, ...], ...] = ()  # of each of its holdings, under next-hop codes
    links: tuple[str, ...] = ()  # (S) the name of each subqueue's link, unless links share whole queues


@dataclass(frozen=True, eq=False)
class WatchedLayout:
    """The W subqueues, its own and others', whose lengths a node needs."""

    owner: Ints  # (W) in rising order
    subqueue: Ints  # (W) its number at that node
    floor: Floats  # (W) the length above which it is eligible as an origin; inf if it is none
    ceiling: Floats  # (W) the length below which it is eligible as a destination
    facts: QueueFacts  # (W)
    pooled: Indices | None = None  # (W) a number that the queues whose lengths are pooled have in common


@dataclass(frozen=True, eq=False)
class LinkLayout:
    """The L links that a node runs, real ones first, and their M moves."""

    watched: WatchedLayout
    links: Indices  # (L)
    real: int
    capacity: Floats  # (L)
    move_start: Indices  # (L + 1)
    moves: Ints  # (M) their numbers in the table
    sides: Ints  # (4, M) two origins and two destinations among the W, or W for none


def node_layouts(model: Model, layout: SubqueueLayout) -> list[tuple[QueueLayout, LinkLayout]]:
    """What each node is told before the first round."""
    table, constants, owner = model.table, model.constants, owners(layout)
    first = layout.subqueue_start[layout.queue_start]
    names = table.scenario.nodes, tuple(session.name for session in table.scenario.sessions)
    listeners: dict[int, dict[int, Indices]] = defaultdict(dict)
    layouts, name_of = [], cache(partial(link_name, table.channel))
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
            sources={
                c: int(layout.subqueue_start[q] - first[node])
                for c, q in enumerate(layout.source)
                if start <= q < end
            },
            links=tuple(map(name_of, layout.link[own].tolist())) if constants.subqueues else (),
        )
        sessions = layout.session[watched]
        link_layout = LinkLayout(
            WatchedLayout(
                owner=owner[watched],
                subqueue=local,
                floor=np.where(np.isin(watched, layout.moves[moves, :2]), constants.floor[sessions], np.inf),
                ceiling=constants.ceiling[sessions],
                facts=model.facts.only(layout.queue[watched]).copy(),
            ),
            links=links.astype(np.intp),
            real=int((links < layout.real).sum()),
            capacity=layout.capacity[links],
            move_start=np.append(move_start, len(moves)),
            moves=moves,
            sides=np.searchsorted(watched, layout.moves[moves]).T.astype(np.int32),
        )
        layouts.append((queue_layout, link_layout))
    return layouts
