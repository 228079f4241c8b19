"""The files that `xorsim new` writes."""

import json
from itertools import permutations

import networkx as nx
import numpy as np
import pytest

from tests.commands import xorsim
from xorsim.coding.next_hop import build_next_hop_table
from xorsim.errors import InputError
from xorsim.files.scenario_file import load_scenario
from xorsim.files.starter import new_scenario
from xorsim.network.graphs import linked_pairs
from xorsim.network.shapes import SHAPES
from xorsim.optimum.solve import find_optimum


@pytest.mark.parametrize(
    ("shape", "size", "nodes", "links"),
    [
        ("chain", 7, 7, 6),
        ("star", 3, 4, 3),
        ("star", 5, 6, 7),
        ("grid", 4, 16, 24),
        ("hexagonal", 3, 19, 42),
    ],
)
def test_lattices_have_their_known_counts(shape, size, nodes, links):
    scenario = new_scenario(shape, size=size)
    assert (len(scenario.nodes), linked_pairs(scenario)) == (nodes, links)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_medium_has_the_same_links_and_opens_again(shape, tmp_path):
    hears = new_scenario(shape, sessions=4).hears
    for medium in ("wired", "tdma", "protocol", "shannon"):
        scenario = new_scenario(shape, medium=medium, sessions=4, out=tmp_path / medium)
        assert load_scenario(tmp_path / medium) == scenario
        assert np.array_equal(scenario.hears, hears)


def test_a_random_network_follows_its_seed_and_has_opposite_relayed_sessions():
    assert new_scenario("random", seed=1) == new_scenario("random", seed=1)
    assert new_scenario("random", seed=1).positions != new_scenario("random", seed=2).positions
    for size in range(3, 40):
        scenario = new_scenario("random", size=size, seed=size)
        there, back = scenario.sessions
        assert (there.source, there.sink) == (back.sink, back.source)
        assert not scenario.hears[scenario.index[there.source], scenario.index[there.sink]]


def test_the_command_writes_once_and_its_commented_failure_works(capsys, tmp_path):
    path = tmp_path / "grid.yaml"
    made = json.loads(xorsim(capsys, "new", "grid", "-o", path, "--json")[1])
    assert (made["nodes"], made["links"], made["sessions"]) == (9, 12, 2)
    assert xorsim(capsys, "new", "chain", "-o", path)[0] == 2
    path.write_text(path.read_text().replace("# failures", "failures").replace("#   - ", "  - "))
    assert len(load_scenario(path).failures) == 2


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ("gird", {}, "'grid'"),
        ("grid", {"size": 10**6}, "at most 44"),
        ("chain", {"sessions": 21}, "room for 20"),
        ("star", {"sessions": 101}, "at most 100"),
        ("star", {"size": 2, "sessions": 7}, "room for 6"),
    ],
)
def test_bad_options(shape, options, message):
    with pytest.raises(InputError, match=message):
        new_scenario(shape, **options)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("medium", ["tdma", "shannon"])
@pytest.mark.parametrize("shape", SHAPES)
def test_coding_is_worthwhile(shape, medium):
    assert find_optimum(new_scenario(shape, medium=medium), radius=1).gain > 1.05


@pytest.mark.parametrize("medium", ["tdma", "protocol", "shannon"])
@pytest.mark.parametrize("flows", [2, 3, 4, 7])
def test_every_flow_of_a_star_crosses_the_hub_which_can_xor_them_all(flows, medium):
    star = new_scenario("star", sessions=flows, medium=medium)
    sources, sinks = ([star.index[getattr(s, end)] for s in star.sessions] for end in ("source", "sink"))
    assert len({*sources, *sinks}) == len(star.nodes) - 1 == 2 * flows
    assert np.array_equal(star.hears[np.ix_(sources, sinks)], ~np.eye(flows, dtype=bool))
    around = nx.DiGraph(star.hears)
    around.remove_node(star.index["hub"])
    assert not any(nx.has_path(around, a, b) for a, b in zip(sources, sinks, strict=True))
    assert star.defaults.width == build_next_hop_table(star, flows).width == flows


@pytest.mark.parametrize("medium", ["tdma", "protocol", "shannon"])
def test_a_star_of_two_flows_gains_a_third(medium):
    assert find_optimum(new_scenario("star", medium=medium)).gain == pytest.approx(4 / 3)


def test_a_large_star_asks_for_the_widest_code_that_fits():
    star = new_scenario("star", sessions=20)
    assert 2 < star.defaults.width < 20
    with pytest.raises(InputError, match=f"width={star.defaults.width}"):
        build_next_hop_table(star, 20)


@pytest.mark.parametrize(
    ("options", "nodes", "sessions"),
    [
        ("", 5, 2),
        ("--sessions 1", 3, 1),
        ("--sessions 5 --medium shannon", 11, 5),
        ("--sessions 3 --medium wired", 7, 3),
        ("--size 2", 3, 2),
        ("--size 7", 8, 3),
        ("--size 8 --sessions 2", 9, 2),
        ("--size 4 --sessions 20", 5, 20),
    ],
)
def test_the_size_and_sessions_of_a_star(capsys, tmp_path, options, nodes, sessions):
    path, again = tmp_path / "star.yaml", tmp_path / "again.yaml"
    made = json.loads(xorsim(capsys, "new", "star", *options.split(), "-o", path, "--json")[1])
    assert (made["nodes"], made["sessions"], bool(made["notes"])) == (nodes, sessions, "wired" in options)
    xorsim(capsys, *load_scenario(path).description.split()[3:], "-o", again)
    assert again.read_text() == path.read_text()
    path.write_text(path.read_text().replace("# failures", "failures").replace("#   - ", "  - "))
    assert load_scenario(path).failures


@pytest.mark.parametrize(("name", "flows"), [("star-3", 3), ("cross-overhearing", 4), ("wheel", 6)])
def test_the_hub_of_a_bundled_star_can_xor_all_its_flows(name, flows):
    star = load_scenario(name)
    assert len(star.sessions) == star.defaults.width == build_next_hop_table(star, flows).width == flows


@pytest.mark.parametrize("medium", ["tdma", "shannon"])
@pytest.mark.parametrize("shape", ["random", "star"])
def test_lossy_links_keep_the_network_and_the_description_remakes_the_file(capsys, tmp_path, shape, medium):
    path, again = tmp_path / "a.yaml", tmp_path / "b.yaml"
    lossy = new_scenario(shape, medium=medium, min_delivery=0.6, seed=3, out=path)
    clean = new_scenario(shape, medium=medium, seed=3)
    assert np.array_equal(lossy.hears, clean.hears) and lossy.sessions == clean.sessions
    chances = lossy.delivery[lossy.hears]
    assert 0.6 <= chances.min() < chances.max() <= 1 and not clean.is_lossy
    both_ways = lossy.hears & lossy.hears.T
    assert np.array_equal(lossy.delivery[both_ways], lossy.delivery.T[both_ways])
    if medium == "shannon":
        assert lossy.medium.gains_db(lossy.network) == pytest.approx(clean.medium.gains_db(clean.network))
    xorsim(capsys, *lossy.description.split()[3:], "-o", again)
    assert load_scenario(path) == lossy and again.read_text() == path.read_text()


def test_random_pairs_are_distinct_and_follow_the_seed():
    def ends(sessions, seed):
        scenario = new_scenario("random", size=4, sessions=sessions, pairs="random", seed=seed)
        return [(session.source, session.sink) for session in scenario.sessions]

    assert sorted(ends(12, 0)) == list(permutations(["n0", "n1", "n2", "n3"], 2))
    assert ends(3, 0) == ends(12, 0)[:3] != ends(3, 1)
    with pytest.raises(InputError, match="room for 12"):
        ends(13, 0)
