"""An editor and a type checker see the true signature of each public call."""

import inspect
import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import xorsim
from xorsim.experiments import sweep
from xorsim.files import inspection
from xorsim.keywords import PacketKeywords, RunKeywords, SweepKeywords
from xorsim.optimum import region, solve
from xorsim.packets.options import ALL_OPTIONS, PACKET_OPTIONS

RUN_OPTIONS = {field.name for field in fields(xorsim.Settings)} | {"medium", "propagation", "traffic"}


def test_the_typed_keywords_are_those_that_are_accepted():
    assert set(RunKeywords.__annotations__) == RUN_OPTIONS
    assert set(PacketKeywords.__annotations__) == set(ALL_OPTIONS)
    assert set(SweepKeywords.__annotations__) >= RUN_OPTIONS | set(PACKET_OPTIONS)


@pytest.mark.parametrize(("call", "options"), [(xorsim.run, RUN_OPTIONS), (xorsim.send_packets, ALL_OPTIONS)])
def test_help_names_every_keyword(call, options):
    assert set(options) <= set(re.findall(r"^    (\w+):", inspect.getdoc(call), re.MULTILINE))


@pytest.mark.parametrize(
    "inner",
    [solve.find_optimum, region.rate_region, sweep.sweep, inspection.check_scenario],
)
def test_a_public_call_has_the_parameters_and_defaults_of_the_one_that_it_wraps(inner):
    def defaults(call):
        return [(name, parameter.default) for name, parameter in inspect.signature(call).parameters.items()]

    assert defaults(getattr(xorsim, inner.__name__)) == defaults(inner)


@pytest.mark.parametrize("name", [name for name in xorsim.__all__ if name.islower()])
def test_no_function_takes_keywords_of_any_type(name):
    assert not re.search(r"\*\w+: (typing\.)?Any", str(inspect.signature(getattr(xorsim, name))))


@pytest.mark.manual
def test_mypy_rejects_a_misspelt_option_and_accepts_the_right_one(tmp_path):
    calls = ["run", "simulate", "send_packets", "find_optimum", "sweep"]
    lines = [f'xorsim.{call}("star", {option})' for option in ("widht=3", "width=3") for call in calls]
    (tmp_path / "use.py").write_text("\n".join(["import xorsim", *lines, 'xorsim.run("star", load="high")']))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", "use.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(Path(__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    errors = dict(re.findall(r"^use.py:(\d+): error: (.*)", done.stdout, re.MULTILINE))
    assert list(errors) == ["2", "3", "4", "5", "6", "12"], done.stdout
    assert all('"widht"' in errors[line] for line in "23456")
