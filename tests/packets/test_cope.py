"""COPE, and the shortest-path routing that is left of it without coding."""

from collections import Counter
from dataclasses import replace

import pytest

from tests.networks import case
from tests.packets.online_audit import audited
from tests.packets.online_cases import RELAY, bundled, hops_of, poisson, with_sessions
from xorsim.network.media.tdma import Tdma
from xorsim.network.parts import Link, Session
from xorsim.network.scenario import Scenario
from xorsim.packets.forwarding.cope import WINDOW
from xorsim.packets.send import send_packets

CROSS = case("wide/cross-4")


def cope(scenario, **options):
    return audited(scenario, forwarding="cope", **options)


def late_events(events, action, since):
    return [event for event in events if event.action == action and event.time > since]


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    ("scenario", "options", "transmissions", "packets"),
    [
        (RELAY, {}, 3, 2),
        (RELAY, {"coding": False}, 4, 2),
        (CROSS, {"width": 4}, 5, 4),
        (CROSS, {}, 6, 4),
        (CROSS, {"width": 4, "coding": False}, 8, 4),
    ],
)
def test_saturated_costs_are_the_published_ones(scenario, options, transmissions, packets):
    result, events = cope(scenario, load=2, rounds=1500, **options)
    sends, deliveries = (len(late_events(events, action, 750)) for action in ("send", "deliver"))
    assert sends / deliveries == pytest.approx(transmissions / packets, rel=0.01)
    assert result.throughput == pytest.approx(packets / transmissions, rel=0.01)


def test_senders_with_packets_take_turns():
    _, events = cope(CROSS, load=2, width=4, rounds=300)
    senders = [event.node for event in late_events(events, "send", 100)]
    assert len(set(senders[:5])) == 5 and senders[5:] == senders[:-5]


def test_no_packet_waits_for_a_partner():
    east, west = with_sessions(RELAY, rate=0.1).sessions
    result, _ = cope(replace(RELAY, sessions=[east, replace(west, start=5)]), rounds=500)
    assert result.xors == 0 and result.delays.delays == pytest.approx([2, 2])


@pytest.mark.parametrize(
    ("capacity", "delivery", "route"),
    [(1, 0.6, ["ac"]), (1, 0.4, ["ab", "bc"]), (2, 0.4, ["ac"]), (0.4, 1, ["ab", "bc"])],
)
def test_routes_take_the_least_expected_air_time(capacity, delivery, route):
    links = [Link("a", "b", 1), Link("b", "c", 1), Link("a", "c", capacity, delivery)]
    scenario = Scenario(nodes=list("abc"), links=links, medium=Tdma(), sessions=[Session("s", "a", "c", 0.2)])
    result, _ = cope(scenario, rounds=200)
    assert ["".join(hop) for hop in hops_of(result.sessions[0])] == route


def test_routes_stay_when_a_link_fails_and_a_note_says_so():
    result, events = cope(bundled("detour"), rounds=4500)
    times = [event.time for event in events if event.action == "deliver"]
    assert not any(2010 < time < 4000 for time in times) and max(times) > 4000
    assert any("cannot reroute" in note for note in result.notes)


def test_overload_fills_a_window_and_drops_nothing():
    result, events = cope(RELAY, load=3, coding=False, rounds=1000)
    inside, most = Counter(), 0
    for event in events:
        session = event.packets[0].partition("#")[0]
        inside[session] += (event.action == "create") - (event.action == "deliver")
        most = max(most, inside[session])
    assert most == WINDOW == 64 and result.in_flight > 1000
    assert (result.reordered, result.xors, result.peak_copies) == (0, 0, 0)


def test_expired_copies_are_neither_used_nor_kept():
    results = {}
    for lifetime in (0.5, 4, 100):
        results[lifetime], events = cope(poisson(RELAY), load=0.7, rounds=1500, copy_lifetime=lifetime)
        sent = {}
        for event in events:
            if event.action == "send":
                sent.setdefault(event.packets, event.time)
            elif event.action == "xor":
                assert all(event.time - sent[packet,] < lifetime for packet in event.packets)
        # Each of the two ends sends at most one packet a round, and only they keep copies.
        assert results[lifetime].peak_copies <= 2 * (lifetime + 1)
    assert 0 == results[0.5].xors < results[4].xors < results[100].xors


def test_copies_do_not_grow_with_the_run():
    short, long = (send_packets(RELAY, forwarding="cope", load=0.9, rounds=n) for n in (2500, 5000))
    assert short.settings.copy_lifetime == 2000
    assert [short.peak_copies, long.peak_copies] == pytest.approx([0.6 * 2000] * 2, abs=4)


def test_every_neighbour_overhears():
    _, events = cope(CROSS, load=0.3, rounds=60)
    heard = {(event.packets[0], event.node) for event in events if event.action == "overhear"}
    source = CROSS.sessions[0].source
    route = {event.receivers[0] for event in events if event.action == "send" and event.node == source}
    neighbours = {link.receivers[0] for link in CROSS.links if link.sender == source}
    listeners = {node for packet, node in heard if packet == f"{CROSS.sessions[0].name}#1"}
    assert listeners >= neighbours - route and len(neighbours - route) == 2
