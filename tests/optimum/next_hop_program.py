"""The linear program of next-hop codes from their definition, with every move listed, on SciPy."""

from collections import defaultdict
from itertools import combinations, permutations, product

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import dok_array

from tests.optimum.whole_program import transmit_scenarios
from xorsim.network.channel import Channel


def moves(channel, sessions, width):
    """Every (link, queues taken from, queues added to). A queue is a node, a session and a set of holders."""
    holder_sets = defaultdict(lambda: {frozenset()})
    for a, receivers in channel.ends:
        for b in receivers:
            holder_sets[b] |= {frozenset({a, *receivers} - {b}), frozenset({a})}
    for e, (a, receivers) in enumerate(channel.ends):
        for b, c, holders in product(receivers, range(sessions), holder_sets[a]):
            yield e, [(a, c, holders)], [(b, c, frozenset({a, *receivers} - {b}))]
        for group in (group for size in range(2, width + 1) for group in combinations(receivers, size)):
            known = [[holders for holders in holder_sets[a] if set(group) - {b} <= holders] for b in group]
            for chosen, holders in product(permutations(range(sessions), len(group)), product(*known)):
                taken = [(a, c, some) for c, some in zip(chosen, holders, strict=True)]
                yield e, taken, [(b, c, frozenset({a})) for b, c in zip(group, chosen, strict=True)]


def best(scenario, width, objective="scale", weights=None):
    """The objective's best value. `weights` are the sessions' for "throughput"."""
    channel, rates = Channel(scenario, width=width), np.array([s.rate for s in scenario.sessions])
    sources, sinks = zip(
        *((scenario.index[s.source], scenario.index[s.sink]) for s in scenario.sessions), strict=True
    )
    listed = [m for m in moves(channel, len(rates), width) if all(a != sinks[c] for a, c, _ in m[1])]
    scenarios, links = transmit_scenarios(channel), np.array([e for e, _, _ in listed])
    sent, shares = np.arange(len(listed)), len(listed) + np.arange(len(scenarios))
    own = shares[-1] + 1 + np.arange(len(rates))
    count = own[-1] + 2  # the last column is the scale

    entries = defaultdict(dict)
    for i, (_, taken, added) in enumerate(listed):
        for sign, queues in (-1, taken), (1, added):
            for node, c, holders in queues:
                if node != sinks[c]:
                    entries[node, c, holders][i] = sign
    for c, source in enumerate(sources):
        entries[source, c, frozenset()] |= {own[c]: 1, count - 1: rates[c]}
    balance = dok_array((len(entries), count))
    for row, cells in enumerate(entries.values()):
        balance[row, list(cells)] = list(cells.values())
    room = np.zeros((len(channel) + 1, count))
    room[links, sent], room[:-1, shares], room[-1, shares] = 1, -scenarios.T, 1

    cost, bounds = np.zeros(count), np.array([(0, np.inf)] * count)
    if objective == "throughput":
        cost[own], bounds[-1] = -1 if weights is None else -np.array(weights), 0
    elif objective == "scale":
        cost[-1], bounds[own] = -1, 0
    else:
        bounds[own], bounds[-1] = 0, 1
        if objective == "transmissions":
            cost[sent] = 1
        elif scenario.medium.model == "wired":
            cost[sent] = 1 / channel.peak[links]
        else:
            cost[shares] = 10 ** (getattr(scenario.medium, "power_dbm", 0) / 10) * (scenarios > 0).sum(axis=1)
    found = linprog(cost, room, np.eye(len(room))[-1], balance, np.zeros(len(entries)), bounds)
    return abs(found.fun) if found.success else None
