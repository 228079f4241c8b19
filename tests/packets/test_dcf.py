"""802.11 against closed forms, Bianchi's model and ns-3."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import pytest

import xorsim
from tests.commands import xorsim as command
from tests.networks import CASES, case
from tests.packets.online_cases import faded
from tests.packets.radio_cases import NS3, TIMINGS, bianchi, carried, network, one_station, over_dcf, stations
from xorsim import Failure, InputError, Scenario, Session, Shannon, Tdma
from xorsim.plots.sweep import sweep_plot_file

slow = pytest.mark.slow


def quick_for(quick, *cases):
    return [pytest.param(one, marks=() if one in quick else slow) for one in cases]


@pytest.mark.parametrize("phy", TIMINGS)
def test_a_lone_station_spends_its_time_as_the_timing_says(phy):
    result = over_dcf(stations(1, phy), seconds=1.5, coding=False, phy=phy)
    assert result.throughput == pytest.approx(one_station(phy), rel=0.01)
    _, _, _, data, ack, _, rate = TIMINGS[phy]
    busy = result.delivered * (data + ack) / 1000 / result.rounds
    payload = result.delivered * 12 / rate / result.rounds
    shares = {"data": payload, "overhead": busy - payload, "failed": 0, "idle": 1 - busy}
    assert result.air_time == pytest.approx(shares, abs=0.002)
    assert (result.packet_size, result.buffer, result.collisions) == (12, 100, 0)
    assert result.dropped_by == {"buffer": result.dropped}


def test_a_packet_that_finds_the_medium_idle_waits_for_difs_alone():
    result = over_dcf(network(["ab"], ["ab"], rate=1), seconds=1, coding=False)
    assert result.mean_delay == pytest.approx((50 + TIMINGS["802.11b"][3]) / 1000)


def test_rts_and_cts_add_their_time():
    handshake = 192 + 160 + 10 + 192 + 112 + 10
    expected = 12_000 / (12_000 / one_station("802.11b") + handshake)
    assert carried("one-link", seconds=2, coding=False, rts_cts=True) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("phy", TIMINGS)
@pytest.mark.parametrize("count", quick_for({10}, 2, 3, 5, 10, 15, 20, 30))
def test_saturated_stations_meet_bianchis_model(count, phy):
    seconds = (1 if phy == "802.11g" else 4) * (1 if count == 10 else 5)
    found = carried(stations(count, phy), seconds=seconds, coding=False, phy=phy, buffer=10)
    assert found == pytest.approx(bianchi(count, phy), rel=0.03)


@slow
@pytest.mark.parametrize("name", NS3)
def test_routing_and_cope_carry_what_ns3_does(name):
    known, options = NS3[name], {"seconds": 20, "seeds": 3}
    found = carried(name, coding=False, **options)
    assert found == pytest.approx(known["routing"], rel=0.06 if name == "chain-6" else 0.03)
    if "coded" in known:
        assert carried(name, width=known["width"], **options) == pytest.approx(known["coded"], rel=0.08)


def test_hidden_senders_collide_as_in_ns3_and_a_handshake_helps():
    plain, polite = (over_dcf("hidden-pair", seconds=8, coding=False, rts_cts=on) for on in (False, True))
    assert plain.throughput == pytest.approx(NS3["hidden-pair"]["routing"], rel=0.03)
    assert plain.dropped_by["retry_limit"] > 0 and plain.air_time["failed"] > 0.2
    assert polite.throughput > 1.08 * plain.throughput and polite.air_time["failed"] < 0.05


def test_the_flow_in_the_middle_starves():
    left, middle, right = (s.throughput for s in over_dcf("three-pairs", coding=False).sessions)
    assert middle < 0.2 * min(left, right)
    assert left + middle + right == pytest.approx(NS3["three-pairs"]["routing"], rel=0.03)


def test_a_frame_has_seven_tries():
    result = over_dcf(network([("ab", 0.2, 1)], ["ab"]), seconds=30, coding=False, buffer=2)
    lost = result.dropped_by["retry_limit"]
    assert lost / (lost + result.delivered) == pytest.approx(0.8**7, rel=0.12)
    assert result.transmissions / (lost + result.delivered) == pytest.approx((1 - 0.8**7) / 0.2, rel=0.04)


def test_lost_acks_cost_tries_and_make_no_duplicates():
    result = over_dcf(network([("ab", 1, 0.5)], ["ab"], rate=1), seconds=20, coding=False)
    assert result.dropped == 0 and result.sent - 3 < result.delivered <= result.sent
    assert result.duplicates == result.transmissions - result.delivered
    assert result.transmissions_per_packet == pytest.approx((1 - 0.5**7) / 0.5, rel=0.04)


def test_a_station_waits_for_eifs_after_a_frame_that_it_could_not_read():
    """c senses a's frames but hardly ever reads one, and does not hear b's ACKs."""
    events = []
    scenario = network(["ab", "cd", ("ac", 0.001, 1)], ["ab", "cd"])
    over_dcf(scenario, seconds=1, coding=False, on_event=events.append)
    sends = [event for event in events if event.action == "send"]
    pairs = pairwise(sends)
    gaps = [b.start - a.time for a, b in pairs if (a.node, b.node) == ("a", "c") and b.start > a.time]
    assert min(gap for gap in gaps if gap > 0.3) >= 0.364 - 1e-9
    assert sum(gap < 0.3 for gap in gaps) < 0.1 * len(gaps)  # Those followed a collision with c's own frame.


def pairs_on_a_line(*places):
    return Scenario(
        nodes=list("abcd"),
        positions=[(x, 0) for x in places],
        medium=Shannon(power_dbm=10, noise_dbm=-90, path_loss_exponent=4, min_snr_db=5),
        sessions=[Session("ab", "a", "b", 8), Session("cd", "c", "d", 8)],
    )


def test_under_shannon_the_margin_sets_the_rate_and_the_interference_that_a_link_bears():
    """Each link has an SNR of 20 dB. The other sender is 4 dB below the noise, at b and at d."""
    scenario = pairs_on_a_line(0, 100, 500, 400)
    safe = over_dcf(scenario, seconds=1, coding=False, rate_margin_db=6)
    rates = {event.rate for event in safe.events if event.action == "send"}
    assert list(rates) == pytest.approx([math.log2(1 + 100 / 10**0.6)] * len(rates))
    assert safe.collisions == 0
    bold = over_dcf(scenario, seconds=1, coding=False, rate_margin_db=1)
    assert bold.collisions > 100 and bold.throughput < 0.6 * safe.throughput
    wary = over_dcf(scenario, seconds=1, coding=False, rate_margin_db=1, carrier_sense_db=-20)
    assert wary.collisions < 0.2 * bold.collisions


def test_a_frame_needs_its_sinr_in_every_fading_block():
    """With a margin m, a Rayleigh block is good with the chance exp(-1 / m)."""
    scenario = pairs_on_a_line(0, 100, 5000, 5100)
    scenario = replace(scenario, sessions=scenario.sessions[:1])
    events = []
    over_dcf(faded(scenario, 1), seconds=10, coding=False, rate_margin_db=10, on_event=events.append)
    sends = [event for event in events if event.action == "send"]
    expected = sum(math.exp(-0.1 * (math.ceil(e.time - 1e-9) - math.floor(e.start))) for e in sends)
    assert sum(bool(event.receivers) for event in sends) == pytest.approx(expected, rel=0.05)


def test_a_failed_link_drops_what_is_routed_over_it():
    scenario = replace(network(["ab"], ["ab"], rate=0.2), failures=[Failure("a", "b", 300, 900)])
    result = over_dcf(scenario, seconds=1, coding=False)
    assert result.dropped_by["retry_limit"] in (9, 10)
    assert any("are dropped while a link is down" in note for note in result.notes)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ("butterfly", {}, "wires do not share the air"),
        ("two-way-relay-explicit", {}, "which nodes sense"),
        ("two-way-relay", {"scheduler": "greedy"}, "Only the ideal access"),
        ("two-way-relay", {"forwarding": "backpressure", "message_delay": 1}, "travel in frames"),
        ("two-way-relay", {"rate_margin_db": 3}, "needs the shannon medium"),
        ("two-way-relay", {"access": "ideal", "phy": "802.11g"}, "an option of 802.11"),
        ("two-way-relay", {"phy": "802.11n"}, "802.11"),
        ("two-way-relay", {"rts_cts": "yes"}, "true or false"),
    ],
)
def test_what_has_no_meaning_is_refused(scenario, options, message):
    with pytest.raises(InputError, match=message):
        xorsim.send_packets(case(scenario), **{"access": "dcf", "forwarding": "cope"} | options)


@pytest.mark.parametrize("forwarding", ["code", "cope", "backpressure"])
def test_a_link_with_no_link_back_uses_up_its_tries(forwarding):
    one_way = network([("ab", 1, 0)], ["ab"], rate=0.1)
    result = over_dcf(one_way, forwarding, seconds=1)
    assert result.dropped == 0 and result.transmissions_per_packet > 6
    assert any("no ACK" in note for note in result.notes)


def test_under_tdma_acks_need_no_link_back():
    one_way = network([("ab", 1, 0)], ["ab"], rate=0.1)
    in_one_room = over_dcf(replace(one_way, medium=Tdma()), seconds=1)
    assert in_one_room.transmissions_per_packet == 1 and any("no link back" in n for n in in_one_room.notes)


def test_unreal_rates_and_sizes_and_sources_in_step_are_noted():
    notes = " ".join(over_dcf(network(["ab"], ["ab", "ba"], rate=1, capacity=20), packet_size=24).notes)
    assert "no rate of 20" in notes and "3,000 bytes" in notes and "same instants" in notes


def test_the_command_reports_tells_saves_and_draws(capsys, tmp_path):
    arguments = "packets", CASES / "ns3/relay-hidden.yaml", "--access", "dcf", "--forwarding", "cope"
    _, text, _ = command(capsys, *arguments, "--rounds", 300, "--story", "--out", tmp_path / "run")
    for words in ("slots of its back-off", "collides with another frame", "Air time:", "Mbit/s", "802.11b"):
        assert words in text
    assert "delivered in 300 ms" in text
    loaded = xorsim.load_packets(tmp_path / "run")
    assert loaded == xorsim.send_packets(
        case("ns3/relay-hidden"), access="dcf", forwarding="cope", rounds=300
    )
    ax = xorsim.plot_spacetime(loaded)
    assert {"collision", "back-off"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    assert ax.get_xlabel() == "time (ms)"

    _, text, _ = command(capsys, *arguments, "--rounds", 300, "--phy", "802.11g", "--rts-cts", "--json")
    summary = json.loads(text)
    assert (summary["phy"], summary["rts_cts"], summary["rate_margin_db"]) == ("802.11g", True, None)
    assert summary["sent"] == summary["delivered"] + summary["in_flight"] + summary["dropped"]


def test_a_sweep_sets_both_access_methods_beside_the_optimum(tmp_path):
    vary = {"load": [0.2, 0.9], "access": ["ideal", "dcf"], "forwarding": ["backpressure"]}
    options = {"rounds": 400, "seeds": 1, "workers": 1, "phy": "802.11b", "message_delay": 1}
    swept = xorsim.sweep(case("ns3/relay"), vary, out=tmp_path, **options)
    ideal, real = (point["throughput"].mean for point in swept.points[2:])
    assert ideal == pytest.approx(0.9 * 22 / 3, rel=0.05) and real < 0.7 * ideal
    assert (swept.packets.packet_size, swept.packets.buffer) == (12, 100)
    assert [run.measures.get("idle_share") is None for run in swept.runs] == [True, False] * 2
    assert xorsim.load_sweep(tmp_path).runs == swept.runs
    ax = xorsim.plot_sweep(swept, y="throughput")
    assert ax.get_ylabel() == "throughput (Mbit/s)"
    assert "coded optimum, 7.33 Mbit/s" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert sweep_plot_file(swept).startswith(b"\x89PNG")
    with pytest.raises(InputError, match="wires do not share"):
        xorsim.sweep("butterfly", {"access": ["ideal", "dcf"]}, forwarding="cope")


class PureAloha(xorsim.MediumAccess):
    """A user's access method on signals: one try after a random pause, with no carrier sense and no ACK."""

    sends_signals = True

    def ready(self, node):
        self.after(self.random.exponential(20), lambda: self.send(node))

    def send(self, node):
        if sending := self.link_layer.next_transmission(node):
            start, rounds = 1000 * self.now, sending.left / sending.rate
            signal = self.air.begin(node, start, start + 1000 * rounds, sending.rate)
            self.after(rounds, lambda: self.finish(sending, signal))

    def finish(self, sending, signal):
        self.air.end(signal, sending.next_hops[0])
        self.link_layer.hand_over(sending, signal)
        self.link_layer.conclude(sending, False)
        self.ready(sending.sender)


def test_a_users_access_method_can_send_signals():
    """A frame of length T survives if each other station is silent at its start, and stays so for T."""
    options = {"forwarding": "cope", "coding": False, "rounds": 20_000, "warm_up": 100, "buffer": 3}
    result = xorsim.send_packets(stations(8, "802.11b"), access=PureAloha(), **options)
    frame = 12 / 11
    survival = (20 / (20 + frame) * math.exp(-frame / 20)) ** 7
    assert result.throughput == pytest.approx(8 * 12 / (20 + frame) * survival, rel=0.04)
