"""Finite buffers, and the figures that a paper reports."""

import os
import signal
from itertools import pairwise
from statistics import fmean

import pytest

import xorsim
from tests.networks import MEDIA, case, random_scenario, with_losses
from tests.packets.audit import check_bytes, check_counts
from tests.packets.online_audit import audited
from tests.packets.online_cases import RELAY, WAYS, bundled, one_link, poisson, rounds_for, with_sessions
from tests.packets.test_online import slow_unless


@pytest.mark.parametrize(("name", "gain"), [("two-way-relay", 2), ("cross-overhearing", 4)])
def test_cope_gains_what_the_relay_no_longer_drops(name, gain):
    coded, plain = (
        xorsim.send_packets(
            poisson(bundled(name)), forwarding="cope", coding=coding, load=3, buffer=50, rounds=5000
        )
        for coding in (True, False)
    )
    assert coded.throughput / plain.throughput == pytest.approx(gain, rel=0.05)


@pytest.mark.parametrize("forwarding", WAYS)
def test_a_link_with_room_for_one_packet_loses_as_erlang_says(forwarding):
    result = xorsim.send_packets(poisson(one_link(1, 1, 0.8)), forwarding=forwarding, buffer=1, rounds=15_000)
    assert result.dropped / result.sent == pytest.approx(0.8 / 1.8, abs=0.015)
    assert result.dropped_at == {"a": result.dropped} and result.mean_delay == pytest.approx(1)


@pytest.mark.parametrize("seed", [slow_unless(seed == 0, seed) for seed in range(8)])
@pytest.mark.parametrize("model", MEDIA)
def test_the_log_adds_up_with_drops(model, seed):
    scenario = poisson(with_losses(random_scenario(model, seed, sessions=3), seed))
    rounds = rounds_for(400, scenario, load=1.6)
    for forwarding in WAYS:
        result, _ = audited(scenario, forwarding=forwarding, load=1.6, buffer=2 + seed, rounds=rounds)
        assert result.dropped > 0 < result.delivered


@pytest.mark.sampled(5)
@pytest.mark.parametrize("buffer", [2, 3, 8])
@pytest.mark.parametrize("name", ["butterfly", "carpool-5-protocol", "star-shannon", "two-way-relay"])
def test_poison_and_remedies_can_be_dropped_and_leave_nothing_behind(name, buffer):
    scenario, events = poisson(case(name)), []
    stop = rounds_for(600, scenario, load=1.5)
    result = xorsim.send_packets(
        with_sessions(scenario, stop=stop), load=1.5, buffer=buffer, rounds=3 * stop, on_event=events.append
    )
    check_bytes(events)
    check_counts(result, events)
    assert result.dropped > 0 < result.delivered and result.in_flight == 0
    assert not any(map(any, result.queues[-1].by_node))


@pytest.mark.parametrize("forwarding", WAYS)
def test_the_copies_of_a_dropped_packet_go(forwarding):
    options = {"copy_lifetime": 1e9} if forwarding == "cope" else {}
    result = xorsim.send_packets(
        RELAY, forwarding=forwarding, load=4, buffer=5, rounds=3000, coding=True, **options
    )
    assert result.peak_copies <= 30 + (forwarding == "cope") * result.delivered < result.dropped


@pytest.mark.parametrize("forwarding", WAYS)
def test_a_transfer_ends_and_says_what_was_dropped(forwarding):
    result = xorsim.send_packets(RELAY, forwarding=forwarding, load=3, buffer=4, payloads={"east": "x" * 800})
    east = result.sessions[0]
    assert east.dropped + east.delivered == 100 and not east.payload.intact
    assert any(f"{east.dropped} of its packets were dropped" in note for note in result.notes)


def test_the_figures_after_a_warm_up_are_those_of_the_log():
    events = []
    result = xorsim.send_packets(
        poisson(RELAY), forwarding="backpressure", load=0.9, rounds=900, warm_up=200, on_event=events.append
    )
    born = {event.packets: event.start for event in events if event.action == "create"}
    rates = []
    for session in result.sessions:
        own = [e for e in events if e.action == "deliver" and e.packets[0].startswith(session.name)]
        delays = [e.time - born[e.packets] for e in own if e.time >= 200]
        rates.append(len(delays) / 700)
        assert (session.mean_delay, session.throughput) == pytest.approx((fmean(delays), rates[-1]))
        assert session.jitter == pytest.approx(fmean(abs(b - a) for a, b in pairwise(delays)))
    assert result.fairness == pytest.approx(sum(rates) ** 2 / (2 * sum(rate**2 for rate in rates)))
    airtime = sum(e.time - e.start for e in events if e.action in ("send", "pause"))
    assert result.energy_per_packet == pytest.approx(airtime / result.delivered)
    assert result.length_messages > result.transmissions


def test_every_figure_of_the_json_is_an_attribute():
    result = xorsim.send_packets(RELAY, forwarding="backpressure", load=2, buffer=5, rounds=99)
    summary = result.summary()
    for record, figures in (result, summary), (result.sessions[0], summary["sessions"][0]):
        for key in figures.keys() - {"scenario", "sessions", "notes", "hops"}:
            assert getattr(record, key) == figures[key], key


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_keeps_the_packets_so_far(tmp_path):
    def interrupt(event):
        if event.action == "create" and event.packets == ("east#500",):
            signal.raise_signal(signal.SIGINT)

    result = xorsim.send_packets(RELAY, load=0.9, rounds=10_000_000, on_event=interrupt)
    whole = xorsim.send_packets(RELAY, load=0.9, rounds=result.rounds)
    assert result.partial and 1500 < result.rounds < 3000 and "interrupted" in result.notes[-1]
    assert (result.sent, result.delivered, result.mean_delay) == (
        whole.sent,
        whole.delivered,
        whole.mean_delay,
    )
    xorsim.save_packets(result, tmp_path / "out")
    assert xorsim.load_packets(tmp_path / "out") == result


def test_packets_that_wait_for_partners_leave_room_for_them():
    result = xorsim.send_packets(poisson(RELAY), load=0.8, buffer=8, rounds=4000)
    assert result.dropped < 0.05 * result.sent


def test_a_session_that_full_buffers_shut_out_is_named():
    result = xorsim.send_packets(RELAY, forwarding="cope", coding=False, load=3, buffer=5, rounds=300)
    starved = min(result.sessions, key=lambda session: session.throughput)
    assert starved.throughput == 0 and any(f"shut out '{starved.name}'" in note for note in result.notes)
