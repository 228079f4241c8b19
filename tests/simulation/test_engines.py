"""The SimPy engine and the compiled one agree."""

from dataclasses import replace

import numpy as np
import pytest

from tests.networks import MEDIA, random_scenario, sparse_star
from xorsim import Failure, Traffic, bundled_scenarios, simulate
from xorsim.backpressure.policies.named import POLICIES


def assert_engines_agree(scenario, rounds, **options):
    results, picks = [], []
    for engine in ("simpy", "compiled"):
        optimum = results[0].optimum if results else None
        simulation = simulate(scenario, engine=engine, optimum=optimum, explain=True, **options)
        simulation.advance(rounds)
        results.append(simulation.result())
        picks.append(simulation.picks())
    one, other = results
    for name in (
        "rounds",
        "by_node",
        "by_session",
        "offered",
        "delivered",
        "backlog_sum",
        "potential",
        "queue_lengths",
    ):
        # The compiled engine keeps a running backlog, which may miss an empty network's 0 by rounding.
        atol = 1e-11 * one.trace.offered[-1].sum() * (name == "backlog_sum")
        assert np.allclose(getattr(one.trace, name), getattr(other.trace, name), rtol=1e-11, atol=atol), name
    for name, value in vars(one.timeline).items():
        assert np.array_equal(value, getattr(other.timeline, name)), name
    assert picks[0] == picks[1]
    assert one.messages == other.messages
    assert one.coded_share == pytest.approx(other.coded_share, abs=1e-11)
    assert one.trace.delivered[-1].any()


def unsteady(scenario):
    sender, receiver = (scenario.nodes[i] for i in np.argwhere(scenario.hears)[0])
    fades = {"fading": "rayleigh", "fading_rounds": 3} if scenario.medium.model == "shannon" else {}
    return replace(
        scenario,
        sessions=[replace(s, traffic=Traffic(model="poisson", size=0.1)) for s in scenario.sessions],
        failures=[Failure(sender, receiver, 100, 200)],
        medium=replace(scenario.medium, **fades),
    )


@pytest.mark.sampled(7)
@pytest.mark.parametrize(
    "seed", [8, 9, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 16))]
)
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("model", MEDIA)
def test_on_random_networks(model, policy, seed):
    scenario = random_scenario(model, seed, sessions=2 + (seed > 11))
    assert_engines_agree(
        unsteady(scenario) if seed % 2 else scenario, 400, load=0.9, policy=policy, codes="paper"
    )


@pytest.mark.sampled(4)
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("name", ["butterfly", "star", "cross"])
def test_on_symmetric_networks_where_ties_are_the_rule(name, policy):
    assert_engines_agree(sparse_star() if name == "star" else bundled_scenarios()[name], 200, policy=policy)


@pytest.mark.sampled(5)
@pytest.mark.parametrize("coding", [False, True])
@pytest.mark.parametrize("model", ["wired", "protocol", "shannon"])
def test_overloaded_on_larger_networks_with_the_greedy_scheduler(model, coding):
    scenario = random_scenario(model, 3, nodes=10, sessions=7).scaled(3)
    assert_engines_agree(scenario, 30, policy="linear", scheduler="greedy", radius=1, coding=coding)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("model", ["wired", "protocol"])
@pytest.mark.parametrize("policy", ["exponential", "linear"])
def test_where_capacities_are_a_thousand_times_apart(model, policy):
    scenario, rng = random_scenario(model, 4), np.random.default_rng(4)
    links = [replace(link, capacity=10 ** rng.uniform(0, 3)) for link in scenario.links]
    assert_engines_agree(replace(scenario, links=links), 200, load=0.9, policy=policy)


@pytest.mark.sampled(7)
@pytest.mark.parametrize(
    "seed", [8, 9, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 16))]
)
@pytest.mark.parametrize(("policy", "width"), [("linear", 2), ("linear", 3), ("exponential", 3)])
@pytest.mark.parametrize("model", MEDIA)
def test_under_next_hop_codes(model, policy, width, seed):
    scenario = random_scenario(model, seed, sessions=3 + (seed > 11))
    options = {"load": 1.5 if seed % 4 == 0 else 0.9, "policy": policy, "codes": "next-hop", "width": width}
    assert_engines_agree(unsteady(scenario) if seed % 2 else scenario, 250, **options)


@pytest.mark.parametrize("name", ["cross-overhearing", "wheel"])
def test_on_wide_stars(name):
    assert_engines_agree(bundled_scenarios()[name], 100)


@pytest.mark.parametrize("coding", [False, True])
@pytest.mark.parametrize("model", ["wired", "protocol", "shannon"])
def test_under_next_hop_codes_with_the_greedy_scheduler(model, coding):
    scenario = random_scenario(model, 3, nodes=10, sessions=7).scaled(0.3)
    assert_engines_agree(scenario, 40, codes="next-hop", scheduler="greedy", coding=coding)
