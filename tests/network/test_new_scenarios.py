"""The files that `xorsim new` writes."""

import json

import numpy as np
import pytest

from tests.commands import xorsim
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
        ("star", 5, 6, 5),
        ("star", 6, 7, 12),
        ("grid", 4, 16, 24),
        ("hexagonal", 3, 19, 42),
    ],
)
def test_lattices_have_their_known_counts(shape, size, nodes, links):
    scenario = new_scenario(shape, size=size)
    assert (len(scenario.nodes), linked_pairs(scenario)) == (nodes, links)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_medium_has_the_same_links_and_opens_again(shape, tmp_path):
    hears = new_scenario(shape).hears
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
    ],
)
def test_bad_options(shape, options, message):
    with pytest.raises(InputError, match=message):
        new_scenario(shape, **options)


@pytest.mark.parametrize("medium", ["tdma", "shannon"])
@pytest.mark.parametrize("shape", SHAPES)
def test_coding_is_worthwhile(shape, medium):
    assert find_optimum(new_scenario(shape, medium=medium), radius=1).gain > 1.05
