"""xorsim plot."""

import csv
import json
from dataclasses import replace

import matplotlib
import pytest
from PIL import Image

from tests.commands import xorsim
from tests.teaching import AWKWARD, best, ran, scenario, sent
from xorsim.api import run, save_run, send_packets, sweep
from xorsim.files.optimum_folder import save_optimum
from xorsim.files.packet_folder import packet_log, save_packets
from xorsim.optimum.region import rate_region

RELAY = "two-way-relay"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    save_run(ran(RELAY), folder / "run")
    save_optimum(best(RELAY), folder / "optimum", region=rate_region(scenario(RELAY)))
    save_packets(sent(RELAY), folder / "packets")
    return folder


@pytest.fixture(autouse=True)
def inside(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    ("arguments", "names", "start"),
    [
        ("run --format svg", "queues nodes throughput potential code schedule", b"<?xml"),
        ("optimum --format pdf", "code schedule region", b"%PDF"),
        ("packets", "delays queues nodes hops spacetime code schedule", b"\x89PNG"),
        ("run run --figure queues", "queues", b"\x89PNG"),
        ("run --node relay --out load-0.9", "queues", b"\x89PNG"),
    ],
)
def test_each_kind_of_result_gets_its_figures(capsys, folder, arguments, names, start):
    status, out, err = xorsim(capsys, "plot", *arguments.split(), "--json")
    files = json.loads(out)["files"]
    assert (status, list(files)) == (0, names.split()), err
    assert all((folder / path).read_bytes().startswith(start) for path in files.values())


def test_a_plain_figure_has_the_users_size_and_resolution_and_prints_its_notes(capsys, tmp_path):
    arguments = "plot", "run", "--figure", "potential", "--plain", "--size", "3.5x2", "-o", tmp_path, "--json"
    with matplotlib.rc_context({"savefig.dpi": 40, "text.usetex": True}):
        answer = json.loads(xorsim(capsys, *arguments)[1])
    with Image.open(answer["files"]["potential"]) as image:
        assert image.size == (140, 80)
    assert "usetex" in answer["notes"][0] and "2,000 rounds" in answer["notes"][1]


@pytest.mark.slow
def test_symbols_rule_out_no_figure_and_nodes_get_panels(capsys, tmp_path):
    files = json.loads(xorsim(capsys, "plot", "run", "run", "--symbols", "-o", tmp_path, "--json")[1])[
        "files"
    ]
    assert list(files) == ["queues", "nodes", "throughput", "potential"]
    assert xorsim(capsys, "plot", "run", "--by", "node", "-o", tmp_path / "a.svg")[0] == 0
    assert "Queues at each node" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_sweeps_folder_is_drawn(capsys, tmp_path):
    sweep(RELAY, {"load": [0.5, 0.9]}, rounds=50, out=tmp_path / "sweep")
    assert xorsim(capsys, "plot", tmp_path / "sweep", "--y", "throughput", "-o", tmp_path / "a.svg")[0] == 0
    assert "throughput (" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    status, _, err = xorsim(capsys, "plot", tmp_path / "sweep", "--x", "lode")
    assert status == 2 and "Did you mean 'load'" in err


def test_one_taken_name_stops_every_file(capsys, tmp_path):
    (tmp_path / "schedule.png").write_text("mine")
    status, _, err = xorsim(capsys, "plot", "optimum", "-o", tmp_path)
    assert status == 2 and "already exists" in err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("schedule.png", "mine")]
    assert xorsim(capsys, "plot", "optimum", "-o", tmp_path, "--figure", "schedule", "--overwrite")[0] == 0
    assert (tmp_path / "schedule.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nowhere", "not a result folder"),
        ("run packets", "not of 'run'"),
        ("optimum optimum", "two runs"),
        ("run --figure queus", "Did you mean 'queues'"),
        ("run --figure region", "xorsim region"),
        ("run -o a.png", "can hold one figure"),
        ("run --figure code -o a.jpg", "must end in"),
        ("run --figure code -o a.png --format svg", "does not match"),
        ("run --figure code --node relay", "takes --node"),
        ("run --size 3.5", "such as 3.5x2.6"),
        ("run --size 800x600", "at most 50"),
        ("run --size nanx2", "finite"),
        ("optimum --symbols", "takes --symbols"),
        ("run -o a.gif --plain", "takes --plain"),
        ("run --session nobody", "Unknown session"),
        ("run -o a.gif --start 2001", "at most 2000"),
        ("run -o a.gif --frames 100000", "at most 500"),
    ],
)
def test_bad_input_writes_nothing(capsys, folder, arguments, message):
    before = set(folder.rglob("*"))
    status, out, err = xorsim(capsys, "plot", *arguments.split())
    assert (status, out) == (2, "") and message in err
    assert set(folder.rglob("*")) == before


def test_no_cell_of_a_results_tables_is_a_formula(tmp_path):
    first, second = AWKWARD.sessions
    network = replace(AWKWARD, sessions=(replace(first, name="=A1"), replace(second, name="@A1")))
    save_run(run(network, rounds=20, engine="compiled"), tmp_path / "run")
    with packet_log(tmp_path / "log.csv") as log:
        save_packets(send_packets(network, load=0.9, rounds=20, on_event=log), tmp_path / "packets")
    tables = [list(csv.reader(file.read_text().splitlines())) for file in tmp_path.rglob("*.csv")]
    assert len(tables) == 4
    for rows in tables:
        cells = [cell for row in rows for cell in row]
        assert any("=A1" in cell for cell in cells)
        assert not any(cell.startswith(("=", "@")) for cell in cells)
