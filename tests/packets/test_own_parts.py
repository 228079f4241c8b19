"""Users' own forwarding and access methods."""

import pytest

import xorsim
from tests.networks import MEDIA, case, random_scenario, with_losses
from tests.packets.audit import check_bytes, check_counts
from tests.packets.examples import BLOCKS, ByDelay, Opportunistic, PatientCope, SlottedAloha
from tests.packets.online_audit import audited, check_custody
from tests.packets.online_cases import RELAY, WAYS, faded, poisson, rounds_for
from tests.packets.test_online import slow_unless
from xorsim import InputError, Link, Scenario, Session, Tdma, send_packets

SEEDS = [slow_unless(seed == 0, seed) for seed in range(6)]


def cell(stations):
    names = [f"s{i}" for i in range(stations)]
    links, sessions = [Link(s, "base", 1) for s in names], [Session(s, s, "base", 1) for s in names]
    return Scenario(nodes=["base", *names], links=links, sessions=sessions, medium=Tdma())


def test_the_examples_are_short():
    assert max(text.count("\n") for text in BLOCKS) <= 60


@pytest.mark.parametrize(("stations", "chance"), [(1, 0.3), (2, 0.5), (6, 0.3)])
def test_slotted_aloha_meets_its_closed_form(stations, chance):
    result = send_packets(
        cell(stations), forwarding="cope", access=SlottedAloha(chance), warm_up=9, rounds=9000
    )
    assert result.throughput == pytest.approx(stations * chance * (1 - chance) ** (stations - 1), abs=0.015)


@pytest.mark.parametrize(("relays", "delivery"), [(2, 0.5), (5, 0.2)])
def test_opportunistic_routing_needs_only_one_relay_to_hear(relays, delivery):
    names = [f"r{i}" for i in range(relays)]
    links = [link for r in names for link in (Link("a", r, 1, delivery), Link(r, "b", 1))]
    diamond = Scenario(
        nodes=["a", "b", *names], links=links, sessions=[Session("s", "a", "b", 0.2)], medium=Tdma()
    )
    result, _ = audited(diamond, forwarding=Opportunistic(), rounds=4000)
    assert result.transmissions_per_packet == pytest.approx(1 + 1 / (1 - (1 - delivery) ** relays), rel=0.04)


def test_a_longer_wait_finds_more_partners():
    costs = [
        send_packets(
            poisson(RELAY), forwarding=PatientCope(wait), load=0.4, rounds=3000
        ).transmissions_per_packet
        for wait in (0, 5, 100)
    ]
    assert costs[0] > costs[1] > costs[2] == pytest.approx(1.5, abs=0.05)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", MEDIA)
def test_the_log_of_each_example_adds_up(model, seed):
    scenario = poisson(with_losses(random_scenario(model, seed, sessions=3), seed))
    rounds = rounds_for(200, scenario, load=0.9)
    for part in Opportunistic(), ByDelay(), PatientCope(rounds / 30):
        for buffer in None, 3:
            result, _ = audited(scenario, forwarding=part, load=0.9, buffer=buffer, rounds=rounds)
            assert result.delivered > 20


@pytest.mark.sampled(2)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", MEDIA)
def test_every_forwarding_runs_over_aloha(model, seed):
    clean = poisson(random_scenario(model, seed))
    for scenario in clean, with_losses(clean, seed):
        rounds = rounds_for(100, scenario, load=0.1)
        for way in *WAYS, ByDelay():
            events = []
            result = send_packets(
                scenario,
                forwarding=way,
                access=SlottedAloha(0.3),
                load=0.1,
                rounds=rounds,
                on_event=events.append,
            )
            check_bytes([event for event in events if event.action not in ("miss", "abort")])
            check_counts(result, events)
            if way != "code":
                check_custody(result, events)
            assert result.delivered > 0


class SendsTwice(ByDelay):
    def send(self, link):
        node, session, next_hop = self.best[link]
        return self.transmission(link, [self.queues[node, session][0]], [next_hop])


class KeepsUnheard(ByDelay):
    def sent(self, transmission, part, taker):
        self.keep(self.sinks[transmission.packets[0].session], transmission.packets[0], transmission)


class JumpsToTheSink(ByDelay):
    def taker(self, transmission, part):
        return self.sinks[transmission.packets[part].session]


class DecodesBlind(PatientCope):
    def send(self, link):
        packets = self.ready[link]
        if len(packets) == 1:
            return super().send(link)
        self.queues[packets[0].node].clear()
        return self.frame_transmission(link, self.xor(packets), [self.next_hop(p) for p in packets])

    def frame_arrived(self, frame, transmission):
        self.decode(transmission.next_hops[1], frame, frame.packets[0])


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (SendsTwice(), "to send .*#1, but it has no such packet"),
        (KeepsUnheard(), "to keep .*#1, but it has not heard"),
        (JumpsToTheSink(), "to take on .*#1, but it did not hear it"),
        (DecodesBlind(9), "to decode with .*#1, but it has no copy"),
        (ByDelay, r"as an object, ByDelay\(\)"),
        (SlottedAloha(1), "subclass of xorsim.Forwarding"),
    ],
)
def test_a_part_cannot_use_bytes_that_its_node_lacks(part, message):
    with pytest.raises(InputError, match=message):
        send_packets(RELAY, forwarding=part, load=0.5, rounds=50)


def test_an_xor_that_cannot_be_decoded_is_missed_and_noted():
    class Guessing(PatientCope):
        def holds(self, node, packet):
            return self.random.random() < 0.5

        def sent(self, transmission, part, taker):
            pass

    result, _ = audited(RELAY, forwarding=Guessing(3), load=0.3, rounds=300)
    assert result.delivered > 0 and any("lacked a copy" in note for note in result.notes)


def test_parts_are_named_in_saved_results_and_sweeps(tmp_path):
    part, access = PatientCope(2), SlottedAloha(0.3)
    result = send_packets(RELAY, forwarding=part, access=access, load=0.1, rounds=300)
    assert result == send_packets(RELAY, forwarding=part, access=access, load=0.1, rounds=300)
    xorsim.save_packets(result, tmp_path / "one")
    loaded = xorsim.load_packets(tmp_path / "one")
    assert loaded == result
    assert loaded.custom_parts == {"forwarding": "PatientCope(wait=2)", "access": "SlottedAloha(chance=0.3)"}
    options = {
        "forwarding": part,
        "load": 0.1,
        "rounds": 300,
        "seeds": 1,
        "workers": 1,
        "out": tmp_path / "all",
    }
    swept = xorsim.sweep(RELAY, {"access": ["ideal", access]}, **options)
    assert swept.runs[1].measures["mean_delay"] == result.mean_delay > swept.runs[0].measures["mean_delay"]
    assert xorsim.load_sweep(tmp_path / "all").runs == swept.runs
    assert xorsim.sweep(RELAY, {"access": ["ideal", access]}, **options).resumed == 2
    with pytest.raises(InputError, match="give that object as the forwarding again"):
        send_packets(RELAY, forwarding=loaded.forwarding)


def test_a_scheduler_that_picks_nothing_costs_an_idle_slot():
    class EveryOtherTime(xorsim.Scheduler):
        calls = 0

        def choose(self, weights, channel):
            self.calls += 1
            return [weights.argmax()] if self.calls % 2 and weights.any() else []

    result = send_packets(RELAY, forwarding="cope", scheduler=EveryOtherTime(), load=0.1, rounds=3000)
    assert result.in_flight <= 2 < result.delivered


def test_a_scheduler_that_wants_long_queues_is_told_of_the_source_cap():
    class Costly(xorsim.Scheduler):
        def choose(self, weights, channel):
            return [weights.argmax()] if weights.max() > 100 else []

    class Lengths(xorsim.Policy):
        def price(self, lengths, queues):
            return lengths

    options = {
        "forwarding": "backpressure",
        "scheduler": Costly(),
        "policy": Lengths(),
        "load": 0.5,
        "rounds": 5000,
    }
    assert any("`source_cap`" in note for note in send_packets(RELAY, **options).notes)
    result = send_packets(RELAY, source_cap=1000, **options)
    assert result.throughput == pytest.approx(result.offered, rel=0.02)


def test_aloha_waits_for_a_faded_transmission_that_outlasts_its_slot(tmp_path):
    scenario = faded(case("two-way-relay-shannon"), 1)
    result = send_packets(scenario, forwarding="backpressure", access=SlottedAloha(0.3), load=2, rounds=200)
    xorsim.save_packets(result, tmp_path)
    assert result.delivered > 0 and xorsim.load_packets(tmp_path) == result
