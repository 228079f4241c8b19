"""Checks of a packet run that use only its event log and the scenario."""

import math
from collections import Counter, defaultdict
from functools import reduce

import pytest

from xorsim.packets.send import send_packets


def audited(source, **options):
    """Run, check the whole log, and return the result and the log."""
    events = []
    result = send_packets(source, on_event=events.append, **options)
    check_bytes(events)
    if any(flow.operation == "xor" for flow in result.code.flows):
        check_next_hop(events)
    check_air(result, events)
    check_counts(result, events)
    return result, events


def check_bytes(events):
    """A node acts only on bytes that it made, received or overheard, and sinks get the original bytes."""
    held = defaultdict(dict)
    originals = {}
    for event in events:
        mine, name = held[event.node], frozenset(event.packets)
        first, *others = (frozenset([packet]) for packet in event.packets)
        if event.action == "create":
            mine[name] = originals[name] = event.data
        elif event.action == "xor":
            assert event.data == reduce(xor, (mine[part] for part in others), mine[first])
            mine[name] = event.data
        elif event.action == "decode":
            assert event.data == reduce(xor, (mine[part] for part in others), mine[name])
            mine[first] = event.data
        elif event.action == "drop":
            del originals[name]
        elif event.action in ("request", "release"):
            assert all(name in held[node] for node in event.receivers)
        else:
            assert event.data == mine[name]
        if event.action == "send":
            for node in event.receivers:
                held[node][name] = event.data
        if event.action == "deliver":
            assert event.data == originals.pop(name)


def check_next_hop(events):
    """Each receiver of an XOR decodes its part at once, with copies that it sent or overheard and kept."""
    copies, awaited = set(), set()
    for event in events:
        node, packets = event.node, event.packets
        assert event.kind not in ("poison", "remedy")
        if event.action == "xor":
            assert len({packet.rpartition("#")[0] for packet in packets}) == len(packets) > 1
        elif event.action == "send":
            assert not awaited
            copies.update((node, packet) for packet in packets)
            if len(packets) > 1:
                awaited = {(event.time, *part) for part in zip(event.receivers, packets, strict=True)}
        elif event.action == "overhear":
            copies.add((node, packets[0]))
        elif event.action == "decode":
            awaited.remove((event.time, node, packets[0]))
            for packet in packets[1:]:
                copies.remove((node, packet))
        elif event.action == "release":
            for keeper in event.receivers:
                copies.remove((keeper, packets[0]))
    assert not awaited


def xor(left, right):
    return bytes(a ^ b for a, b in zip(left, right, strict=True))


def check_air(result, events):
    """Whatever is on the air at one instant is a transmit scenario, and each packet is sent in full."""
    stretches = [event for event in events if event.action in ("send", "pause")]
    moved = Counter()
    for event in stretches:
        key = event.node, event.kind, event.packets, event.receivers
        moved[key] += (event.time - event.start) * event.rate
        if event.action == "send":
            assert moved.pop(key) == pytest.approx(result.settings.packet_size, rel=1e-5)
        for failure in result.scenario.failures:
            if failure.sender == event.node and failure.receiver in event.receivers:
                assert event.time <= failure.start + 1e-9 or event.start >= (failure.stop or math.inf) - 1e-9
    on_air, seen = [], set()
    for event in sorted(stretches, key=lambda event: event.start):
        on_air = [other for other in on_air if other.time > event.start * (1 + 1e-12)] + [event]
        seen.add(tuple(sorted((other.node, other.receivers, other.rate) for other in on_air)))
    for sends in seen:
        assert fits(result.scenario, sends), sends


def fits(scenario, sends):
    medium, index = scenario.medium, scenario.index
    if medium.model == "wired":
        return _among(sends, scenario.links)
    if medium.model == "explicit":
        return any(_among(sends, links) for links in medium.scenarios)
    senders = [sender for sender, _, _ in sends]
    if len(set(senders)) < len(senders) or (medium.model == "tdma" and len(senders) > 1):
        return False
    capacity = {(link.sender, node): link.capacity for link in scenario.links for node in link.receivers}
    for sender, receivers, rate in sends:
        for node in receivers:
            others = [other for other in senders if other != sender]
            if medium.model == "shannon":
                snr = 10 ** (medium.snr_db(scenario.network)[:, index[node]] / 10)
                most = medium.bandwidth * math.log2(
                    1 + snr[index[sender]] / (1 + sum(snr[index[n]] for n in others))
                )
            else:
                most = 0 if any((other, node) in capacity for other in others) else capacity[sender, node]
            if node in senders or rate > most * (1 + 1e-6):
                return False
    return True


def _among(sends, links):
    """Whether each transmission can have a link of its own."""
    if not sends:
        return True
    (sender, receivers, rate), rest = sends[0], sends[1:]
    return any(
        _among(rest, [*links[:i], *links[i + 1 :]])
        for i, link in enumerate(links)
        if link.sender == sender
        and set(receivers) <= set(link.receivers)
        and rate <= link.capacity * (1 + 1e-9)
    )


def check_counts(result, events):
    """The reported figures are those of the log."""
    actions = Counter(event.action for event in events)
    sends = Counter(event.kind for event in events if event.action == "send")
    assert result.delivered == actions["deliver"] and result.corrupted == actions["corrupt"] == 0
    assert result.sent >= actions["create"]
    assert result.dropped_at == Counter(event.node for event in events if event.action == "drop")
    for counts in result, *result.sessions:
        assert counts.sent == counts.delivered + counts.dropped + counts.in_flight and counts.in_flight >= 0
    last = result.queues[-1]
    assert sum(last.by_session) == result.in_flight
    if result.buffer:
        # A remedy is made from a copy, and needs no room.
        assert all(sum(node[:2]) <= result.buffer for sample in result.queues for node in sample.by_node)
    assert (result.xors, result.gave_up) == (actions["xor"], actions["give_up"])
    assert (result.remedy_requests, result.releases) == (actions["request"], actions["release"])
    assert result.coded_transmissions == sends["poison"] + sends["joint_poison"]
    assert result.plain_transmissions == sends["uncoded"] + sends["remedy"]
    born = {event.packets: event.start for event in events if event.action == "create"}
    for session in result.sessions:
        arrivals = [
            e for e in events if e.action == "deliver" and e.packets[0].startswith(f"{session.name}#")
        ]
        numbers = [int(event.packets[0].rpartition("#")[2]) for event in arrivals]
        assert session.reordered == sum(n < max(numbers[:i], default=0) for i, n in enumerate(numbers))
        if delays := sorted(event.time - born[event.packets] for event in arrivals):
            assert session.mean_delay == pytest.approx(sum(delays) / len(delays))
            for share in (0.5, 0.99):
                exact = delays[math.ceil(share * len(delays)) - 1]
                assert session.delays.quantile(share) == pytest.approx(exact, rel=0.011)
