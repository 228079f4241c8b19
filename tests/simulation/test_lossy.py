import numpy as np
import pytest

import xorsim
from tests.networks import MEDIA, base_station, random_scenario, with_losses


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["linear", "exponential"])
def test_a_base_station_carries_more_than_routing_can(policy):
    coded, routed = (
        xorsim.run(
            base_station((0.5, 0.5)), load=0.95, policy=policy, coding=coding, rounds=3000, engine="simpy"
        )
        for coding in (True, False)
    )
    assert coded.stable and coded.throughput == pytest.approx([0.285, 0.285], rel=0.01)
    assert routed.stable is False and routed.throughput.sum() == pytest.approx(0.5, rel=0.01)
    assert xorsim.check_code(coded.code) and min(coded.code.rates) > 0.28
    assert any("expected share" in note for note in coded.notes)


def test_losses_draw_nothing_from_the_seed():
    first, second = (xorsim.run(base_station((0.5, 0.5)), load=0.9, rounds=100, seed=seed) for seed in (0, 1))
    assert np.array_equal(first.trace.by_node, second.trace.by_node) and first.backlog > 0


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 8))])
@pytest.mark.parametrize("model", MEDIA)
def test_random_networks_carry_their_load_and_lose_no_data(model, seed):
    scenario = with_losses(random_scenario(model, seed, nodes=6, sessions=3), seed)
    result = xorsim.run(scenario, load=0.9, width=2 + seed % 2, rounds=40_000, engine="compiled")
    assert (result.throughput / result.offered).min() > 0.99
    trace = result.trace
    assert trace.offered[-1].sum() - trace.delivered[-1].sum() == pytest.approx(result.backlog, rel=1e-6)
    assert xorsim.check_code(result.code), str(xorsim.check_code(result.code))
    assert (np.array(result.code.rates) / result.offered).min() > 0.95


@pytest.mark.sampled(3)
@pytest.mark.parametrize("policy", ["linear", "exponential"])
@pytest.mark.parametrize("model", MEDIA)
def test_the_engines_agree(model, policy):
    scenario = with_losses(random_scenario(model, 5, sessions=3), 5)
    runs = [
        xorsim.Simulation(scenario, load=0.9, width=3, policy=policy, engine=engine)
        for engine in ("simpy", "compiled")
    ]
    for simulation in runs:
        simulation.advance(60)
    first, second = (simulation.queues() for simulation in runs)
    for queue in first.keys() | second.keys():
        assert first.get(queue, 0) == pytest.approx(second.get(queue, 0), abs=1e-9)
    assert runs[0].result().messages == runs[1].result().messages
