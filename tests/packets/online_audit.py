"""Checks of a run on links that may lose packets, which use only its event log and the scenario."""

import math
from collections import Counter, defaultdict

import pytest

from tests.packets.audit import check_bytes, check_counts, fits
from xorsim.packets.send import send_packets


def audited(source, **options):
    """Run, check the whole log, and return the result and the log."""
    events = []
    result = send_packets(source, on_event=events.append, **options)
    audit(result, events)
    return result, events


def audit(result, events):
    """Raise AssertionError, or KeyError for bytes or a packet that a node never had."""
    check_bytes([event for event in events if event.action not in ("miss", "abort")])
    check_custody(result, events)
    check_air(result, events)
    check_counts(result, events)
    check_hops(result)


def check_custody(result, events):
    """One node at a time has a packet to send. A decoder uses no copy that it was told to drop."""
    sinks = {session.name: session.sink for session in result.scenario.sessions}
    at, copies, missed, repeats = {}, set(), set(), 0
    for i, event in enumerate(events):
        node, packets = event.node, event.packets
        if event.action == "create":
            at[packets[0]] = node
        elif event.action in ("xor", "pause", "send"):
            assert all(at[packet] == node for packet in packets)
        if event.action == "send":
            repeats += len(missed.intersection(packets))
            missed.difference_update(packets)
            copies.update((node, packet) for packet in packets)
            if len(packets) == 1 and not _misses(events, i):
                assert event.receivers
                at[packets[0]] = event.receivers[0]
        elif event.action == "miss":
            missed.add(packets[0])
        elif event.action == "overhear":
            copies.add((node, packets[0]))
        elif event.action == "decode":
            assert all((node, other) in copies for other in packets[1:])
            at[packets[0]] = node
        elif event.action == "release":
            for keeper in event.receivers:
                copies.remove((keeper, packets[0]))
        elif event.action == "drop":
            assert at.pop(packets[0]) == node
        elif event.action == "deliver":
            assert at.pop(packets[0]) == node == sinks[packets[0].rpartition("#")[0]]
    assert len(at) == sum(event.action == "create" for event in events) - result.delivered - result.dropped
    assert repeats == result.retransmissions


def check_air(result, events):
    """Each packet is sent in full over working links, and those on the air form a transmit scenario."""
    scenario, sent, stretches = result.scenario, defaultdict(float), []
    for i, event in enumerate(events):
        key = event.node, event.packets
        if event.action == "abort":
            sent.pop(key, None)
        elif event.action in ("send", "pause"):
            receivers = tuple(sorted({*event.receivers, *_misses(events, i)}))
            stretches.append((event.start, event.time, (event.node, receivers, event.rate)))
            sent[key] += (event.time - event.start) * event.rate
            if event.action == "send":
                assert sent.pop(key) == pytest.approx(result.settings.packet_size, rel=1e-5)
            for failure in scenario.failures:
                if failure.sender == event.node and failure.receiver in receivers:
                    assert (
                        event.time <= failure.start + 1e-9 or event.start >= (failure.stop or math.inf) - 1e-9
                    )
    on_air, seen = [], set()
    for stretch in sorted(stretches):
        on_air = [other for other in on_air if other[1] > stretch[0] * (1 + 1e-12)] + [stretch]
        seen.add(tuple(sorted(send for _, _, send in on_air)))
    for sends in () if scenario.fading_rounds else seen:
        assert fits(scenario, sends), sends


def check_hops(result):
    """A session's hops add up to its delay, and carry every delivered packet from its source to its sink."""
    for session, ends in zip(result.sessions, result.scenario.sessions, strict=True):
        balance = Counter({ends.source: session.delivered, ends.sink: -session.delivered})
        for hop in session.hops:
            balance.update({hop.sender: -hop.packets, hop.receiver: hop.packets})
        assert not any(balance.values())
        total = sum(hop.packets * hop.mean_delay for hop in session.hops)
        assert total == pytest.approx(session.delivered * (session.mean_delay or 0))


def _misses(events, i):
    """The receivers that missed event `i`."""
    nodes = []
    while events[i].action in ("send", "miss", "decode") and i + 1 < len(events):
        i += 1
        if events[i].action not in ("miss", "decode"):
            break
        nodes += events[i].receivers
    return nodes
