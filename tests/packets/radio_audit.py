"""Checks the event log of a run over 802.11 against the rules of the air. It uses none of the simulator."""

from collections import Counter

import numpy as np

SIGNALS = ("send", "ack", "rts", "cts")
TICK = 1e-6  # of a millisecond
SIFS, DETECTION = 0.010, 0.004


def audit(result, events):
    signals = sorted((event for event in events if event.action in SIGNALS), key=lambda event: event.start)
    _check_the_air(result, signals)
    _check_the_answers(signals)
    _check_the_packets(result, events)
    assert result.transmissions == sum(e.action == "send" and bool(e.packets) for e in signals)
    assert min(result.air_time.values()) > -1e-9 and abs(sum(result.air_time.values()) - 1) < 1e-9


def _check_the_air(result, signals):
    """No node sends into a signal that it senses, or receives through one that destroys the frame."""
    scenario, index = result.scenario, result.scenario.index
    medium, difs = scenario.medium, 0.05 if result.phy == "802.11b" else 0.028
    senses = scenario.hears | (medium.model == "tdma")
    if medium.model == "shannon":
        snr = 10 ** (medium.snr_db(scenario.network) / 10)
        senses = (snr > 1.001 * 10 ** (result.carrier_sense_db / 10)) & (not scenario.fading_rounds)
    recent, overlaps = [], {id(signal): [] for signal in signals}
    for signal in signals:
        recent = [other for other in recent if other.time + difs > signal.start + TICK]
        contends = signal.action == "rts" or (
            signal.action == "send" and not (result.rts_cts and signal.packets)
        )
        for other in recent:
            if other.time > signal.start + TICK:
                assert other.node != signal.node or medium.model == "shannon", (signal, other)
                overlaps[id(signal)].append(other)
                overlaps[id(other)].append(signal)
            if contends and senses[index[other.node], index[signal.node]]:
                assert signal.start - other.start <= DETECTION + TICK, (signal, other)
        recent.append(signal)
    for signal in signals:
        for name in signal.receivers:
            a, b = index[signal.node], index[name]
            assert scenario.hears[a, b] or (medium.model == "tdma" and signal.action in ("ack", "cts"))
            for other in overlaps[id(signal)]:
                assert other.node != name, (signal, other)
                if medium.model != "shannon":
                    assert not senses[index[other.node], b], (signal, other)
                elif not scenario.fading_rounds:
                    sinr = snr[a, b] / (1 + snr[index[other.node], b])
                    assert medium.bandwidth * np.log2(1 + sinr) >= signal.rate * (1 - 1e-6), (signal, other)


def _check_the_answers(signals):
    """An ACK or a CTS begins SIFS after a frame that its sender received."""
    asked = {"ack": set(), "cts": set()}
    for signal in signals:
        if signal.action in asked:
            assert (signal.node, signal.packets, round((signal.start - SIFS) * 1000)) in asked[signal.action]
        else:
            ends = {(node, signal.packets, round(signal.time * 1000)) for node in signal.receivers}
            asked["cts" if signal.action == "rts" else "ack"] |= ends


def _check_the_packets(result, events):
    """Each packet ends at most once, with its first bytes. Nodes use only what has reached them."""
    made, ended, has = {}, Counter(), set()
    for event in events:
        if event.action == "create":
            made[event.packets[0]] = event.data
        if event.action in ("create", "overhear", "decode"):
            assert event.data == made[event.packets[0]]
            assert all((event.node, other) in has for other in event.packets[1:]), event
            has.add((event.node, event.packets[0]))
        elif event.action == "xor":
            assert all((event.node, packet) in has for packet in event.packets), event
        elif event.action == "send" and len(event.packets) == 1:
            assert (event.node, event.packets[0]) in has and event.data == made[event.packets[0]]
            has.update((node, event.packets[0]) for node in event.receivers)
        elif event.action in ("deliver", "drop"):
            ended[event.packets[0]] += 1
            assert event.action == "drop" or event.data == made[event.packets[0]]
    assert max(ended.values(), default=1) == 1 and result.corrupted == 0
    assert len(ended) == result.delivered + result.dropped
    assert sum(result.dropped_by.values()) == sum(result.dropped_at.values()) == result.dropped
    assert result.sent - len(made) in range(len(result.sessions) + 1)  # Some are due in the last instant.
