"""Back-pressure on real packets: what it carries, how soon, and under what hardships."""

import json
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from tests.networks import CASES, MEDIA, OPTIMA, case, random_scenario, with_losses
from tests.packets.online_audit import audited
from tests.packets.online_cases import (
    RELAY,
    WAYS,
    bundled,
    faded,
    hops_of,
    one_link,
    poisson,
    rounds_for,
    with_delivery,
    with_sessions,
    worst_share,
)
from xorsim import Policy, Scheduler
from xorsim.errors import InputError
from xorsim.network.parts import Failure
from xorsim.network.traffic.named import Traffic
from xorsim.packets.send import send_packets

# The name, width and optimum of each wireless case.
WIRELESS = [(name, 2, best["coded"]) for name, best in OPTIMA.items() if not case(name).medium.is_wired] + [
    (f"wide/{name}", int(key.split()[1]), scale)
    for name, optima in json.loads((CASES / "wide" / "optima.json").read_text()).items()
    for key, scale in optima.items()
    if key != "routing"
]
QUICK = {("two-way-relay", 2), ("two-way-relay-explicit", 2), ("wide/cross-4", 4)}
BUNDLED = [path.stem for path in sorted((CASES.parents[1] / "scenarios").glob("*.yaml"))]


def backpressure(scenario, **options):
    return send_packets(scenario, forwarding="backpressure", **options)


def checked(scenario, **options):
    return audited(scenario, forwarding="backpressure", **options)


def slow_unless(is_quick, *values):
    return pytest.param(*values, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.sampled(3)
@pytest.mark.parametrize(("name", "width", "scale"), [slow_unless(c[:2] in QUICK, *c) for c in WIRELESS])
def test_99_percent_of_a_load_of_095_is_carried(name, width, scale):
    scenario = case(name).scaled(0.95 * scale)
    packets = 2000 if (name, width) in QUICK else 8000
    result = backpressure(
        scenario, width=width, rounds=round(packets / sum(s.rate for s in scenario.sessions))
    )
    assert all(s.throughput >= 0.99 * o.rate for s, o in zip(result.sessions, scenario.sessions, strict=True))
    assert not result.corrupted


@pytest.mark.parametrize("forwarding", ["backpressure", "cope"])
def test_the_load_refers_to_the_next_hop_optimum(forwarding):
    def rate(name, **options):
        result = send_packets(case(name), forwarding=forwarding, load=0.5, rounds=1, **options)
        return result.scenario.sessions[0].rate / case(name).sessions[0].rate

    assert rate("butterfly") == pytest.approx(0.5 * OPTIMA["butterfly"]["routing"])
    assert rate("wide/cross-4", width=4) == rate("wide/cross-4", width=4, coding=False) == pytest.approx(0.1)


def test_without_coding_the_relay_carries_what_routing_can():
    result = backpressure(with_sessions(RELAY, rate=0.99 * 0.25), coding=False, rounds=2000)
    assert [s.throughput for s in result.sessions] == pytest.approx([0.99 * 0.25] * 2, rel=0.01)
    assert (result.xors, result.peak_copies) == (0, 0)


def test_packets_take_the_detour_while_the_link_is_down():
    result, events = checked(bundled("detour"), rounds=5000)

    def count(action, start, stop, node=None):
        return sum(e.action == action and start < e.time <= stop and node in (None, e.node) for e in events)

    assert count("deliver", 3000, 4000) == pytest.approx(1000 * 2 * 0.22, rel=0.02)
    assert count("send", 0, 2000, "tower") == count("send", 4500, 5000, "tower") == 0
    assert hops_of(result.sessions[0])["tower", "bob"] == pytest.approx(2000 * 0.22, rel=0.05)
    assert result.in_flight < 10 and not any("reroute" in note for note in result.notes)


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    "name",
    [slow_unless(n in ("two-way-relay", "star-3"), n) for n in BUNDLED if not bundled(n).medium.is_wired],
)
@pytest.mark.parametrize("traffic", ["constant", "poisson"])
def test_delay_at_half_load_is_within_three_times_that_of_shortest_paths(name, traffic):
    # A failure would only lengthen the delays of fixed routes.
    scenario = with_sessions(replace(bundled(name), failures=()), traffic=Traffic(model=traffic))
    options = {"load": 0.5, "rounds": rounds_for(1000, scenario, load=0.5)}
    routing = send_packets(scenario, forwarding="cope", coding=False, **options)
    result = backpressure(scenario, **options)
    assert result.mean_delay <= 3 * routing.mean_delay and result.delivered > 0.97 * result.sent


@pytest.mark.parametrize(
    "options",
    [
        *({"forwarding": way} for way in WAYS),
        {"forwarding": "backpressure", "service": "lifo"},
        {"forwarding": "backpressure", "policy": "exponential"},
        {"forwarding": "backpressure", "message_delay": 5, "message_loss": 0.5},
    ],
    ids=str,
)
def test_a_file_transfer_ends_and_is_intact(options, tmp_path):
    scenario, content = with_losses(case("carpool-5-tdma"), 1, least=0.6), np.random.default_rng(0).bytes(803)
    (tmp_path / "file").write_bytes(content)
    one, other = (session.name for session in scenario.sessions)
    result, _ = audited(scenario, load=0.8, payloads={one: tmp_path / "file", other: "hi"}, **options)
    assert result.received == {one: content, other: b"hi"} and result.in_flight == 0
    assert result.settings.rounds < 2 * 101 / result.scenario.sessions[0].rate


@pytest.mark.parametrize("service", ["fifo", "lifo"])
@pytest.mark.parametrize("policy", ["linear", "exponential"])
def test_a_lone_packet_crosses_a_chain_that_another_session_keeps_busy(policy, service):
    scenario = case("carpool-5-tdma")
    name = scenario.sessions[0].name
    result, _ = checked(scenario, load=0.9, policy=policy, service=service, payloads={name: "lone"})
    assert result.received == {name: b"lone"}


@pytest.mark.sampled(5)
@pytest.mark.parametrize("seed", [slow_unless(seed == 0, seed) for seed in range(6)])
@pytest.mark.parametrize("model", MEDIA)
def test_transfers_end_on_random_networks_whose_links_fail_for_a_while(model, seed):
    scenario = with_losses(random_scenario(model, seed, sessions=3), seed)
    rounds, random = rounds_for(90, scenario, load=0.8), np.random.default_rng(seed)
    pairs = random.permutation(np.argwhere(scenario.hears))[:3]
    starts = random.integers(rounds, size=3).tolist()
    failures = [
        Failure(scenario.nodes[a], scenario.nodes[b], start, start + rounds)
        for (a, b), start in zip(pairs, starts, strict=True)
    ]
    payloads = {session.name: random.bytes(240) for session in scenario.sessions}
    late = {"service": "lifo", "message_delay": rounds / 30, "message_loss": 0.3}
    for options in (*({"forwarding": way} for way in WAYS), {"forwarding": "backpressure", **late}):
        result, _ = audited(replace(scenario, failures=failures), load=0.8, payloads=payloads, **options)
        assert result.received == payloads, options


def test_a_transfer_that_is_cut_off_ends_and_says_what_is_missing():
    east = RELAY.sessions[0]
    relay = next(node for node in RELAY.nodes if node not in (east.source, east.sink))
    scenario = replace(RELAY, failures=[Failure(relay, east.sink, 10)])
    result = backpressure(scenario, load=0.5, payloads={"east": "x" * 80, "west": "y" * 80})
    assert result.received == {"east": b"x" * 8, "west": b"y" * 80}
    assert any("Only 8 of the 80 bytes" in note for note in result.notes)


def test_lifo_changes_the_order_and_nothing_else():
    fifo, lifo = (checked(poisson(RELAY), load=0.9, rounds=2000, service=s)[0] for s in ("fifo", "lifo"))
    assert fifo.backlog == lifo.backlog and fifo.transmissions == lifo.transmissions
    assert fifo.reordered == 0 and lifo.reordered > 0.1 * lifo.delivered
    assert lifo.delays.quantile(0.5) < fifo.delays.quantile(0.5)
    assert lifo.delays.quantile(0.99) > fifo.delays.quantile(0.99)
    assert ["Last-in-first-out" in " ".join(result.notes) for result in (fifo, lifo)] == [False, True]


def test_the_defaults_are_linear_and_fifo():
    result = backpressure(RELAY, load=0.5, rounds=50)
    assert result == backpressure(RELAY, load=0.5, rounds=50, policy="linear", service="fifo", width=2)


@dataclass
class Lengths(Policy):
    seen: set = field(default_factory=set, repr=False)

    def price(self, lengths, queues):
        self.seen.update(lengths.tolist())
        return lengths


@dataclass
class Shun(Policy):
    node: int

    def price(self, lengths, queues):
        return lengths + queues.distance + 1e6 * (queues.node == self.node)


class OneLink(Scheduler):
    def choose(self, weights, channel):
        return [np.argmax(weights * channel.peak)]


class Everything(Scheduler):
    def choose(self, weights, channel):
        return range(len(weights))


def test_a_users_policy_carries_the_load():
    result, _ = checked(RELAY, load=0.9, rounds=1000, policy=Lengths())
    assert worst_share(result) > 0.98 and result.xors > 250 and "Lengths" in result.settings.policy


def test_a_policy_sees_a_packet_as_a_round_of_a_typical_link_give_or_take_a_half():
    backpressure(one_link(6, 1), load=0.5, rounds=20, packet_size=0.25, policy=(policy := Lengths()))
    assert {3, 9} <= policy.seen and all(length == 0 or length % 6 == 3 for length in policy.seen)


def test_a_users_policy_chooses_the_route():
    detour = bundled("detour")
    result = backpressure(detour, load=0.4, rounds=500, policy=Shun(detour.index["relay"]))
    assert list(hops_of(result.sessions[0])) == [("alice", "hill"), ("hill", "tower"), ("tower", "bob")]


@pytest.mark.parametrize("forwarding", ["backpressure", "cope"])
def test_a_users_scheduler_decides_who_sends(forwarding):
    chain, options = case("carpool-5-protocol"), {"forwarding": forwarding, "load": 0.9, "rounds": 300}
    result, events = audited(chain, scheduler=OneLink(), **options)
    ends = [event.time for event in events if event.action == "send"]
    assert min(np.diff(ends)) > 1 - 1e-6 and "OneLink" in result.settings.scheduler
    assert 0 < result.delivered < send_packets(chain, **options).delivered
    assert any("custom" in note for note in result.notes)
    with pytest.raises(InputError, match="cannot run together"):
        send_packets(chain, scheduler=Everything(), **options)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("news", [{"message_delay": 10}, {"message_loss": 0.6}], ids=str)
def test_late_and_lost_messages_change_decisions_but_the_load_is_carried(news):
    chain, options = poisson(case("carpool-5-tdma")), {"load": 0.7, "rounds": 4000}
    result, _ = checked(chain, **options, **news)
    assert worst_share(result) > 0.97 and result.mean_delay > backpressure(chain, **options).mean_delay


def test_too_many_views_are_refused(monkeypatch):
    monkeypatch.setattr("xorsim.packets.forwarding.lengths.MAX_HEARD_LENGTHS", 10)
    with pytest.raises(InputError, match="Leave out `message_delay`"):
        backpressure(RELAY, rounds=10, message_delay=1)


@pytest.mark.parametrize("forwarding", ["backpressure", "cope"])
def test_rates_follow_the_fading(forwarding):
    scenario = faded(case("two-way-relay-shannon"), 4)
    result, events = audited(scenario, forwarding=forwarding, load=0.5, rounds=200)
    stretches = [event for event in events if event.action in ("send", "pause")]
    assert all(event.start // 4 == (event.time - 1e-6) // 4 for event in stretches if event.time % 4 > 1e-6)
    assert len({event.rate for event in stretches}) > 50 and result.delivered > 0.95 * result.sent


def test_a_transmission_that_loses_its_link_resumes_where_it_stopped():
    link = replace(one_link(0.1, 1, rate=0.05), failures=[Failure("a", "b", 24, 40)])
    _, events = checked(link, payloads={"s": "one"})
    stretches = [(e.action, e.start, e.time) for e in events if e.action in ("send", "pause")]
    assert stretches == [("pause", pytest.approx(20), 24), ("send", 40, pytest.approx(46))]


def test_a_paused_packet_is_not_stranded_on_a_link_that_stays_down():
    detour = replace(bundled("detour"), failures=[Failure("alice", "relay", 11)])
    payloads = {"east": "one", "west": ""}
    result, events = checked(with_sessions(detour, rate=0.4), packet_size=4, payloads=payloads)
    assert [event.action for event in events][:3] == ["create", "pause", "abort"]
    assert result.received["east"] == b"one" and ("tower", "bob") in hops_of(result.sessions[0])


def test_bursts_drain_between_spells():
    bursts = with_sessions(RELAY, traffic=Traffic(model="bursts", on_rounds=30, off_rounds=120))
    result, _ = checked(bursts, load=0.5, rounds=4000)
    waiting = [count for _, count in result.backlog]
    assert max(waiting) > 20 and waiting[100:].count(0) > 10


def test_a_session_that_stops_is_flushed():
    result, _ = checked(with_sessions(case("grid-3x3"), stop=200), load=0.95, rounds=500)
    assert result.delivered == result.sent > 100


@pytest.mark.slow
@pytest.mark.parametrize(("coding", "rate"), [(True, 1 / 3), (False, 1 / 4)])
def test_overload_is_shared_and_keeps_queues_and_copies_bounded(coding, rate):
    changes = []
    result = backpressure(
        RELAY,
        load=2,
        coding=coding,
        rounds=12_000,  # The source caps take the first half to grow.
        on_event=lambda event: changes.append((event.action == "create") - (event.action == "deliver")),
    )
    third, last = np.array_split(np.cumsum(changes), 4)[2:]
    assert result.peak_copies <= last.max() < 1.05 * third.max() < result.in_flight / 5
    less, more = sorted(session.throughput for session in result.sessions)
    assert less + more == pytest.approx(2 * rate, rel=0.01) and more <= 1.1 * less


def test_every_copy_is_released_once_its_packet_has_arrived():
    scenario = with_delivery(case("wide/cross-4"), 0.7)
    payloads = {session.name: bytes(400) for session in scenario.sessions}
    result, events = checked(scenario, load=0.9, width=4, payloads=payloads)
    kept = set()
    for event in events:
        if event.action == "overhear":
            kept.add((event.node, event.packets))
        elif event.action == "release":
            kept -= {(node, event.packets) for node in event.receivers}
    assert result.peak_copies > 3 and not kept


@pytest.mark.parametrize("forwarding", WAYS)
def test_hop_delays_add_up_to_the_mean_delay(forwarding):
    result = send_packets(poisson(case("grid-3x3")), forwarding=forwarding, load=0.6, rounds=500)
    for session in result.sessions:
        total = sum(hop.packets * hop.mean_delay for hop in session.hops)
        assert total / session.delivered == pytest.approx(session.mean_delay)
        assert min(hop.mean_delay for hop in session.hops) >= 1 - 1e-6
