"""Saved codes, the optimum's result folder, and the commands `optimum` and `region`."""

import json
from dataclasses import replace

import pytest

from tests import commands
from tests.networks import CASES, MEDIA, case, random_scenario
from xorsim.cli import main
from xorsim.coding.checker import check_code
from xorsim.errors import InputError
from xorsim.files.code_file import load_code, save_code
from xorsim.files.optimum_folder import load_optimum, load_region, save_optimum
from xorsim.optimum.region import rate_region
from xorsim.optimum.solve import find_optimum


@pytest.fixture
def xorsim(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, name, *arguments):
        with pytest.raises(SystemExit) as end:
            main([command, str(CASES / f"{name}.yaml"), *arguments])
        return end.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    save_code(find_optimum(case("star")).code, tmp_path)
    return tmp_path / "code.json"


@pytest.mark.parametrize("model", MEDIA)
def test_a_folder_gives_back_what_was_saved(tmp_path, model):
    scenario = random_scenario(model, 1, nodes=4)
    optimum, region = find_optimum(scenario, objective="throughput"), rate_region(scenario)
    save_optimum(optimum, tmp_path / "out", region=region)
    assert load_optimum(tmp_path / "out") == optimum
    assert load_region(tmp_path / "out") == region
    assert check_code(load_code(tmp_path / "out"))


@pytest.mark.parametrize(("width", "coded"), [(2, 2 / 9), (3, 1 / 4)])
def test_the_optimum_command_takes_a_class_and_a_width(xorsim, width, coded):
    status, out, err = xorsim(
        "optimum", "wide/star-3", "--codes", "next-hop", "--width", str(width), "--out", "out"
    )
    assert status == 0
    assert f"with next-hop codes of width {width} (exact)" in out and "may do better" in err
    optimum = load_optimum("out")
    assert (optimum.codes, optimum.width, optimum.coded) == ("next-hop", width, pytest.approx(coded))
    assert optimum == find_optimum(case("wide/star-3"), codes="next-hop", width=width)


def test_the_region_command_takes_a_class(xorsim):
    status, out, _ = xorsim("region", "butterfly", "--codes", "next-hop", "--out", "out")
    assert status == 0 and "the rate region with next-hop codes of width 2 (exact)" in out
    region = load_region("out")
    assert (region.codes, region.width, region.coded) == ("next-hop", 2, region.routing)
    assert load_optimum("out").codes == "next-hop"


def test_the_run_block_gives_the_width_unless_a_flag_overrules_it(capsys, tmp_path):
    file = tmp_path / "star.yaml"
    file.write_text((CASES / "wide" / "star-3.yaml").read_text() + "\nrun: {width: 3}\n")
    for flags, expected in ((), ["next-hop", 3]), (("--codes", "paper"), ["paper", 2]):
        summary = json.loads(commands.xorsim(capsys, "optimum", file, "--json", *flags)[1])
        assert [summary["codes"], summary["width"]] == expected


def test_a_code_keeps_its_drawn_shadowing(tmp_path):
    star = case("star-shannon")
    code = find_optimum(replace(star, medium=replace(star.medium, shadowing_db=2)), seed=4).code
    save_code(code, tmp_path / "mine.json")
    assert load_code(tmp_path / "mine.json") == code
    with pytest.raises(InputError, match="already exists"):
        save_code(code, tmp_path / "mine.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_code_saved_again_by_an_editor_reads_the_same(saved, encoding):
    code = load_code(saved)
    saved.write_text(saved.read_text(), encoding=encoding, newline="\r\n")
    assert load_code(saved) == code


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1,\n', '"format": 99,\n', "newer xorsim"),
        ('"kind": "code"', '"kind": "run"', "not a saved code"),
        ('"flows"', '"flaws"', "lacks 'flows'"),
        ('"flows": [', '"flows": [[], ', "damaged"),
        ('"flows": [', '"flows": {', "damaged"),
        ('"inputs": [', '"inputs": [7, ', "damaged"),
        ('"node": "hub"', '"node": "hubb"', "Did you mean 'hub'"),
        ('"share": ', '"share": -', "time share must be at least 0"),
        ('"share": ', '"share": NaN, "was": ', "finite"),
        ('"model": "tdma"', '"model": "tmda"', "tdma"),
    ],
)
def test_a_damaged_file_is_bad_input(saved, old, new, message):
    saved.write_text(saved.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message) as error:
        load_code(saved)
    assert "code.json" in str(error.value)


def test_optimum_prints_json_and_writes_nothing(xorsim, tmp_path):
    status, out, _ = xorsim("optimum", "butterfly", "--json", "--explain")
    result = json.loads(out)
    assert status == 0
    assert [result[key] for key in ("routing", "coded", "gain", "exact")] == [0.5, 1, 2, True]
    assert result["explanation"]["xors"][0]["node"] == "m"
    assert not any(tmp_path.iterdir())


def test_optimum_explains_and_saves(xorsim, tmp_path):
    status, out, _ = xorsim("optimum", "two-way-relay", "--out", "best")
    assert status == 0
    assert "Coding gain 1.333 (exact)" in out and "relay XORs" in out and "hold them back" in out
    assert load_region(tmp_path / "best").coded[1] == pytest.approx((1 / 3, 1 / 3))
    assert xorsim("optimum", "two-way-relay", "--out", "best")[0] == 2


def test_region_prints_and_saves(xorsim, tmp_path):
    status, out, _ = xorsim("region", "butterfly", "--json", "--out", "region")
    assert status == 0
    assert json.loads(out)["coded"] == [[0, 1], [1, 1], [1, 0]]
    assert load_optimum(tmp_path / "region").gain == pytest.approx(2)


@pytest.mark.parametrize(
    "arguments",
    [
        ("optimum", "star", "--objective", "enrgy"),
        ("optimum", "star", "--time-limit", "-1"),
        ("optimum", "star", "--radius", "0"),
        ("region", "cross"),
    ],
)
def test_bad_options_exit_with_2(xorsim, arguments):
    status, out, err = xorsim(*arguments)
    assert (status, out) == (2, "")
    assert err.startswith("error:")
