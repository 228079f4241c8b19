"""The best transmit scenario when senders also pay for their power.

A link that runs at its peak rate spends least for each data unit, and flows are charged that much. Under the
shannon and explicit media a link may run slower, and the transmit scenario is charged for the difference:

    waste = the sum over its links of  power_e * (1 - C_(e,u) / peak_e)
"""

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.media.arrays import LISTED, MediumArrays
from xorsim.scheduling.scheduler import TransmitScenario
from xorsim.solver.budget import Budget


def best_net_of_energy(
    arrays: MediumArrays, prices: Floats, costs: Floats, budget: Budget
) -> TransmitScenario:
    """The scenario with the most income less waste. `costs` are those of a data unit at the peak rate."""
    weights, powers = prices + costs, costs * arrays.peak
    if arrays.rule != LISTED:
        return _among_senders(arrays, np.flatnonzero(prices > 0), weights, powers, budget)
    gains = weights[arrays.listed_link] * arrays.listed_rate - powers[arrays.listed_link]
    scenario = np.repeat(np.arange(len(arrays.listed_start) - 1), np.diff(arrays.listed_start))
    scores = np.bincount(scenario, np.maximum(gains, 0.0))
    chosen = (scenario == scores.argmax()) & (gains > 0)
    return TransmitScenario(arrays.listed_link[chosen], arrays.listed_rate[chosen], float(scores.max()), True)


def _among_senders(
    arrays: MediumArrays, links: np.ndarray, weights: Floats, powers: Floats, budget: Budget
) -> TransmitScenario:
    """Branch and bound. A further sender never raises another's rate, so it adds at most its own gain."""
    sender = arrays.sender[links]
    ends = arrays.ends[links]
    signal = arrays.snr[sender[:, None], ends]
    best = TransmitScenario(np.zeros(0, dtype=np.int32), np.zeros(0), 0.0, True)
    open_sets: list[tuple[list[int], list[int]]] = [([], np.unique(sender).tolist())]
    while open_sets:
        members, candidates = open_sets.pop()
        budget.charge(1e-4 + 1e-7 * len(links))
        noise = np.ones(ends.shape)
        for member in members:
            noise += np.where(ends == member, np.inf, arrays.snr[member, ends]) * (sender != member)[:, None]
        rates = arrays.bandwidth * np.log1p((signal / noise).min(axis=1)) / np.log(2)
        gains = weights[links] * rates - powers[links]
        value = np.zeros(len(arrays.snr))
        np.maximum.at(value, sender, gains)
        if not (value[members] > 0).all():
            continue
        score = float(value[members].sum())
        if score > best.score:
            chosen = [int(np.where(sender == member, gains, -np.inf).argmax()) for member in members]
            best = TransmitScenario(links[chosen].astype(np.int32), rates[chosen], score, True)
        if budget.spent:
            return TransmitScenario(best.links, best.rates, best.score, False)
        rising = sorted((node for node in candidates if value[node] > 0), key=value.__getitem__)
        upper_bounds = score + np.cumsum(value[rising])
        open_sets += [
            ([*members, a], rising[:i]) for i, a in enumerate(rising) if upper_bounds[i] > best.score
        ]
    return best
