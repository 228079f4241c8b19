"""The linear program with every move and every transmit scenario listed, on SciPy, for tiny networks."""

from itertools import product

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import lil_array

from xorsim.coding.table import build_table


def transmit_scenarios(channel):
    """Every transmit scenario, and every part of a listed one, as a row of link rates."""
    scenario, air = channel.scenario, channel.arrays
    model, eye = scenario.medium.model, np.eye(len(channel))
    if model == "tdma":
        return eye * air.peak
    if not channel.derived:
        rows = []
        for first, end in zip(air.listed_start, air.listed_start[1:], strict=False):
            links = eye[air.listed_link[first:end]] * air.listed_rate[first:end, None]
            # A wired link has one rate, so its energy is charged by the data unit and needs no parts.
            parts = [[1] * len(links)] if model == "wired" else product((0, 1), repeat=len(links))
            rows += [np.array(part) @ links for part in parts]
        return np.array(rows)

    def rate(e, senders):
        a, receivers = channel.ends[e]
        others = list(senders - {a})
        if senders & set(receivers):
            return 0.0
        if model == "protocol":
            return 0.0 if scenario.hears[others][:, receivers].any() else air.peak[e]
        return min(np.log2(1 + air.snr[a, b] / (1 + air.snr[others, b].sum())) for b in receivers)

    rows = []
    for choice in product(*([None, *range(*air.link_start[a : a + 2])] for a in range(len(scenario.nodes)))):
        links = [e for e in choice if e is not None]
        rates = [rate(e, {channel.ends[e][0] for e in links}) for e in links]
        if links and min(rates) > 0:
            rows.append(np.array(rates) @ eye[links])
    return np.array(rows)


def best(scenario, objective, *, coding=True, weights=None):
    """The objective's best value. `weights` are the sessions' for "throughput"."""
    table = build_table(scenario, coding=coding)
    channel, rates = table.channel, np.array([session.rate for session in scenario.sessions])
    scenarios = transmit_scenarios(channel)
    moves, links, count = len(table), len(channel), len(rates)
    width = moves + len(scenarios) + count + 1
    shares, own = slice(moves, moves + len(scenarios)), np.arange(width - 1 - count, width - 1)

    balance = lil_array((len(table.drains) + 1, width))
    for side in range(2):
        balance[table.origins[:, side], np.arange(moves)] = -1
        balance[table.destinations[:, side], np.arange(moves)] = 1
    balance[table.source_queues, own] = 1
    balance[table.source_queues, [width - 1] * count] = rates
    balance = balance.tocsr()[np.flatnonzero(~table.drains)]
    room, real = np.zeros((links + 1, width)), np.flatnonzero(table.link < links)
    room[table.link[real], real] = 1
    room[:links, shares], room[links, shares] = -scenarios.T, 1

    cost, bounds = np.zeros(width), np.array([(0, np.inf)] * width)
    if objective == "throughput":
        cost[own], bounds[-1] = -1 if weights is None else -np.array(weights), 0
    elif objective == "scale":
        cost[-1], bounds[own] = -1, 0
    else:
        bounds[own], bounds[-1] = 0, 1
        if objective == "transmissions":
            cost[real] = 1
        elif scenario.medium.model == "wired":
            cost[real] = 1 / channel.peak[table.link[real]]
        else:
            power = 10 ** (getattr(scenario.medium, "power_dbm", 0) / 10)
            cost[shares] = power * (scenarios > 0).sum(axis=1)
    found = linprog(cost, room, np.eye(links + 1)[links], balance, np.zeros(balance.shape[0]), bounds)
    return abs(found.fun) if found.success else None
