"""Packets on lossy links: the closed forms, retransmissions, and the audit of the event log."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from tests.networks import MEDIA, base_station, base_station_scale, case, random_scenario, with_losses
from tests.packets.online_audit import audit, audited
from tests.packets.online_cases import RELAY, WAYS, faded, one_link, rounds_for, with_delivery, worst_share
from xorsim.optimum.solve import find_optimum
from xorsim.packets.send import send_packets

CONFIDENCE = 0.99


def assert_within_interval(expected, samples, widest):
    """Student's interval holds the value, and is narrow enough to tell."""
    half = stats.t.ppf((1 + CONFIDENCE) / 2, len(samples) - 1) * stats.sem(samples)
    assert abs(np.mean(samples) - expected) <= half <= widest * expected


@pytest.mark.parametrize("forwarding", WAYS)
def test_one_link_carries_capacity_times_delivery(forwarding):
    result = send_packets(one_link(2, 0.7), forwarding=forwarding, load=1.5, rounds=2000)
    tries = 2 * 1000
    low, high = stats.binom.interval(CONFIDENCE, tries, 0.7)
    assert low <= result.throughput * 1000 <= high
    # Every try but a packet's first is a retransmission. The last packet may not have arrived.
    assert result.transmissions - result.retransmissions - result.delivered in (0, 1)


@pytest.mark.sampled(5)
@pytest.mark.parametrize(
    ("forwarding", "coding", "expected"),
    [
        ("backpressure", True, 0.3),
        ("code", True, 0.3),
        ("backpressure", False, 0.25),
        ("code", False, 0.25),
        ("cope", True, 0.25),
    ],
)
def test_a_base_station_with_half_lost_meets_its_closed_form(forwarding, coding, expected):
    options = {"forwarding": forwarding, "coding": coding, "load": 1.1, "rounds": 2000}
    results = [send_packets(base_station((0.5, 0.5)), seed=seed, **options) for seed in range(6)]
    assert_within_interval(expected, [result.throughput / 2 for result in results], widest=0.08)
    assert all((result.xors > 0) == (expected == 0.3) for result in results)


@pytest.mark.slow
@pytest.mark.parametrize("forwarding", ["backpressure", "code"])
@pytest.mark.parametrize(
    ("losses", "rates"), [((0.5, 0.5), (1, 1)), ((0.2, 0.6), (1, 1)), ((0.4, 0.3), (3, 1))]
)
def test_a_saturated_base_station_lies_on_the_edge_of_its_region(forwarding, losses, rates):
    options = {"forwarding": forwarding, "load": 1.05, "rounds": 16_000}
    results = [send_packets(base_station(losses, rates), seed=seed, **options) for seed in range(6)]
    scales = [base_station_scale(losses, [s.throughput for s in result.sessions]) for result in results]
    assert_within_interval(1, scales, widest=0.03)


@pytest.mark.parametrize("forwarding", WAYS)
def test_retransmissions_are_those_of_a_geometric_number_of_tries(forwarding):
    packets, relay = 300, with_delivery(RELAY, 0.6)
    payloads = {"east": bytes(8 * packets), "west": bytes(8 * packets)}
    result, events = audited(relay, forwarding=forwarding, load=0.7, payloads=payloads)
    hops = 2 * 2 * packets
    low, high = stats.nbinom.interval(CONFIDENCE, hops, 0.6)
    assert low <= result.retransmissions <= high and result.xors > 0
    assert result.retransmissions == sum(event.action == "miss" for event in events)
    for session in result.sessions:
        assert session.transmissions == 2 * packets + session.retransmissions
    deliveries = Counter(event.packets for event in events if event.action == "deliver")
    assert len(deliveries) == result.sent == 2 * packets and set(deliveries.values()) == {1}


@pytest.mark.parametrize("forwarding", WAYS)
def test_losses_have_a_random_stream_of_their_own(forwarding):
    def run(delivery, seed):
        link = one_link(1, delivery, rate=0.2)
        result = send_packets(link, forwarding=forwarding, rounds=300, seed=seed)
        made = [(event.start, event.data) for event in result.events if event.action == "create"]
        return made, [event.time for event in result.events if event.action == "miss"]

    made, misses = run(0.6, seed=1)
    assert run(0.6, seed=1) == (made, misses) and run(1, seed=1) == (made, [])
    assert misses != run(0.6, seed=2)[1]


def test_a_saved_lossy_code_carries_its_rates():
    code = find_optimum(with_delivery(RELAY, 0.7)).code
    result = send_packets(code, load=0.8, rounds=6000)
    assert worst_share(result) > 0.98 and result.xors > 0 and not result.corrupted


def test_a_lossy_code_waits_for_partners_no_longer_than_the_hold():
    payloads = {"east": "only one", "west": ""}
    result, _ = audited(with_delivery(RELAY, 0.999), load=0.5, hold=7, payloads=payloads)
    assert [hop.mean_delay for hop in result.sessions[0].hops] == pytest.approx([1, 7 + 1])
    assert (result.gave_up, result.xors) == (1, 0)


def test_a_lossy_code_follows_fading():
    scenario = faded(with_losses(case("two-way-relay-shannon"), 0), 5)
    result, events = audited(scenario, load=0.5, rounds=100)
    assert len({event.rate for event in events if event.action == "send"}) > 20
    assert result.delivered > 0.9 * result.sent


def assert_sound(model, seed, packets):
    scenario = with_losses(random_scenario(model, seed, sessions=2 + seed % 2), seed)
    options = {"load": 0.9, "seed": seed, "width": 2 + seed % 2}
    rounds = rounds_for(packets, scenario, **options)
    for forwarding in WAYS:
        result, _ = audited(scenario, forwarding=forwarding, rounds=rounds, **options)
        assert result.delivered > packets / 3 and result.retransmissions > 0


@pytest.mark.sampled(7)
@pytest.mark.parametrize("seed", [0, 3])
@pytest.mark.parametrize("model", MEDIA)
def test_nodes_of_random_lossy_networks_use_only_what_they_hold(model, seed):
    assert_sound(model, seed, packets=80)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 10))
@pytest.mark.parametrize("model", MEDIA)
def test_nodes_of_more_random_lossy_networks_use_only_what_they_hold(model, seed):
    assert_sound(model, seed, packets=200)


@cache
def honest_run():
    return audited(base_station((0.5, 0.5)), forwarding="backpressure", load=0.95, rounds=200)


def first(events, action, packets=1):
    return next(i for i, e in enumerate(events) if e.action == action and len(e.packets) == packets)


def used_copy(events):
    """The place of the event in which the first decoder overheard its copy."""
    decode = events[first(events, "decode", 2)]
    wanted = "overhear", decode.node, decode.packets[1:]
    return next(i for i, e in enumerate(events) if (e.action, e.node, e.packets) == wanted)


def decode_without_overhearing(events):
    del events[used_copy(events)]


def overhear_without_receiving(events):
    i = used_copy(events)
    send = max(j for j in range(i) if events[j].action == "send")
    events[send] = replace(events[send], receivers=())


def decode_after_release(events):
    i = used_copy(events)
    events.insert(i + 1, replace(events[i], action="release", receivers=(events[i].node,)))


def flip_a_bit(events):
    i = first(events, "xor", 2)
    events[i] = replace(events[i], data=bytes([events[i].data[0] ^ 1]) + events[i].data[1:])


def deliver_twice(events):
    i = first(events, "deliver")
    events.insert(i, events[i])


def drop_a_packet(events):
    del events[first(events, "deliver")]


def hide_a_miss(events):
    del events[first(events, "miss")]


def send_too_fast(events):
    i = first(events, "send")
    events[i] = replace(events[i], start=(events[i].start + events[i].time) / 2, rate=2.0)


def send_at_once(events):
    i = first(events, "send", 2)
    earlier = events[first(events, "send")]
    events[i] = replace(events[i], start=earlier.start, time=earlier.time)


@pytest.mark.parametrize(
    "doctor",
    [
        decode_without_overhearing,
        overhear_without_receiving,
        decode_after_release,
        flip_a_bit,
        deliver_twice,
        drop_a_packet,
        hide_a_miss,
        send_too_fast,
        send_at_once,
    ],
)
def test_the_audit_catches_a_doctored_log(doctor):
    result, events = honest_run()
    doctor(doctored := list(events))
    with pytest.raises((AssertionError, KeyError)):
        audit(result, doctored)
