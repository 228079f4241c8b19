"""COPE and back-pressure over 802.11, where a node knows only what it has heard."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import xorsim
from tests.networks import case, random_scenario, uneven_scenario, with_losses
from tests.packets import examples
from tests.packets.online_cases import faded, hops_of, poisson
from tests.packets.radio_audit import audit
from tests.packets.radio_cases import NS3, carried, lossy_mesh, network, over_dcf
from xorsim import Failure, Tdma
from xorsim.packets.access.dcf import first_window
from xorsim.packets.forwarding.local.backpressure import BackPressureRouter


def crossing(overheard):
    """Sessions a to d and b to c cross at h. Each sink overhears the other source with this chance."""
    return network(["ah", "bh", "hc", "hd", ("ac", overheard, 0), ("bd", overheard, 0)], ["ad", "bc"], Tdma())


def test_on_the_relay_cope_doubles_what_routing_carries_and_back_pressure_keeps_up():
    routing, cope = (carried("relay", seconds=8, coding=coding) for coding in (False, True))
    assert routing == pytest.approx(NS3["relay"]["routing"], rel=0.03)
    assert cope == pytest.approx(NS3["relay"]["coded"], rel=0.08)
    assert carried("relay", "backpressure", coding=False) > 1.3 * routing
    assert carried("relay", "backpressure") > 0.9 * cope


def test_routes_count_the_way_back():
    for back, hops in (1, [("a", "c")]), (0.4, [("a", "b"), ("b", "c")]):
        result = over_dcf(network(["ab", "bc", ("ac", 1, back)], ["ac"], Tdma(), rate=0.5), seconds=0.2)
        assert list(hops_of(result.sessions[0])) == hops


def test_a_wrong_guess_fails_to_decode_and_the_packet_is_sent_again():
    events = []
    result = over_dcf(crossing(0.85), buffer=10, on_event=events.append)
    audit(result, events)
    assert result.decoding_failures / (2 * result.xors) == pytest.approx(0.15, abs=0.04)
    failed = {event.packets[0] for event in events if event.action == "undecodable" and event.time < 3000}
    delivered = {event.packets[0] for event in events if event.action == "deliver"}
    assert len(failed & delivered) >= 0.98 * len(failed) > 50
    assert result.control_frames > 100  # The sinks have no data frames for their acknowledgements.


def test_below_the_threshold_only_reports_allow_an_xor():
    reported, too_soon = (over_dcf(crossing(0.7), buffer=buffer) for buffer in (100, 2))
    assert reported.xors > 0.1 * reported.delivered and reported.decoding_failures == 0
    assert too_soon.xors < 0.2 * reported.xors


def test_a_lost_acknowledgement_brings_a_duplicate_that_is_discarded():
    events = []
    scenario = network([("ab", 0.4, 1), ("bc", 1, 0.4)], ["ac", "ca"], Tdma())
    result = over_dcf(replace(scenario, failures=[Failure("c", "b", 1000, 1500)]), on_event=events.append)
    audit(result, events)
    received, again = set(), 0
    for event in events:
        if event.action == "deliver":
            received.add(event.packets[0])
        again += event.action == "timeout" and event.packets[0] in received
    assert again > 0


def test_headers_take_air_time():
    """COPE adds 21 bytes to a plain frame. Back-pressure adds 2 if its queues are empty."""
    for forwarding, coding, extra in ("cope", False, 0), ("cope", True, 21), ("backpressure", False, 2):
        scenario = network(["ab", "cd"], ["ab", "cd"], rate=0.1, capacity=1)
        send = next(
            e for e in over_dcf(scenario, forwarding, 0.2, coding=coding).events if e.action == "send"
        )
        assert send.time - send.start == pytest.approx((192 + 8 * (1536 + extra)) / 1000)


def test_a_greater_weight_never_has_a_wider_window():
    windows = [first_window(q, 31) for q in np.linspace(0, 5, 50)]
    assert windows == sorted(windows, reverse=True) and set(windows) == {127, 63, 31}


def test_a_node_knows_only_the_lengths_that_it_has_heard(monkeypatch):
    """While nothing from b reaches a, a's view of b stands still, though b's queue drains."""
    views, send = [], BackPressureRouter.next_transmission

    def watched(router):
        if router.node < 2:
            queue = router._heard[1] if router.node == 0 else router._lengths
            views.append((router.node, router.nodes.now, queue.get(0, 0)))
        return send(router)

    monkeypatch.setattr(BackPressureRouter, "next_transmission", watched)
    failures = [Failure("b", "a", 500, 1200), Failure("a", "b", 500, 1200)]
    over_dcf(replace(network(["ab", "bc"], ["ac"]), failures=failures), "backpressure", 1, coding=False)
    believed, true = ({n for node, now, n in views if node == who and 505 < now < 1200} for who in (0, 1))
    assert len(believed) == 1 and min(believed) > 0 and 0 in true


def test_back_pressure_goes_round_a_failed_link():
    square = network(["ab", "bd", "ac", ("cd", 0.9, 0.9)], ["ad"], Tdma(), rate=1)
    scenario = replace(square, failures=[Failure("b", "d", 500), Failure("d", "b", 500)])
    assert carried(scenario, coding=False) == 0
    assert carried(scenario, "backpressure", coding=False) > 0.9


@pytest.mark.parametrize("forwarding", ["code", "cope", "backpressure"])
def test_files_arrive_whole_and_the_run_ends(forwarding):
    payloads = {"A": bytes(range(256)) * 4, "B": b"hello" * 150}
    result = xorsim.send_packets(
        poisson(case("ns3/relay")), forwarding=forwarding, access="dcf", load=0.4, payloads=payloads
    )
    assert result.received == payloads and result.rounds < 3000 and result.xors > 0


@pytest.mark.parametrize("forwarding", ["cope", "backpressure"])
def test_a_light_load_on_a_lossy_mesh_is_carried(forwarding):
    result = over_dcf(lossy_mesh(11, 0.06), forwarding, seconds=6)
    assert result.delivered > 0.95 * result.sent and result.mean_delay < 100


def random_run(seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    model = ("tdma", "protocol", "shannon")[seed % 3]
    make = pick(random_scenario, random_scenario, uneven_scenario)
    scenario = make(model, seed, nodes=pick(4, 5, 7), sessions=pick(2, 3, 4))
    scenario = pick(scenario, with_losses(scenario, seed, least=0.5))
    if model == "shannon":
        scenario = pick(scenario, scenario, faded(scenario, pick(1, 20)))
    else:
        link = pick(*scenario.links)
        scenario = pick(
            scenario, replace(scenario, failures=[Failure(link.sender, link.receivers[0], 200, 700)])
        )
    own = examples.Opportunistic(), examples.PatientCope(20)
    options = {
        "forwarding": ("cope", "backpressure", "code", "cope", "backpressure", pick(*own))[seed // 3 % 6],
        "coding": pick(True, True, True, False),
        "phy": pick("802.11b", "802.11g"),
        "rts_cts": pick(False, False, True),
        "packet_size": pick(2, 12),
        "buffer": pick(3, 30, 100),
        "load": pick(0.2, 0.6, 1.5),
        "seed": seed,
    }
    return pick(scenario, poisson(scenario)), options | ({"width": 3} if random.random() < 0.3 else {})


@pytest.mark.parametrize(
    "seed", [*range(18), *(pytest.param(s, marks=pytest.mark.slow) for s in range(18, 240))]
)
def test_random_runs_pass_the_audit(seed):
    scenario, options = random_run(seed)
    probe = xorsim.send_packets(scenario, access="dcf", rounds=1, **options)
    packets = sum(session.rate for session in probe.scenario.sessions) / options["packet_size"]
    events = []
    rounds = max(round((150 if seed < 18 else 600) / packets), 20)
    result = xorsim.send_packets(scenario, access="dcf", rounds=rounds, on_event=events.append, **options)
    audit(result, events)
    assert [event.time for event in events] == sorted(event.time for event in events)
    assert Counter(event.action for event in events)["send"] > 0 and result.story()
    held = sum(sum(node) for node in result.queues[-1].by_node)
    assert options["forwarding"] == "code" or 0 <= result.in_flight - held <= len(scenario.sessions)
    if seed % 6 == 0:  # The log changes nothing.
        assert xorsim.send_packets(scenario, access="dcf", rounds=rounds, **options) == result
