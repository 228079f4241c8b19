"""The linear program of next-hop codes on lossy links from their definition, with every holder remembered."""

from collections import defaultdict
from itertools import combinations, permutations, product

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import dok_array

from tests.optimum.whole_program import transmit_scenarios
from xorsim.network.channel import Channel


def subsets(nodes):
    return [frozenset(some) for size in range(len(nodes) + 1) for some in combinations(nodes, size)]


def moves(channel, sessions, width):
    """Every link, and the change that one transmission is expected to make to each queue."""
    delivery = channel.scenario.delivery
    for e, (a, receivers) in enumerate(channel.ends):
        neighbours = frozenset(np.flatnonzero(delivery[a]).tolist())
        holder_sets = subsets(neighbours) if width > 1 else [frozenset()]
        for b, c, holders in product(receivers, range(sessions), holder_sets):
            change = defaultdict(float, {(a, c, holders): -1.0})
            for got in subsets(receivers):
                chance = np.prod([delivery[a, n] if n in got else 1 - delivery[a, n] for n in receivers])
                node, known = (b, got | {a}) if b in got else (a, holders | got)
                change[node, c, frozenset(n for n in known if delivery[node, n] and width > 1)] += chance
            yield e, {c}, change
        for group in (group for size in range(2, width + 1) for group in combinations(receivers, size)):
            known = [[holders for holders in holder_sets if set(group) - {b} <= holders] for b in group]
            for chosen, holders in product(permutations(range(sessions), len(group)), product(*known)):
                change = {}
                for b, c, some in zip(group, chosen, holders, strict=True):
                    change[a, c, some] = -delivery[a, b]
                    change[b, c, frozenset({a} if delivery[b, a] else ())] = delivery[a, b]
                yield e, set(chosen), change


def best(scenario, width, objective="scale"):
    """The largest scale of the rates, or the fewest transmissions that carry them."""
    channel, index = Channel(scenario, width=width), scenario.index
    sinks = [index[session.sink] for session in scenario.sessions]
    listed = [
        (e, change)
        for e, used, change in moves(channel, len(sinks), width)
        if all(sinks[c] != channel.ends[e][0] for c in used)
    ]
    scenarios = transmit_scenarios(channel)
    count, entries = len(listed) + len(scenarios) + 1, defaultdict(dict)
    for i, (_, change) in enumerate(listed):
        for queue, amount in change.items():
            if queue[0] != sinks[queue[1]]:
                entries[queue][i] = amount
    for c, session in enumerate(scenario.sessions):
        entries[index[session.source], c, frozenset()][count - 1] = session.rate
    balance = dok_array((len(entries), count))
    for row, cells in enumerate(entries.values()):
        balance[row, list(cells)] = list(cells.values())
    room = np.zeros((len(channel) + 1, count))
    room[[e for e, _ in listed], np.arange(len(listed))] = 1
    room[:-1, len(listed) : -1], room[-1, len(listed) : -1] = -scenarios.T, 1
    cost, bounds = np.zeros(count), np.array([(0, np.inf)] * count)
    if objective == "scale":
        cost[-1] = -1
    else:
        cost[: len(listed)], bounds[-1] = 1, 1
    return abs(linprog(cost, room, np.eye(len(room))[-1], balance, np.zeros(len(entries)), bounds).fun)
