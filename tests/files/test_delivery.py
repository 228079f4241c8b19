"""`delivery` in scenario files: what it means, that it survives saving, and what a bad one is told."""

import gzip
import json

import pytest

from tests.commands import xorsim
from tests.networks import MEDIA, random_scenario, with_losses
from xorsim.errors import InputError
from xorsim.files.scenario_file import load_scenario, save_scenario, scenario_to_dict

# Each has its entries from line 4 on.
HEADS = {
    "wired": "medium: wired\nlinks:\n",
    "tdma": "medium: tdma\nlinks:\n",
    "protocol": "medium: protocol\nlinks:\n",
    "shannon": "medium: {model: shannon, power_dbm: 0, noise_dbm: -90,\n  gains: [\n",
    "explicit": "medium: {model: explicit,\n  scenarios: [\n",
}


@pytest.fixture
def load(tmp_path):
    def load(model, *entries):
        size = "gain_db: -70" if model == "shannon" else "capacity: 1"
        line = {"shannon": "  {%s, %s},\n", "explicit": "  [{%s, %s}],\n"}.get(model, "  - {%s, %s}\n")
        body = "".join(line % (size, entry) for entry in entries)
        tail = "  ]}\n" if model in ("shannon", "explicit") else ""
        (tmp_path / "s.yaml").write_text(f"nodes: [a, b, c]\n{HEADS[model]}{body}{tail}")
        return load_scenario(tmp_path / "s.yaml")

    return load


@pytest.mark.parametrize("model", HEADS)
def test_a_delivery_holds_one_way_unless_both_ways_and_is_one_by_default(load, model):
    scenario = load(
        model,
        "from: a, to: b, delivery: 0.5, both_ways: true",
        "from: b, to: c, delivery: 1e-4",
        "from: c, to: b",
    )
    assert scenario.delivery.tolist() == [[0, 0.5, 0], [0.5, 0, 1e-4], [0, 1, 0]]
    assert scenario.is_lossy


@pytest.mark.parametrize("model", HEADS)
def test_a_delivery_of_one_is_lossless_and_is_not_written(load, model):
    scenario = load(model, "from: a, to: b, delivery: 1")
    assert not scenario.is_lossy and "delivery" not in json.dumps(scenario_to_dict(scenario))


@pytest.mark.parametrize("name", ["s.yaml", "s.json"])
@pytest.mark.parametrize("model", MEDIA)
def test_deliveries_survive_saving_to_the_last_digit(tmp_path, model, name):
    scenario = with_losses(random_scenario(model, 3), 3)
    save_scenario(scenario, tmp_path / name)
    again = load_scenario(tmp_path / name)
    assert again == scenario and again.is_lossy
    assert again.delivery.tolist() == scenario.delivery.tolist()


@pytest.mark.parametrize("model", ["tdma", "shannon"])
@pytest.mark.parametrize(
    ("value", "advice"),
    [
        ("0", "at least 0.0001, not 0. Leave out"),
        ("-0.5", "at least 0.0001"),
        ("0.00009", "at least 0.0001"),
        ("1.0000001", "at most 1, not 1.0000001"),
        ("80", "Write 80% as 0.8"),
        ("80%", "a number, written like"),
        ("0,8", "decimal point"),
        (".nan", "finite"),
        ("[0.5, 0.4]", "not a list"),
    ],
)
def test_a_bad_delivery_is_told_its_line_and_the_fix(load, model, value, advice):
    with pytest.raises(InputError, match=rf"s\.yaml, line 5: .*{advice}"):
        load(model, "from: b, to: c, both_ways: true", f"from: a, to: b, delivery: {value}")


@pytest.mark.parametrize("model", HEADS)
@pytest.mark.parametrize(("other", "shown"), [(", delivery: 0.5000001", "0.5000001"), ("", "1")])
def test_entries_for_one_ordered_pair_must_agree(load, model, other, shown):
    with pytest.raises(InputError, match=rf"line 5: .*from 'b' to 'a' is 0.5 in one entry and {shown} in"):
        load(model, "from: a, to: b, delivery: 0.5, both_ways: true", f"from: b, to: a{other}")


def test_a_broadcast_link_must_agree_with_the_single_ones(load):
    broadcast = "from: a, to: [b, c], delivery: 0.5"
    assert load("wired", broadcast, "from: a, to: c, delivery: 0.5").delivery[0].tolist() == [0, 0.5, 0.5]
    with pytest.raises(InputError, match="from 'a' to 'c'"):
        load("wired", broadcast, "from: a, to: c, delivery: 0.9")


def test_check_shows_the_range_of_deliveries(capsys, tmp_path, load):
    load("tdma", "from: a, to: b, delivery: 0.25", "from: b, to: c")
    assert "  delivery 0.25 to 1\n" in xorsim(capsys, "check", tmp_path / "s.yaml")[1]
    assert "  delivery 0.5\n" in xorsim(capsys, "check", "lossy-base-station")[1]
    assert "delivery" not in xorsim(capsys, "check", "two-way-relay")[1]


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(
    ("name", "advice"),
    [("t.k7", "xorsim import"), ("t.k7.gz", "xorsim import"), ("t.yaml.gz", "Unpack it")],
)
def test_a_trace_is_sent_to_the_importer(capsys, tmp_path, command, name, advice):
    trace = b'{"location": "cellar"}\ndatetime,src,dst,channel,pdr\n2020-01-01 10:00:00,0,1,11,0.5\n'
    (tmp_path / name).write_bytes(gzip.compress(trace) if name.endswith(".gz") else trace)
    status, _, error = xorsim(capsys, command, tmp_path / name)
    assert status == 2 and advice in " ".join(error.split())
