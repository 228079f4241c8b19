"""Settings and parts at the edge of what a packet run takes."""

from dataclasses import replace
from itertools import pairwise

import pytest

import xorsim
from tests.networks import case
from tests.packets.audit import check_bytes
from tests.packets.online_cases import RELAY, WAYS, faded, poisson, rounds_for, with_sessions, worst_share


def faded_chain(delivery):
    nodes = tuple("abcde")
    pairs = [*pairwise(nodes), *pairwise(reversed(nodes))]
    gains = [xorsim.Gain(*pair, -80, delivery if pair == ("a", "b") else 1) for pair in pairs]
    medium = xorsim.Shannon(power_dbm=10, noise_dbm=-90, fading="rayleigh", gains=gains)
    sessions = [xorsim.Session("east", "a", "e", 1), xorsim.Session("west", "e", "a", 1)]
    return poisson(xorsim.Scenario(nodes=nodes, medium=medium, sessions=sessions))


def test_a_loss_of_one_in_a_million_leaves_the_delay_of_a_faded_chain():
    clean, lossy = (xorsim.send_packets(faded_chain(d), load=0.8, rounds=500) for d in (1, 0.999999))
    assert clean.mean_delay == pytest.approx(lossy.mean_delay, rel=0.03)


def test_poison_and_remedies_travel_under_fading():
    events = []
    result = xorsim.send_packets(
        faded(case("star-shannon"), 3), codes="paper", load=0.5, rounds=200, on_event=events.append
    )
    check_bytes(events)
    assert result.xors > 50 and result.delivered > 0.9 * result.sent and not result.corrupted
    assert len({event.rate for event in events if event.action == "send"}) > 20


@pytest.mark.parametrize("forwarding", WAYS)
def test_no_load_undoes_that_of_the_file(forwarding):
    loaded = replace(with_sessions(RELAY, rate=0.1), defaults=xorsim.Settings(load=0.9))
    kept = xorsim.send_packets(loaded, forwarding=forwarding, rounds=100)
    undone = xorsim.send_packets(loaded, forwarding=forwarding, rounds=100, load=None)
    assert (kept.load, kept.sent, undone.load, undone.sent) == (0.9, 60, None, 20)


@pytest.mark.parametrize("forwarding", ["backpressure", "cope"])
def test_a_large_network_with_no_load_needs_no_optimum(forwarding, monkeypatch):
    monkeypatch.setattr("xorsim.optimum.load.optimum_for_load", None)
    mesh = xorsim.new_scenario("grid", size=5, sessions=4, medium="protocol")
    light, heavy = (
        xorsim.send_packets(with_sessions(mesh, rate=rate), forwarding=forwarding, rounds=600, load=None)
        for rate in (0.02, 2)
    )
    assert light.optimum is None and light.delivered > 0.5 * light.sent
    assert any("still growing" in note for note in heavy.notes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_exponential_policy_has_room_for_whole_packets(seed):
    mesh = poisson(xorsim.new_scenario("random", size=12, sessions=4, medium="shannon", seed=seed))
    rounds = rounds_for(20_000, mesh, load=0.9)
    result = xorsim.send_packets(
        mesh, forwarding="backpressure", policy="exponential", load=0.9, rounds=rounds
    )
    assert worst_share(result) > 0.97
