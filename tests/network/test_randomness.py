"""Random traffic and channels, and networks that change, against closed forms."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from scipy import special, stats

from tests.networks import case
from xorsim.experiments.sweep import sweep
from xorsim.files.scenario_file import load_scenario
from xorsim.network.arrivals import Arrivals
from xorsim.network.media.shannon import Shannon
from xorsim.network.parts import Failure, Link, Session
from xorsim.network.propagation.gain_table import Gain
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.named import Traffic
from xorsim.randomness import stream
from xorsim.simulation.run import run
from xorsim.simulation.simulation import Simulation

POISSON = Traffic(model="poisson")
BURSTS = Traffic(model="bursts", on_rounds=5, off_rounds=15)
FAST = {"engine": "compiled", "policy": "linear"}


def single_queue(rate):
    """One link of capacity 1.

    The idle link back makes a hop's bias so large that the source queue empties in every round, and so all
    the waiting is done in the one uncoded queue.
    """
    links = [Link("a", "b", 1), Link("b", "a", 1000)]
    return Scenario(nodes=("a", "b"), links=links, sessions=[Session("s", "a", "b", rate, POISSON)])


def radio(gains_db_to, **medium):
    """A sender that always has data for each receiver, which hears it at the given mean SNR."""
    gains = [Gain("a", name, gain) for name, gain in gains_db_to.items()]
    return Scenario(
        nodes=("a", *gains_db_to),
        medium=Shannon(power_dbm=0, noise_dbm=0, gains=gains, **medium),
        sessions=[Session(name, "a", name, 50) for name in gains_db_to],
    )


def ergodic_rate(snr):
    """E log2(1 + snr * X) for X exponential with mean 1."""
    return math.exp(1 / snr) * special.exp1(1 / snr) / math.log(2)


def with_traffic(scenario, traffic):
    return replace(scenario, sessions=[replace(s, traffic=traffic) for s in scenario.sessions])


def test_a_single_queue_follows_lindleys_recursion():
    # Data that arrives in a round can be sent from the next one on: q' = max(q - 1, 0) + arrivals.
    scenario = single_queue(0.8)
    queue, expected = 0.0, [0.0]
    for arrived in Arrivals(scenario.sessions, 3).take(1000)[:, 0]:
        expected.append(queue := max(queue - 1, 0) + arrived)
    trace = run(scenario, rounds=1000, seed=3, **FAST).trace
    assert trace.backlog == pytest.approx(np.array(expected)[trace.rounds], abs=1e-6)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("rate", [0.3, 0.8])
def test_a_single_poisson_queue_has_the_closed_form_mean_backlog(rate):
    # Take the mean of the recursion and of its square. The first gives P(q > 0) = rate, and the second then
    # E q = rate + rate^2 / (2 (1 - rate)), which is the Pollaczek-Khinchine mean of M/D/1.
    (point,) = sweep(single_queue(rate), seeds=10, rounds=40_000, policy="linear", workers=1).points
    _, mean, low, high = point["mean_backlog"]
    assert low < rate + rate**2 / (2 * (1 - rate)) < high
    assert high - low < 0.08 * mean


@pytest.mark.sampled(3)
@pytest.mark.parametrize(("snr_db", "block", "seeds"), [(0, 1, 10), (20, 1, 10), (10, 8, 30)])
def test_a_single_fading_link_carries_its_ergodic_rate(snr_db, block, seeds):
    # A 95% interval misses one time in twenty, so a change to the streams can fail this by chance.
    scenario = radio({"b": snr_db}, fading="rayleigh", fading_rounds=block)
    (point,) = sweep(scenario, seeds=seeds, rounds=20_000, policy="linear", workers=1).points
    _, mean, low, high = point["throughput"]
    assert low < ergodic_rate(10 ** (snr_db / 10)) < high
    assert high - low < 0.03 * mean


def test_the_scheduler_sees_the_current_gains():
    # The larger of two exponentials has twice the density of one, less that of one with half the mean.
    # A scheduler blind to the gains would get the ergodic rate of one link.
    scenario = radio({"b": 10, "c": 10}, fading="rayleigh")
    (point,) = sweep(scenario, seeds=5, rounds=20_000, policy="linear", coding=False, workers=1).points
    assert point["throughput"].mean == pytest.approx(2 * ergodic_rate(10) - ergodic_rate(5), rel=0.01)
    assert point["throughput"].low > 1.2 * ergodic_rate(10)


def test_a_fading_link_sends_at_the_shannon_rate_of_each_blocks_gain():
    trace = run(radio({"b": 10}, fading="rayleigh", fading_rounds=7), rounds=700, seed=1, **FAST).trace
    gains = stream(1, "fading").standard_exponential((100, 2, 2))[:, 0, 1]
    assert np.diff(trace.delivered[:, 0])[70:] == pytest.approx(np.log2(1 + 10 * gains).repeat(7)[70:])


def test_poisson_batches_have_the_rate_as_mean_and_rate_times_size_as_variance():
    session = Session("s", "a", "b", 3, Traffic(model="poisson", size=0.5))
    amounts = Arrivals([session], 0).take(200_000)[:, 0]
    assert (amounts % 0.5 == 0).all()
    assert (amounts.mean(), amounts.var()) == pytest.approx((3, 1.5), rel=0.01)


def test_bursts_have_their_mean_rate_and_geometric_spells():
    amounts = Arrivals([Session("s", "a", "b", 2, BURSTS)], 0).take(400_000)[:, 0]
    assert set(amounts) == {0, 8}
    assert amounts.mean() == pytest.approx(2, rel=0.02)
    spells = [(level, len(list(rounds))) for level, rounds in groupby(amounts.tolist())][1:-1]
    for level, mean in ((8, 5), (0, 15)):
        lengths = np.array([length for at, length in spells if at == level])
        assert (lengths.mean(), lengths.std()) == pytest.approx((mean, math.sqrt(mean**2 - mean)), rel=0.03)


def test_bursts_start_in_their_steady_state():
    sessions = [Session(f"s{c}", "a", "b", 1, BURSTS) for c in range(2000)]
    assert stats.binomtest(int((Arrivals(sessions, 0).take(1) > 0).sum()), 2000, 0.25).pvalue > 0.01


def test_arrivals_do_not_depend_on_how_the_rounds_are_cut():
    sessions = [Session(t.model, "a", "b", 1, t, start=9, stop=400) for t in (POISSON, BURSTS, Traffic())]
    cut = Arrivals(sessions, 5)
    pieces = np.vstack([cut.take(rounds) for rounds in (1, 0, 7, 92, 400)])
    assert (pieces == Arrivals(sessions, 5).take(500)).all()


def test_shadowing_is_normal_in_decibels_and_the_same_both_ways():
    nodes = [f"n{i}" for i in range(80)]
    medium = Shannon(power_dbm=10, noise_dbm=-90, path_loss_exponent=3, shadowing_db=6)
    scenario = Scenario(nodes=nodes, positions=[(10 * i, 0) for i in range(80)], medium=medium)
    pairs = np.triu_indices(80, 1)
    first, again, other = (scenario.realized(seed).medium.gains_db(scenario.network) for seed in (0, 0, 1))
    shadows = first[pairs] + 30 * np.log10(10 * (pairs[1] - pairs[0]))
    assert shadows.std() == pytest.approx(6, rel=0.04)
    assert stats.kstest(shadows / 6, "norm").pvalue > 0.01
    assert (first == first.T).all() and (first == again).all() and (first[pairs] != other[pairs]).all()


def test_load_refers_to_the_shadowing_of_each_seed():
    scenario = radio({"b": 20}, shadowing_db=8)
    result = sweep(scenario, {"coding": [True, False]}, seeds=3, load=0.5, rounds=400, workers=1)
    assert len({one.measures["offered"] for one in result.runs}) == 3
    for one in result.runs:
        (gain,) = scenario.realized(one.seed).medium.gains
        assert one.measures["offered"] == pytest.approx(0.5 * math.log2(1 + 10 ** (gain.gain_db / 10)))


def test_a_session_offers_data_only_between_its_start_and_stop():
    scenario = replace(single_queue(1), sessions=[Session("s", "a", "b", 0.5, start=100, stop=300)])
    trace = run(scenario, rounds=500, **FAST).trace
    assert trace.offered[:, 0] == pytest.approx(0.5 * np.clip(trace.rounds - 100, 0, 200))
    assert (trace.delivered[-1, 0], trace.backlog[-1]) == pytest.approx((100, 0), abs=1e-6)


@pytest.mark.parametrize("policy", ["linear", "exponential"])
def test_back_pressure_goes_round_a_failed_link_and_comes_back(policy):
    scenario = load_scenario("detour")
    failures = [replace(failure, start=10_000, stop=20_000) for failure in scenario.failures]
    simulation = Simulation(
        replace(scenario, failures=failures), policy=policy, engine="compiled", rounds=30_000
    )
    through_relay, through_tower = [], []
    for _ in range(3):
        simulation.advance(9_999)
        trace, timeline = (result := simulation.result()).trace, result.timeline
        since = trace.nearest(simulation.round - 3000)
        carried = (trace.delivered[-1] - trace.delivered[since]) / (trace.rounds[-1] - trace.rounds[since])
        assert carried == pytest.approx([0.22, 0.22], rel=0.03)
        for sender, shares in (("relay", through_relay), ("tower", through_tower)):
            to_bob = np.array([link.sender == sender and "bob" in link.receivers for link in timeline.links])
            shares.append(timeline.span[to_bob[timeline.link]].sum() / np.ptp(timeline.start))
    assert through_relay[1] == 0 and through_tower[1] > 0.2
    assert min(through_relay[0], through_relay[2]) > max(through_tower[0], through_tower[2])


def test_streams_differ_by_seed_source_and_index_and_repeat():
    names = [
        (0, "arrivals", 0),
        (0, "arrivals", 1),
        (1, "arrivals", 0),
        (0, "fading", 0),
        (0, "shadowing", 0),
    ]
    draws = np.array([stream(*name).random(10_000) for name in names])
    assert np.abs(np.corrcoef(draws) - np.eye(len(names))).max() < 0.04
    assert (stream(*names[0]).random(10_000) == draws[0]).all()


def test_one_sessions_traffic_leaves_the_others_arrivals_alone():
    first, second = (Session(name, "a", "b", 1, POISSON) for name in "xy")
    both = Arrivals([first, second], 0).take(500)
    assert (both[:, 0] != both[:, 1]).any()
    assert (Arrivals([replace(first, traffic=BURSTS), second], 0).take(500)[:, 1] == both[:, 1]).all()


@pytest.mark.parametrize("traffic", [POISSON, BURSTS], ids=lambda traffic: traffic.model)
def test_coding_policy_fading_and_lost_messages_leave_the_arrivals_alone(traffic):
    scenario = with_traffic(case("two-way-relay-shannon"), traffic)
    fading = replace(scenario, medium=replace(scenario.medium, fading="rayleigh"))
    common = {"load": 0.7, "rounds": 300, "seed": 4, "engine": "compiled"}
    expected = run(scenario, **common).trace.offered
    for other in ({"coding": False}, {"policy": "linear"}, {"engine": "simpy", "message_loss": 0.3}):
        assert (run(scenario, **common | other).trace.offered == expected).all()
    assert (run(fading, **common).trace.offered == expected).all()
    assert (run(scenario, **common | {"seed": 5}).trace.offered != expected).any()


def test_traffic_leaves_the_fading_alone():
    scenario = radio({"b": 10}, fading="rayleigh")
    steady, random = (run(s, rounds=400, **FAST) for s in (scenario, with_traffic(scenario, POISSON)))
    assert np.diff(steady.trace.delivered[50:, 0]) == pytest.approx(np.diff(random.trace.delivered[50:, 0]))


def test_both_engines_meet_the_same_traffic_fading_and_failures():
    scenario = with_traffic(case("two-way-relay-shannon"), BURSTS)
    scenario = replace(
        scenario,
        medium=replace(scenario.medium, fading="rayleigh", fading_rounds=3, shadowing_db=2),
        failures=[Failure(*scenario.nodes[:2], start=100, stop=170)],
    )
    slow, fast = (run(scenario, load=0.6, rounds=300, seed=2, engine=e).trace for e in ("simpy", "compiled"))
    assert (slow.by_node == fast.by_node).all() and slow.delivered[-1].all()
