"""Real bytes follow next-hop codes with XORs of over two sessions."""

import csv
from collections import Counter
from dataclasses import replace

import pytest

from tests.networks import MEDIA, case, random_scenario
from tests.packets.audit import audited
from tests.wide_codes import hub_code, random_wheel
from xorsim.errors import InputError
from xorsim.files.packet_folder import load_packets, packet_log, save_packets
from xorsim.network.traffic.named import Traffic
from xorsim.packets.send import send_packets
from xorsim.settings import Settings

CROSS = hub_code("cross-4")
TEXTS = {"A": "Go west", "B": "Go south", "C": "Go east", "D": "Go north"}


def poisson(scenario):
    sessions = [replace(session, traffic=Traffic(model="poisson")) for session in scenario.sessions]
    return replace(scenario, sessions=sessions)


def widths(events):
    return Counter(len(event.packets) for event in events if event.action == "xor")


def test_the_bytes_of_a_four_way_xor_decode():
    result, events = audited(CROSS, payloads=TEXTS)
    assert result.received == {name: text.encode() for name, text in TEXTS.items()}
    (sent,) = (event for event in events if event.action == "send" and event.node == "hub")
    columns = zip(*(text.encode().ljust(8, b"\0") for text in TEXTS.values()), strict=True)
    assert sent.data == bytes(a ^ b ^ c ^ d for a, b, c, d in columns)
    assert (result.transmissions, result.peak_copies, result.releases) == (5, 12, 0)
    assert [session.coded_transmissions for session in result.sessions] == [1] * 4
    story = result.story()
    assert "hub sends A#1 ^ B#1 ^ C#1 ^ D#1 to n2, n3, n0 and n1, in one transmission" in story
    assert "n2 recovers A#1 with its copies of B#1, C#1 and D#1" in story
    assert story.count(f"{sent.data.hex(' ')}  the XOR") == 5


@pytest.mark.parametrize(("name", "k"), [("star-3", 3), ("cross-4", 4), ("wheel-6", 6)])
def test_k_packets_take_one_transmission_more_than_k(name, k):
    code = hub_code(name)
    result, _ = audited(code, payloads={session.name: bytes(8 * 50) for session in code.scenario.sessions})
    assert (result.delivered, result.transmissions, result.gave_up) == (50 * k, 50 * (k + 1), 0)


def test_what_is_there_goes_as_a_narrower_xor_or_alone():
    payloads = {name: bytes(range(8 * packets)) for packets, name in enumerate("ABCD", 1)}
    result, events = audited(CROSS, payloads=payloads, load=0.1, hold=10)
    assert result.received == payloads
    assert (widths(events), result.gave_up, result.transmissions) == ({4: 1, 3: 1, 2: 1}, 1, 14)
    assert "hub tells n2 and n3 to drop their copies of D#3" in result.story(exchanges=3)


@pytest.mark.parametrize("message_delay", [0, 4])
def test_copies_that_no_xor_uses_are_released(message_delay):
    options = {"code": CROSS, "load": 0.5, "hold": 5, "message_delay": message_delay}
    result, events = audited(poisson(CROSS.scenario), rounds=4000, **options)
    assert min(widths(events)[2], widths(events)[3], result.gave_up) > 50
    assert result.peak_copies < 60 and result.in_flight < 20


def test_a_wide_run_is_saved_and_logged_whole(tmp_path):
    with packet_log(tmp_path / "events.csv") as log:
        result = send_packets(CROSS, payloads=TEXTS, on_event=log)
    save_packets(result, tmp_path / "out")
    assert load_packets(tmp_path / "out") == result
    rows = csv.DictReader((tmp_path / "events.csv").read_text().splitlines())
    (row,) = (row for row in rows if (row["node"], row["action"]) == ("hub", "send"))
    names = [row[column] for column in ("packet", "other_packet", "receiver", "other_receiver")]
    assert names == ["A#1", "B#1; C#1; D#1", "n2", "n3; n0; n1"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"width": 3}, "width"), ({"codes": "next-hop"}, "`codes`"), ({"coding": False}, "coding=False")],
)
def test_options_that_contradict_a_wide_code_are_refused(options, reason):
    with pytest.raises(InputError, match=reason):
        send_packets(CROSS, **options)


@pytest.mark.parametrize(("name", "width"), [("star-3", 3), ("cross-4", 3), ("cross-4", 4), ("wheel-6", 4)])
def test_the_best_code_of_a_width_shares_each_broadcast_among_that_many(name, width):
    result, events = audited(case(f"wide/{name}"), width=width, load=0.9, rounds=1500)
    assert max(widths(events)) == width
    assert result.transmissions_per_packet == pytest.approx(1 + 1 / width, rel=0.02)


def test_a_scenarios_own_width_is_the_default():
    cross = replace(CROSS.scenario, defaults=Settings(load=0.9, width=4))
    for options, width in ({}, 4), ({"width": 3}, 3), ({"codes": "paper"}, 2):
        assert max(widths(send_packets(cross, rounds=100, **options).events)) == width


def test_next_hop_codes_gain_nothing_on_the_butterfly():
    assert send_packets(case("butterfly"), load=0.9, rounds=50).xors > 0
    assert send_packets(case("butterfly"), codes="next-hop", load=0.9, rounds=50).xors == 0


def transfer(scenario, **options):
    """Send 60 packets in each session, see that each arrives once and intact, and return the log."""
    payloads = {session.name: bytes(range(c, c + 240)) for c, session in enumerate(scenario.sessions)}
    result, events = audited(poisson(scenario), load=0.8, payloads=payloads, packet_bytes=4, **options)
    assert result.received == payloads and result.sent == result.delivered == 60 * len(payloads)
    return events


@pytest.mark.parametrize("model", MEDIA)
def test_payloads_arrive_under_every_medium(model):
    transfer(random_scenario(model, 1, nodes=6, sessions=5), width=3)


@pytest.mark.parametrize("model", ["tdma", "explicit"])
@pytest.mark.parametrize("seed", range(3))
def test_payloads_arrive_through_xors_of_several_widths_in_a_row(model, seed):
    events = transfer(random_wheel(model, seed), width=3 + seed % 2, seed=seed, message_delay=seed)
    assert min(widths(events)[2], widths(events)[3]) > 20
    decoded = Counter(event.packets[0] for event in events if event.action == "decode")
    assert max(decoded.values()) > 1


@pytest.mark.parametrize("model", ["tdma", "protocol", "explicit"])
def test_a_wide_code_carries_nine_tenths_of_its_rates_with_few_copies(model):
    result, _ = audited(random_wheel(model, 3), width=4, load=0.9, rounds=3000)
    assert result.delivered > 0.97 * result.sent and result.peak_copies < 100
