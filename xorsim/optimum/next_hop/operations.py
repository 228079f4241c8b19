"""From the sessions' paths to the flows of a code: in the paper's form if possible, and else by holders."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from xorsim.coding.flows import Flow
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.optimum.master.program import Solution
from xorsim.optimum.next_hop.transmissions import NEGLIGIBLE, Crossing, transmissions
from xorsim.optimum.paper.columns import ANY, NO_LINK, Column, Hop, Operations, Place, Route, Tree


class Path(NamedTuple):
    """The parts that take a session's data from its source to its sink.

    On lossy links they branch, and `origins` has the holding from which each takes data.
    """

    session: int
    parts: tuple[int, ...]
    origins: tuple[int, ...] = ()


def operations(table: NextHopTable, paths: Mapping[Path, float], solution: Solution) -> list[Flow]:
    """The flows of a solution's paths at these rates."""
    channel, widths = table.channel, np.diff(table.part_start)[table.part_move]
    wide = any(widths[part] > 2 for path in paths for part in path.parts) or (
        channel.derived and any(len(channel.ends[e][1]) > 2 for e in np.flatnonzero(solution.loads))
    )
    # Packets on fading links follow the form by holders, as they do on lossy ones.
    wide = wide or bool(table.scenario.fading_rounds and table.width > 1)
    sent = [
        (link, group, rate)
        for link, group, rate in _sent(table, paths, wide)
        if rate > NEGLIGIBLE * min(solution.rates[crossing.session] for crossing in group)
    ]
    if wide:
        return [_flow(table, link, group, rate) for link, group, rate in sent]
    columns = [(_column(table, link, group), rate) for link, group, rate in sent]
    return Operations(channel, table.width > 1).of(columns, solution.rates.tolist())


def as_columns(table: NextHopTable, paths: Mapping[Path, float]) -> list[Column]:
    """Routes and trees of the paper's class that can carry what these paths of width 2 do."""
    sent = _sent(table, paths, wide=False)
    columns = [_column(table, link, group) for link, group, _ in sent if len(group) > 1]
    is_coded = np.diff(table.part_start)[table.part_move] > 1
    for session, parts, _ in paths:
        tags, places = _tags(table, Path(session, parts)), [Place(int(table.sources[session]), ANY, session)]
        steps: list[int] = []
        for i, part in enumerate(parts):
            sender, link = places[-1].node, int(table.move_link[table.part_move[part]])
            if is_coded[part]:
                # The route ends here. Another takes the data that finds no partner.
                columns += [Route(tuple(places), tuple(steps))] * bool(steps)
                places, steps = places[-1:], []
            if places[-1].tag != ANY:
                places, steps = [*places, Place(sender, ANY, session)], [*steps, NO_LINK]
            tag = tags[i + 1] if is_coded[list(parts[i : i + 2])].any() else ANY
            places.append(Place(int(table.holding_node[table.part_holding[part]]), tag, session))
            steps.append(link)
            if is_coded[part] or i + 1 == len(parts):
                columns.append(Route(tuple(places), tuple(steps)))
                places, steps = places[-1:], []
    return columns


def _sent(
    table: NextHopTable, paths: Mapping[Path, float], wide: bool
) -> list[tuple[int, list[Crossing], float]]:
    """The link, the data and the rate of each transmission."""
    by_move: dict[int, dict[Crossing, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for path, rate in paths.items():
        states = _holdings(table, path) if wide else _tags(table, path)
        for part, before, after in zip(path.parts, states, states[1:], strict=False):
            crossing = Crossing(path.session, part, before, after)
            by_move[int(table.part_move[part])][crossing] += Fraction(rate)
    return [
        (int(table.move_link[move]), group, rate)
        for move in sorted(by_move)
        for group, rate in transmissions(by_move[move])
    ]


def _holdings(table: NextHopTable, path: Path) -> list[int]:
    start = table.holding_start[table.sources[path.session]]
    return [int(start), *table.part_holding[list(path.parts)].tolist()]


def _tags(table: NextHopTable, path: Path) -> list[int]:
    """The tag at each node of a path: the holder that its next part needs, or else the last sender."""
    pools = [table.pools[pool] for pool in table.part_pool[list(path.parts)]]
    needed = [*(holders for _, holders in pools[1:]), ()]
    return [pools[0][0], *((*holders, sender)[0] for (sender, _), holders in zip(pools, needed, strict=True))]


def _column(table: NextHopTable, link: int, group: list[Crossing]) -> Column:
    """A hop of uncoded data, or a tree whose remedies are already at its decoders."""
    sender = table.channel.ends[link][0]
    origins = [Place(sender, x.before, x.session) for x in group]
    ends = [Place(int(table.holding_node[table.part_holding[x.part]]), x.after, x.session) for x in group]
    if len(group) == 1:
        return Route((*origins, *ends), (link,))
    fork = Hop(link, sender, ends[0].node), Hop(link, sender, ends[1].node)
    return Tree((origins[0], origins[1]), (ends[0], ends[1]), (), fork, ((), ()), ((), ()))


def _flow(table: NextHopTable, link: int, group: list[Crossing], rate: float) -> Flow:
    count, ends = len(table.sources), table.channel.link(link)
    inputs = tuple(table.queue(x.before * count + x.session) for x in group)
    outputs = tuple(table.queue(x.after * count + x.session) for x in group)
    plain = "uncoded" if set(outputs[0].holders) <= {ends.sender} else "overhearing"
    return Flow("xor" if len(group) > 1 else plain, ends.sender, ends.receivers, inputs, outputs, rate)
