"""Suggested arguments, and arguments as Windows passes them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from tests.commands import xorsim as command
from xorsim.cli import main
from xorsim.files.shell import shell_argument

PORTABLE = ["a.yaml", "my net.yaml", "it's", "a,b", "a&b|c;(d)", "x=*3", "@a", "#1", "~", "Łódź 北京", ""]
PORTABLE += [r"C:\my nets\a.yaml", "delivery%=Success", "east=$HOME", "east=for $5 and $x", "{a}^<b>"]
OTHERS = ['say "hi"', "$HOME", "a`b", "it's $(x)", "hi!x", "a%PATH%b", "a“b”"]
SHELLS = {"linux": ("sh", ""), "win32": ("pwsh", "& ")}


@pytest.mark.parametrize("platform", SHELLS)
def test_a_shell_gives_back_the_text(monkeypatch, platform):
    name, call = SHELLS[platform]
    if not (shell := shutil.which(name)):
        pytest.skip(f"{name} is not on PATH.")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        words = " ".join(map(shell_argument, PORTABLE + OTHERS))
    Path("echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    Path("line.ps1").write_text(f'{call}"{Path(sys.executable).as_posix()}" echo.py {words}\n', "utf-8")
    assert json.loads(subprocess.check_output([shell, "./line.ps1"])) == PORTABLE + OTHERS


@pytest.mark.parametrize("text", PORTABLE)
def test_windows_splits_a_line_back_into_the_text(text):
    """cmd.exe acts on marks outside double quotes, and the program then drops the quotes."""
    spelt = shell_argument(text)
    assert re.fullmatch(r'([\w./:=+-]|"[^"]*")+', spelt) and '\\"' not in spelt
    assert spelt.replace('"', "") == text


def test_suggestions_have_double_quotes(capsys):
    assert 'xorsim run "my net.yaml"' in command(capsys, "new", "chain", "-o", "my net.yaml")[1]
    assert '--text "east=Hi Bob"' in command(capsys, "packets", "two-way-relay", "--text", "Hi Bob")[2]


def test_text_is_not_expanded_on_windows(monkeypatch, capsys):
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setenv("PRICE", "expanded")
    monkeypatch.setattr(sys, "argv", ["xorsim", "packets", "two-way-relay", "--text", "east=$PRICE %PRICE%"])
    with pytest.raises(SystemExit):
        main()
    assert "as sent: $PRICE %PRICE%" in capsys.readouterr().out
