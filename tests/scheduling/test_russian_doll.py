"""The doll search against every set of senders."""

from itertools import combinations

import numpy as np
import pytest

from tests.networks import random_scenario, uneven_scenario
from xorsim.network.channel import Channel
from xorsim.optimum.master import scenario_pricing
from xorsim.optimum.master.scenario_pricing import ScenarioPricer
from xorsim.scheduling import russian_doll
from xorsim.scheduling.russian_doll import DollSearch
from xorsim.solver.budget import Budget

NODES = 8


def weighted(model, seed):
    channel = Channel(
        (uneven_scenario if seed % 2 else random_scenario)(model, seed, NODES), width=2 + seed % 2
    )
    rng = np.random.default_rng(seed)
    return channel, rng.uniform(-0.3, 1, len(channel)).clip(0) / channel.peak


def brute_force(channel, weights, tolls):
    medium, best = channel.arrays, 0.0
    for size in range(1, NODES + 1):
        for senders in combinations(range(NODES), size):
            heard = medium.snr[list(senders)].sum(axis=0)[medium.ends]
            signal, deaf = medium.snr[medium.sender[:, None], medium.ends], np.isin(medium.ends, senders)
            if channel.scenario.medium.has_fixed_rates:
                rates = medium.peak * ((heard == 1) & ~deaf).all(axis=1)
            else:
                rates = np.log2(1 + signal / (1 + np.maximum(heard - signal, 0)) * ~deaf).min(axis=1)
            earned = weights * rates - tolls
            best = max(best, sum(earned[medium.sender == a].max(initial=0) for a in senders))
    return best


@pytest.mark.sampled(3)
@pytest.mark.parametrize("few", [0, 99], ids=["swept", "by worth"])
@pytest.mark.parametrize("toll", [0.0, 0.3])
@pytest.mark.parametrize("model", ["protocol", "shannon"])
@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_best_set_however_often_it_is_resumed(monkeypatch, seed, model, toll, few):
    monkeypatch.setattr(russian_doll, "_FEW", few)
    channel, weights = weighted(model, seed)
    tolls = np.full(len(channel), toll)
    search = DollSearch(channel, weights, tolls)
    while not search.has_ended:
        search.advance(1e-6)
    links, rates = search.scenarios()[0]
    assert search.bound == pytest.approx(brute_force(channel, weights, tolls))
    assert weights[links] @ rates - toll * len(links) == pytest.approx(search.bound)


@pytest.mark.sampled(5)
@pytest.mark.parametrize("model", ["protocol", "shannon"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("work", [1e-9, 10])
def test_senders_in_groups_give_a_true_bound(monkeypatch, model, seed, work):
    monkeypatch.setattr(russian_doll, "_MOST", 4)
    monkeypatch.setattr(scenario_pricing, "_GROUP", 3)
    monkeypatch.setattr(scenario_pricing, "_QUICK", 0)
    monkeypatch.setattr(scenario_pricing, "_SLICE", 5e-6)
    channel, weights = weighted(model, seed)
    search = ScenarioPricer(channel, None)
    found = search.best(weights, Budget.of(None, work))
    assert found.least * (1 - 1e-9) <= brute_force(channel, weights, 0.0) <= found.most * (1 + 1e-9)
    assert found.most <= search.without_interference(weights)


def test_no_weight_gives_no_scenario():
    channel, weights = weighted("shannon", 0)
    search = DollSearch(channel, 0 * weights)
    assert (len(search.open_senders), search.bound, search.scenarios()) == (0, 0.0, [])
