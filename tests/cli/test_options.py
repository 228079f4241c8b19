"""The options that commands share, and how messages name them."""

import re
from dataclasses import fields
from pathlib import Path

import pytest
import typer

import xorsim
from tests.commands import xorsim as command
from xorsim.cli import app
from xorsim.cli.console import with_flags

PACKAGE = Path(xorsim.__file__).parent


@pytest.mark.parametrize("name", ["run", "report", "sweep"])
def test_each_command_that_simulates_takes_every_setting(name):
    taken = {parameter.name for parameter in typer.main.get_command(app).commands[name].params}
    assert taken >= {field.name for field in fields(xorsim.Settings)}


def test_the_console_spells_options_as_flags(capsys):
    assert (
        with_flags("Use `coding=False`, `radius=2` or `time_limit`.")
        == "Use --no-coding, --radius 2 or --time-limit."
    )
    err = command(capsys, "sweep", "star", "--engine", "compiled", "--message-loss", 0.1)[2]
    assert "Leave out --engine." in err


def test_only_the_commands_and_the_importers_spell_flags():
    sources = [
        path
        for path in PACKAGE.rglob("*.py")
        if not {"cli", "importing", "starter.py"} & set(path.relative_to(PACKAGE).parts)
    ]
    assert [path.name for path in sources if re.search(r"--[a-z]{3}", path.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize("name", ["code.json", "best.txt", "folder"])
def test_check_and_packets_agree_on_what_is_a_code(name, tmp_path, capsys):
    (tmp_path / "folder").mkdir()
    xorsim.save_code(xorsim.find_optimum("two-way-relay").code, tmp_path / name)
    assert command(capsys, "check", tmp_path / name)[1].startswith("The code for")
    assert command(capsys, "packets", tmp_path / name, "--rounds", 20)[0] == 0
