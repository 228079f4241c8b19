"""Packets sent under the optimum's codes: soundness, costs, delays and traffic."""

from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import pytest

from tests.networks import MEDIA, OPTIMA, case, random_scenario
from tests.packets import online_audit
from tests.packets.audit import audited
from xorsim.errors import InputError
from xorsim.network.arrivals import Arrivals
from xorsim.network.parts import Failure, Link, Session
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.named import Traffic
from xorsim.optimum.solve import find_optimum
from xorsim.packets.events import FIRST_EVENTS
from xorsim.packets.forwarding.base import WINDOW, Forwarding
from xorsim.packets.send import send_packets
from xorsim.settings import Settings

RELAY = case("two-way-relay")


@cache
def best_code(name):
    return find_optimum(case(name), radius=1 if name == "grid-4x4" else None).code


def with_sessions(scenario, **changes):
    return replace(scenario, sessions=[replace(session, **changes) for session in scenario.sessions])


def poisson(scenario):
    return with_sessions(scenario, traffic=Traffic(model="poisson"))


def one_link(capacity, rate, **session):
    sessions = [Session("s", "a", "b", rate, **session)]
    return Scenario(nodes=("a", "b"), links=[Link("a", "b", capacity)], sessions=sessions)


def assert_carried(code, packets):
    rounds = round(packets / sum(code.rates))
    audited(code, load=0.9, rounds=rounds // 10)
    result = send_packets(code, load=0.9, rounds=rounds)
    in_flight = [number for _, number in result.backlog]
    half = len(in_flight) // 2
    assert result.corrupted == 0 and result.delivered > 0.95 * result.sent
    assert max(in_flight[half:]) <= max(in_flight[:half]) + 10
    assert result.peak_copies <= 2 * max(in_flight) + 10


@pytest.mark.sampled(3)
@pytest.mark.parametrize("name", OPTIMA)
def test_every_case_is_carried_at_nine_tenths_of_its_optimum(name):
    code = best_code(name)
    assert code.rates[0] == pytest.approx(OPTIMA[name]["coded"] * code.scenario.sessions[0].rate, rel=1e-5)
    assert_carried(code, 2500)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", [0, 5])
def test_random_networks_are_carried(model, seed):
    assert_carried(find_optimum(random_scenario(model, seed, nodes=6, sessions=3)).code, 2500)


@pytest.mark.slow
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", range(6, 16))
def test_random_networks_are_carried_long_after_start_up(model, seed):
    # Coding nodes that feed each other can queue until the hold time first runs out, thousands of packets in.
    assert_carried(find_optimum(random_scenario(model, seed, nodes=6, sessions=3)).code, 15_000)


@pytest.mark.parametrize("name", ["butterfly", "star-shannon", "carpool-5-protocol", "grid-3x3"])
@pytest.mark.parametrize("hold", [0, 3])
def test_packets_that_give_up_still_arrive_and_their_copies_go(name, hold):
    code = best_code(name)
    scenario = with_sessions(poisson(code.scenario), stop=400)
    result, _ = audited(scenario, code=code, load=0.3, hold=hold, rounds=600, message_delay=0.5)
    assert result.in_flight == 0 and result.gave_up == result.releases > 0
    assert result.peak_copies < 25


@pytest.mark.parametrize(
    ("name", "coding", "cost"),
    [
        ("two-way-relay", True, 1.5),
        ("two-way-relay", False, 2),
        ("carpool-5-tdma", True, 2.5),
        ("carpool-5-tdma", False, 4),
    ],
)
def test_transmissions_near_full_load(name, coding, cost):
    result = send_packets(case(name), load=0.97, coding=coding, rounds=5000)
    assert result.transmissions_per_packet == pytest.approx(cost, rel=0.005)
    assert result.sent == pytest.approx(2 * 0.97 * OPTIMA[name]["coded"] * 5000, abs=2)


@pytest.mark.parametrize("damaged", [True, False])
def test_one_damaged_remedy_corrupts_one_packet(monkeypatch, damaged):
    make, remedies = Forwarding.remedy, count(1)

    def faulty(*arguments):
        frame = make(*arguments)
        frame._data ^= next(remedies) == 7 and damaged
        return frame

    monkeypatch.setattr(Forwarding, "remedy", faulty)
    result = send_packets(best_code("butterfly"), payloads={"one": b"1" * 80, "two": b"2" * 80})
    assert result.corrupted == result.summary()["corrupted"] == damaged
    assert sum(not session.payload.intact for session in result.sessions) == damaged
    assert ("CORRUPTED" in result.story(10)) == damaged


def test_remedies_wait_for_their_requests():
    prompt, late = (send_packets(best_code("butterfly"), rounds=300, message_delay=d) for d in (0, 5))
    assert prompt.remedy_requests == 2 * prompt.xors > 0
    # One hop to the coding node; then two hops for the XOR, or the request and one hop for the remedy.
    assert (prompt.mean_delay, late.mean_delay) == pytest.approx((1 + 2, 1 + 5 + 1))


def test_overheard_copies_need_no_remedy():
    result, events = audited(best_code("star"), rounds=100)
    assert result.remedy_requests == result.remedy_transmissions == 0
    assert {event.node for event in events if event.action == "overhear"} == {"d1", "d2"}


def test_a_longer_hold_saves_transmissions_and_costs_delay():
    runs = [audited(poisson(RELAY), load=0.4, hold=hold, rounds=3000) for hold in (0, 10, 100)]
    costs = [result.transmissions_per_packet for result, _ in runs]
    delays = [result.mean_delay for result, _ in runs]
    assert costs[0] > 1.99 > costs[1] > costs[2] and costs[2] < 1.56
    assert delays == sorted(delays)
    for result, events in runs:
        reached = {e.packets[0]: e.time for e in events if e.receivers == ("relay",)}
        left = [e.time - reached[p] for e in events if e.action in ("xor", "give_up") for p in e.packets]
        assert max(left) == pytest.approx(result.settings.hold)


def test_a_poisson_queue_has_its_closed_form_delay():
    # Nearly continuous time: an M/D/1 queue, with mean wait load * service / (2 * (1 - load)).
    result = send_packets(one_link(0.02, 0.012, traffic=Traffic(model="poisson")), rounds=3_000_000)
    assert result.mean_delay == pytest.approx(50 + 0.6 * 50 / (2 * 0.4), rel=0.03)


@pytest.mark.parametrize("model", ["constant", "poisson", "bursts"])
def test_arrivals_are_those_of_the_queue_simulation_with_or_without_coding(model):
    scenario = with_sessions(RELAY, rate=0.1, traffic=Traffic(size=1, model=model), start=100, stop=2500)
    offered = Arrivals(scenario.sessions, 3).take(3000).sum(axis=0)
    births = []
    for coding in (True, False):
        result, events = audited(scenario, coding=coding, rounds=3000, seed=3, packet_size=2, hold=50)
        assert [session.delivered for session in result.sessions] == np.floor(offered / 2 + 1e-9).tolist()
        births.append({(e.packets, round(e.start, 9), e.data) for e in events if e.action == "create"})
    assert births[0] == births[1] and all(100 < time <= 2500 for _, time, _ in births[0])


def test_the_seed_decides_the_result():
    first, again, other = (
        send_packets(poisson(RELAY), load=0.8, rounds=500, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again and first.backlog != other.backlog


@pytest.mark.parametrize("name", ["two-way-relay", "carpool-5-protocol", "butterfly"])
def test_packets_wait_out_a_failure(name):
    code = best_code(name)
    link = code.scenario.links[2]
    failures = [Failure(link.sender, link.receivers[0], 100, 200)]
    result, _ = audited(replace(code.scenario, failures=failures), code=code, load=0.45, rounds=800)
    assert result.delays.quantile(1) > 95 and result.in_flight < 25
    assert any("cannot reroute" in note for note in result.notes)


def test_shadowing_follows_the_seed_and_fading_changes_the_rates():
    star = case("star-shannon")
    star = replace(star, medium=replace(star.medium, shadowing_db=4, fading="rayleigh"))
    result, events = online_audit.audited(star, load=0.9, rounds=50, seed=4)
    assert result.scenario.medium == star.realized(4).medium
    assert len({event.rate for event in events if event.action == "send"}) > 20
    with pytest.raises(InputError, match="code's `seed`"):
        send_packets(star, code=result.code, seed=5)


@pytest.mark.parametrize("name", ["two-way-relay", "butterfly"])
def test_overload_waits_at_the_sources(name):
    result = send_packets(best_code(name), load=5, rounds=round(2500 / OPTIMA[name]["coded"]))
    assert result.delivered == pytest.approx(5000, rel=0.01) and result.in_flight > 19_000
    assert result.peak_copies <= 2 * WINDOW + 10 and len(result.events) == FIRST_EVENTS
    assert any("5 times" in note for note in result.notes)


def test_capacities_far_from_one():
    slow = send_packets(one_link(0.01, 0.005))
    assert slow.sent == 10_000 and slow.mean_delay == pytest.approx(100)
    for rounds in (None, 100):
        with pytest.raises(InputError, match=r"packet_size=1e\+09"):
            send_packets(one_link(2e9, 1e9), rounds=rounds)
    assert send_packets(one_link(2e9, 1e9), packet_size=1e9, rounds=100).mean_delay == pytest.approx(0.5)
    with pytest.raises(InputError, match="packet_size=1e-09"):
        send_packets(one_link(2e-9, 1e-9))


def test_payloads_come_back_byte_for_byte(tmp_path):
    content = bytes(3) + np.random.default_rng(0).bytes(5001) + bytes(20)
    (tmp_path / "in").write_bytes(content)
    result = send_packets(best_code("grid-3x3"), payloads={"f0": tmp_path / "in", "f1": "Grüße", "f2": b""})
    assert result.received == {"f0": content, "f1": "Grüße".encode(), "f2": b""}
    assert result.sessions[0].reordered > 0 and result.sessions[0].sent == 628


def test_a_run_ends_with_its_payloads_or_says_what_is_missing():
    payloads = {"east": "Hello Bob", "west": "Hi Alice!"}
    whole = send_packets(RELAY, load=0.9, payloads=payloads)
    assert (whole.settings.rounds, whole.transmissions, whole.notes) == (10, 6, ())
    assert "= 00 0c 4c 2d 03 49 21 0a" in whole.story(1) and "east#2" not in whole.story(1)
    assert send_packets(RELAY, load=0.9, payloads=payloads, hold=1e12).settings.rounds == 10
    assert send_packets(RELAY, payloads={"east": ""}).sessions[0].payload.intact
    cut = send_packets(RELAY, load=0.9, payloads=payloads, rounds=7)
    assert cut.received["east"] == b"Hello Bo" and "8 of the 9 bytes" in cut.notes[0]
    stuck = send_packets(replace(RELAY, failures=[Failure("relay", "bob")]), load=0.9, payloads=payloads)
    assert stuck.received["east"] == b"" and stuck.mean_delay is None


def test_a_scenario_s_defaults_apply_unless_overridden():
    scenario = replace(RELAY, defaults=Settings(load=0.6, rounds=100, coding=False, seed=7))
    settings = send_packets(scenario).settings
    assert (settings.load, settings.rounds, settings.coding, settings.seed) == (0.6, 100, False, 7)
    assert send_packets(scenario, coding=True, rounds=50).xors == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hold": -1}, "hold must be at least 0"),
        ({"packet_size": 0}, "packet_size"),
        ({"packet_bytes": 0.5}, "whole number"),
        ({"rounds": 0}, "rounds must be at least 1"),
        ({"load": float("nan")}, "finite"),
        ({"payloads": {"eats": "x"}}, "Did you mean 'east'"),
        ({"payloads": {"east": 5}}, "text, bytes or a Path"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        send_packets(RELAY, **options)
