import json
from dataclasses import replace

import pytest

import xorsim
from tests.networks import (
    MEDIA,
    base_station,
    base_station_scale,
    case,
    random_scenario,
    uneven_scenario,
    with_losses,
)
from tests.optimum.lossy_program import best
from xorsim import InputError, Link, Scenario, Session, check_code, find_optimum
from xorsim.coding import next_hop


def assert_valid(optimum):
    for code in (optimum.code, optimum.routing_code):
        assert check_code(code), str(check_code(code))


@pytest.mark.parametrize("medium", [xorsim.Wired(), xorsim.Tdma(), xorsim.Protocol()])
@pytest.mark.parametrize("delivery", [0.001, 0.37, 0.999])
def test_one_link_carries_capacity_times_delivery(medium, delivery):
    link, session = Link("a", "b", 3, delivery), Session("s", "a", "b")
    optimum = find_optimum(Scenario(nodes="ab", links=[link], medium=medium, sessions=[session]))
    assert optimum.exact and optimum.routing == optimum.coded == pytest.approx(3 * delivery, rel=1e-9)
    assert optimum.code.transmissions == pytest.approx(3)
    assert_valid(optimum)


@pytest.mark.parametrize("method", ["generated", "written"])
@pytest.mark.parametrize("rates", [(1, 1), (1, 3), (50, 1)])
@pytest.mark.parametrize("losses", [(0.5, 0.5), (0.1, 0.7), (0, 0.4), (0.98, 0.95)])
def test_a_base_station_meets_its_closed_form(losses, rates, method):
    optimum = find_optimum(base_station(losses, rates), method=method)
    assert optimum.exact and optimum.codes == "next-hop"
    assert optimum.coded == pytest.approx(base_station_scale(losses, rates), rel=1e-7)
    assert optimum.routing == pytest.approx(1 / sum(r / (1 - e) for r, e in zip(rates, losses, strict=True)))
    assert_valid(optimum)


def test_the_bundled_base_station_is_explained_with_what_arrives():
    optimum = find_optimum("lossy-base-station")
    assert (optimum.routing, optimum.coded) == pytest.approx((0.25, 0.3))
    explanation = xorsim.explain_code(optimum.code)
    for sentence in (
        "Whatever is lost is sent again",
        "base sends 'news' to alice, and bob overhears it (0.4, of which alice gets 0.2 and bob gets 0.2).",
        "alice decodes 'news' with its copy of 'music' (0.1).",
    ):
        assert sentence in str(explanation)
    assert list(explanation.to_dict()) == ["rates", "transmissions", "xors", "uncoded", "schedule"]
    assert "lost" not in str(xorsim.explain_code(find_optimum(base_station((0, 0))).code))


def test_the_region_of_a_base_station_has_its_corner():
    region = xorsim.rate_region(base_station((0.5, 0.5)))
    assert [x for corner in region.coded for x in corner] == pytest.approx([0, 0.5, 0.3, 0.3, 0.5, 0])


@pytest.mark.sampled(7)
@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 12))])
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("make", [random_scenario, uneven_scenario])
def test_random_networks_agree_with_the_program_that_forgets_no_holder(make, model, seed):
    scenario = with_losses(make(model, seed, nodes=4 if model == "shannon" else 5, sessions=3), seed)
    for width in 2, 3:
        optimum = find_optimum(scenario, width=width)
        assert optimum.exact
        assert optimum.coded == pytest.approx(best(scenario, width), rel=1e-6)
        assert optimum.routing == pytest.approx(best(scenario, 1), rel=1e-6)
        assert_valid(optimum)
    written = find_optimum(scenario, width=3, method="written")
    assert written.coded == pytest.approx(optimum.coded, rel=1e-6)
    assert_valid(written)


@pytest.mark.parametrize("shadowing", [0, 1])
def test_one_delivery_for_all_radios_costs_routing_its_share(shadowing, tmp_path):
    star = xorsim.load_scenario("star")
    whole, lossy = (
        replace(star, medium=replace(star.medium, shadowing_db=shadowing, link_delivery=delivery))
        for delivery in (1, 0.75)
    )
    assert find_optimum(lossy).routing == pytest.approx(0.75 * find_optimum(whole).routing)
    xorsim.save_scenario(lossy, tmp_path / "lossy.yaml")
    assert xorsim.load_scenario(tmp_path / "lossy.yaml") == lossy
    with pytest.raises(InputError, match=r"link_delivery.*Write 80% as 0\.8"):
        replace(star.medium, link_delivery=80)


def test_the_fewest_transmissions_count_repeats():
    scenario = with_losses(case("star"), 3).scaled(0.05)
    optimum = find_optimum(scenario, objective="transmissions")
    assert optimum.measure.coded == pytest.approx(best(scenario, 2, "transmissions"), rel=1e-6)
    assert optimum.measure.routing == pytest.approx(best(scenario, 1, "transmissions"), rel=1e-6)


def test_wide_xors_gain_by_holders_gathered_over_several_misses(monkeypatch):
    scenario = base_station((0.3, 0.8, 0.1, 0.4), (2, 1, 3, 2))
    whole = find_optimum(scenario, width=3)
    assert whole.coded == pytest.approx(best(scenario, 3), rel=1e-7)
    monkeypatch.setattr(next_hop, "_KEEPING_OUTCOMES", 0)
    narrowed = find_optimum(scenario, width=3)
    assert find_optimum(scenario).coded < narrowed.coded < whole.coded - 1e-5
    assert any("earlier ones" in note for note in narrowed.notes)
    assert not any("earlier ones" in note for note in whole.notes)
    assert whole.exact and narrowed.proved and not narrowed.exact
    assert "exact among the moves kept" in narrowed.verdict


def test_a_network_with_too_many_moves_is_not_sent_to_the_papers_codes(monkeypatch):
    monkeypatch.setattr(next_hop, "MAX_OUTCOMES", 1)
    with pytest.raises(InputError, match=r"too many moves for this network\. Use fewer links\."):
        find_optimum(base_station((0.5, 0.5)))


@pytest.mark.parametrize("option", [{"codes": "paper"}, {"radius": 2}, {"overhearing": "published"}])
@pytest.mark.parametrize("call", [find_optimum, xorsim.run, xorsim.send_packets, xorsim.check_scenario])
def test_the_papers_codes_are_refused_with_the_reason(call, option):
    with pytest.raises(InputError, match="assume that every transmission arrives"):
        call(base_station((0.5, 0.5)), **option)


def test_the_checker_finds_a_code_that_ignores_losses():
    lossy = base_station((0.5, 0.5))
    code = find_optimum(lossy).code
    for other in (base_station((0.5, 0.6)), base_station((0.4, 0.5))):
        assert "Not conserved" in str(check_code(replace(code, scenario=other)))
    assert not check_code(replace(find_optimum(base_station((0, 0))).routing_code, scenario=lossy))


def test_the_checker_refuses_to_gain_a_holder_by_forgetting():
    code = find_optimum(with_losses(case("star"), 1)).code
    forgetting = next(flow for flow in code.flows if flow.operation == "forgetting")
    backwards = replace(forgetting, inputs=forgetting.outputs, outputs=forgetting.inputs, rate=0.0)
    assert "finds a copy" in str(check_code(replace(code, flows=(*code.flows, backwards))))


def test_the_checker_says_when_a_flow_has_too_many_listeners():
    code = find_optimum(base_station((0.5, 0.5))).code
    crowded = base_station([0.5] * 18)
    flow = next(flow for flow in code.flows if flow.operation == "overhearing")
    arrival = flow.outputs[0]
    others = tuple(node for node in crowded.nodes[1:] if node != arrival.node)
    flow = replace(flow, receivers=crowded.nodes[1:], outputs=(replace(arrival, holders=others),))
    assert "over 16 listeners" in str(
        check_code(replace(code, scenario=crowded, rates=(0,) * 18, flows=(flow,)))
    )


def test_even_routes_are_saved_as_format_2(tmp_path):
    xorsim.save_code(find_optimum(base_station((0.5, 0.5))).routing_code, tmp_path)
    assert json.loads((tmp_path / "code.json").read_bytes())["format"] == 2


def test_a_lossy_optimum_is_saved_whole(tmp_path):
    optimum = find_optimum(with_losses(case("star-shannon"), 1))
    xorsim.save_optimum(optimum, tmp_path / "best")
    again = xorsim.load_optimum(tmp_path / "best")
    assert (
        again.code == optimum.code and (again.code.scenario.delivery == optimum.code.scenario.delivery).all()
    )
