"""A user's own policy, scheduler, medium, propagation model and traffic model."""

import json
from dataclasses import dataclass, replace
from itertools import cycle, repeat

import numpy as np
import pytest

import xorsim
from tests.commands import xorsim as command
from tests.networks import MEDIA, case, random_scenario
from xorsim import InputError, Link, settings
from xorsim.backpressure.policies.named import POLICIES
from xorsim.scheduling.named import SCHEDULERS
from xorsim.simulation.simulation import ENGINES


@dataclass
class Power(xorsim.Policy):
    exponent: float = 1

    def price(self, lengths, queues):
        return lengths**self.exponent


class BestLink(xorsim.Scheduler):
    def choose(self, weights, channel):
        return [np.argmax(weights * channel.peak)]


class NoBroadcasts(xorsim.Medium):
    def transmit_scenarios(self, network):
        return ([link] for link in network.links)


class FourthPower(xorsim.Propagation):
    def gains_db(self, network):
        return -40 * np.log10(np.maximum(network.distances_m, 1))


class EveryOtherRound(xorsim.TrafficModel):
    def arrivals(self, rate, random):
        return cycle([2 * rate, 0])


def part(base, method, result):
    return type("Mine", (base,), {method: lambda self, *given: result(*given)})()


PARTS = {
    "policy": ("two-way-relay", Power(2), "Power(exponent=2)"),
    "scheduler": ("two-way-relay", BestLink(), "BestLink"),
    "medium": ("two-way-relay", NoBroadcasts(), "NoBroadcasts"),
    "propagation": ("star", FourthPower(), "FourthPower"),
    "traffic": ("two-way-relay", EveryOtherRound(), "EveryOtherRound"),
}


def test_every_built_in_name_has_a_part_of_its_own():
    assert ({"auto", *POLICIES}, set(SCHEDULERS), {"auto", *ENGINES}) == tuple(
        map(set, (settings.POLICIES, settings.SCHEDULERS, settings.ENGINES))
    )


@pytest.mark.sampled(2)
@pytest.mark.parametrize("name", ["two-way-relay", "butterfly"])
def test_a_price_is_enough_to_carry_what_routing_cannot(name):
    result = xorsim.run(name, policy=Power(), rounds=1200)
    assert result.throughput == pytest.approx(result.offered, rel=0.01)
    assert result.scale > 1.1 * result.optimum.routing
    assert xorsim.check_code(result).valid


@pytest.mark.slow
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", range(20, 23))
def test_a_price_is_enough_on_random_networks(model, seed):
    result = xorsim.run(random_scenario(model, seed), policy=Power(), load=0.9, rounds=6000)
    assert result.throughput == pytest.approx(result.offered, rel=0.02)


def test_the_potential_is_the_integral_of_the_price():
    trace = xorsim.run("two-way-relay", policy=Power(2), rounds=50).trace
    assert trace.potential == pytest.approx((trace.queue_lengths**3).sum(axis=1) / 3)


def test_a_policy_is_told_which_queues_it_prices():
    seen = set()

    def price(lengths, queues):
        seen.update(zip(queues.kind, queues.node, queues.session, queues.rate, queues.distance, strict=True))
        lengths += queues.distance  # which must not change the queues
        return lengths

    result = xorsim.run(
        "two-way-relay", policy=part(xorsim.Policy, "price", price), load=None, rounds=20, coding=False
    )
    hops = [("source", 0, 3), ("uncoded", 0, 2), ("uncoded", 1, 1), ("uncoded", 2, 0)]
    assert {(kind, node, distance) for kind, node, session, _, distance in seen if session == 0} == set(hops)
    assert result.backlog + result.trace.delivered[-1].sum() == pytest.approx(result.trace.offered[-1].sum())


@pytest.mark.parametrize(
    ("scenario", "parts"),
    [(case("carpool-5-tdma"), {"scheduler": BestLink()}), ("star", {"propagation": FourthPower()})],
)
def test_a_part_that_restates_a_built_in_one_gives_its_run(scenario, parts):
    own, built_in = (xorsim.run(scenario, load=0.9, rounds=150, **given) for given in (parts, {}))
    assert np.allclose(own.trace.queue_lengths, built_in.trace.queue_lengths)
    assert own.exact_scheduler == ("scheduler" not in parts)


def test_a_medium_serves_the_optimum_both_engines_and_the_packets():
    scenario = replace(xorsim.load_scenario("two-way-relay"), medium=NoBroadcasts())
    best = xorsim.find_optimum(scenario)
    assert (best.routing, best.coded) == pytest.approx((1 / 4, 1 / 4))
    assert xorsim.check_code(best).valid
    for engine in ("simpy", "compiled"):
        assert xorsim.run(scenario, engine=engine, rounds=1500).throughput == pytest.approx(
            [0.225] * 2, rel=0.01
        )
    packets = xorsim.send_packets(scenario, rounds=200)
    assert packets.delivered > 0 == packets.corrupted


def test_a_subclass_of_a_built_in_medium_is_asked_for_its_own_scenarios():
    medium = part(xorsim.Protocol, "transmit_scenarios", lambda network: [network.links])
    assert xorsim.simulate("two-way-relay", medium=medium).result().optimum.routing == pytest.approx(1)


def test_traffic_does_not_depend_on_how_the_rounds_are_cut():
    simulation = xorsim.simulate("two-way-relay", traffic=EveryOtherRound(), engine="compiled", rounds=5)
    for rounds in (1, 3, 1):
        simulation.advance(rounds)
    assert simulation.result().trace.offered[:, 0] == pytest.approx([0, 0.6, 0.6, 1.2, 1.2, 1.8])


@pytest.mark.parametrize(("load", "share", "stable"), [(1.5, 0.5, True), (0.75, 2, False)])
def test_the_verdict_goes_by_the_traffic_that_came(load, share, stable):
    traffic = part(xorsim.TrafficModel, "arrivals", lambda rate, _: repeat(share * rate))
    assert xorsim.run("two-way-relay", traffic=traffic, load=load, engine="compiled").stable is stable


@pytest.mark.slow
@pytest.mark.parametrize("role", PARTS)
def test_a_saved_result_names_the_part_and_opens_without_it(role, tmp_path, capsys):
    scenario, mine, name = PARTS[role]
    result = xorsim.run(scenario, rounds=60, **{role: mine})
    folder = xorsim.save_run(result, tmp_path / "run")
    opened = xorsim.load_run(folder)
    assert (
        opened.custom_parts
        == json.loads((folder / "summary.json").read_bytes())["custom_parts"]
        == {role: name}
    )
    assert opened.summary() == result.summary()
    assert xorsim.check_code(opened).valid
    assert command(capsys, "plot", folder, "--figure", "potential")[0] == 0

    status, _, err = command(capsys, "run", folder / "scenario.yaml", "--out", tmp_path / "again")
    if role in ("medium", "propagation"):
        assert xorsim.load_run(tmp_path / "again").backlog == pytest.approx(result.backlog)
    else:
        assert (status, f"custom {role} {name}" in err) == (2, True)
        assert xorsim.run(folder / "scenario.yaml", **{role: mine}).backlog == pytest.approx(result.backlog)


@pytest.mark.slow
def test_the_report_of_a_saved_run_does_without_the_player(tmp_path, capsys):
    result = xorsim.run("two-way-relay", rounds=30, policy=Power(), traffic=EveryOtherRound())
    assert command(capsys, "report", xorsim.save_run(result, tmp_path / "run"))[0] == 0
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "there is no player" in page and 'id="player"' not in page


def test_a_name_in_a_file_is_never_imported(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("open('imported', 'w')\nclass Mine: pass\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    xorsim.save_scenario(replace(case("star"), defaults=xorsim.Settings(policy="custom:mine.Mine")), "a.yaml")
    with pytest.raises(InputError, match="custom policy mine"):
        xorsim.run("a.yaml")
    assert not (tmp_path / "imported").exists()


@pytest.mark.sampled(3)
@pytest.mark.parametrize("role", PARTS)
def test_a_sweep_keeps_a_part_while_it_edits_the_scenario(role, tmp_path):
    name, mine, label = PARTS[role]
    key, values = ("nodes.hub.x", [0, 20]) if role == "propagation" else ("links.*.capacity", [1, 2])
    scenario = xorsim.load_scenario(name)
    swept = xorsim.sweep(scenario, {key: values}, seeds=1, rounds=41, workers=1, out=tmp_path, **{role: mine})
    if role == "propagation":
        edited = replace(scenario, positions=[(20, 0) if p == (0, 0) else p for p in scenario.positions])
    else:
        edited = replace(scenario, links=[replace(link, capacity=2) for link in scenario.links])
    assert swept.runs[1].measures["backlog"] == xorsim.run(edited, rounds=41, **{role: mine}).backlog
    assert xorsim.load_sweep(tmp_path).runs == swept.runs
    assert any(label in note for note in xorsim.load_sweep(tmp_path).notes)


@pytest.mark.slow
def test_a_sweep_varies_parts_across_workers_and_warns_on_resuming(tmp_path):
    vary = {"policy": ["linear", Power(1), Power(2)], "medium": [xorsim.Tdma(), NoBroadcasts()]}
    swept, resumed = (
        xorsim.sweep("two-way-relay", vary, rounds=40, workers=2, out=tmp_path) for _ in range(2)
    )
    assert swept.vary["policy"] == ("linear", "custom:Power(exponent=1)", "custom:Power(exponent=2)")
    assert [run.measures["gain"] for run in swept.runs] == pytest.approx([4 / 3, 1] * 3)
    assert len(resumed.notes) == len(swept.notes) + 1 and "only by name" in resumed.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": Power(), "engine": "compiled"}, "cannot call Python, which the policy custom:Power"),
        ({"scheduler": BestLink(), "engine": "compiled"}, "which the scheduler custom:BestLink"),
        ({"policy": Power}, r"as an object, Power\(\)"),
        ({"policy": BestLink()}, "subclass of xorsim.Policy"),
        ({"medium": "tdma"}, "subclass of xorsim.Medium"),
        ({"propagation": FourthPower()}, "Only the shannon medium"),
        ({"policy": part(xorsim.Policy, "price", lambda *_: 1.0)}, "a price for each length"),
        ({"policy": part(xorsim.Policy, "price", lambda x, _: x * np.nan)}, "Keep every price finite"),
        ({"scheduler": part(xorsim.Scheduler, "choose", lambda w, _: range(len(w)))}, "cannot run together"),
        ({"scheduler": part(xorsim.Scheduler, "choose", lambda w, _: w > 0)}, "list of link numbers"),
        ({"scheduler": part(xorsim.Scheduler, "choose", lambda *_: None)}, "list of link numbers"),
        ({"medium": part(xorsim.Medium, "transmit_scenarios", lambda net: net.links)}, "as a list of Links"),
        ({"medium": part(xorsim.Medium, "transmit_scenarios", lambda _: None)}, "gives no transmit scenario"),
        (
            {"medium": part(xorsim.Medium, "transmit_scenarios", lambda net: repeat(net.links))},
            "over 200,000",
        ),
        (
            {"medium": part(xorsim.Medium, "transmit_scenarios", lambda _: [[Link("alice", "eve", 1)]])},
            "node 'eve'",
        ),
        ({"traffic": part(xorsim.TrafficModel, "arrivals", lambda *_: [1, 1])}, "ran out"),
        ({"traffic": part(xorsim.TrafficModel, "arrivals", lambda *_: repeat(-1))}, "at least 0"),
        ({"traffic": part(xorsim.TrafficModel, "arrivals", lambda rate, _: rate)}, "must yield"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_reason(options, message):
    with pytest.raises(InputError, match=message):
        xorsim.run("two-way-relay", rounds=20, **options)


@pytest.mark.parametrize(
    ("gains", "message"),
    [
        (np.zeros(5), "of shape"),
        (np.full((5, 5), np.nan), "NaN"),
        (np.full((5, 5), -np.inf), "no node hears"),
    ],
)
def test_senseless_gains_are_refused(gains, message):
    with pytest.raises(InputError, match=message):
        xorsim.simulate("star", propagation=part(xorsim.Propagation, "gains_db", lambda _: gains))
