"""Consoles, locales and files that are not UTF-8."""

import io
import json
import shutil
import sys
from pathlib import Path

import pytest
import typer

import xorsim
from tests.commands import xorsim as command
from tests.machines.processes import FAULTS, commands, python
from xorsim.cli import app, main

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}


@pytest.fixture
def printed(monkeypatch):
    shutil.copy(FAULTS / "polish.yaml", ".")

    def run(encoding, line):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2)]
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            main(line.split())
        return stop.value.code, *(stream.buffer.getvalue().decode(encoding) for stream in streams)

    return run


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", "cp932"])
def test_results_errors_and_help_reach_any_stream(printed, encoding, monkeypatch):
    status, out, _ = printed(encoding, "optimum polish.yaml")
    assert status == 0 and r"\u0141" in out
    assert json.loads(printed(encoding, "check polish.yaml --json")[1])["name"] == "Łódź relay"
    status, _, err = printed(encoding, "run Łódź.yaml")
    assert status == 2 and r"\u0141" in err
    for name in typer.main.get_command(app).commands:
        assert printed(encoding, f"{name} --help")[0] == 0
    monkeypatch.setenv("FORCE_COLOR", "1")  # as on a terminal, with a bar
    status, out, err = printed(encoding, "packets polish.yaml --rounds 40 --story")
    assert status == 0 and "Rounds" in err and r"\u2295" not in out


def test_a_table_stays_aligned_around_escapes(printed):
    text = Path("polish.yaml").read_text("utf-8").replace("east", "Łuk")
    Path("polish.yaml").write_text(text, "utf-8")
    rows = printed("ascii", "region polish.yaml")[1].splitlines()[1:]
    assert r"\u0141uk" in rows[0] and len({len(row) for row in rows}) == 1


@pytest.mark.slow
def test_files_are_written_and_read_under_an_ascii_locale():
    shutil.copy(FAULTS / "polish.yaml", ".")
    Path("in").mkdir()
    Path("in/Żuk.yaml").write_bytes(Path("polish.yaml").read_bytes().partition(b"\n")[2])
    script = commands(
        "run polish.yaml --rounds 40",
        "packets polish.yaml --rounds 20 --out sent --events sent/events.csv",
        "check sent",
        "optimum polish.yaml --out best",
        "sweep polish.yaml --vary load=0.5,0.9 --rounds 20 --workers 1",
    )
    script += """
import glob, xorsim
(run,) = glob.glob("results/*relay")
xorsim.save_run(xorsim.run(glob.glob("in/*")[0], rounds=5), "unnamed")
main(["plot", run, "--figure", "queues", "--node", "Łódź"])
"""
    python(script, **ASCII_LOCALE)
    (run,) = Path("results").glob("*relay")
    assert "node:北京" in (run / "queues.csv").read_text("utf-8") and any((run / "figures").iterdir())
    assert "Łódź" in Path("sent/events.csv").read_text("utf-8")
    assert xorsim.load_run("unnamed").scenario.name == "Żuk"


@pytest.mark.parametrize(
    "line", ["check", "optimum", "run --rounds 5", "packets --rounds 5", "sweep --rounds 5 --workers 1"]
)
def test_a_command_tells_a_guessed_encoding_once(capsys, line):
    status, out, err = command(capsys, *line.split(), FAULTS / "cp1251.yaml", "--json")
    assert status == 0 and err.count("read as Windows-1252") == 1
    assert "Windows-1252" in json.loads(out)["notes"][0]


def test_python_warns_of_a_guessed_encoding():
    with pytest.warns(UserWarning, match="cp1251.yaml.*Windows-1252"):
        xorsim.load_scenario(FAULTS / "cp1251.yaml")
    xorsim.save_code(xorsim.find_optimum("two-way-relay").code, "code.json")
    Path("code.json").write_bytes(Path("code.json").read_bytes().replace(b"alice", b"alic\xe9"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert "alicé" in xorsim.load_code("code.json").scenario.nodes
