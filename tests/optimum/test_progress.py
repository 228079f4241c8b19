"""What a search tells on its way, what Ctrl-C leaves, and how near a load needs it."""

import json
import signal
import subprocess
import sys

import pytest

import xorsim
from tests.networks import OPTIMA, case
from xorsim import save_scenario
from xorsim.cli import main
from xorsim.optimum import solve

GRID = OPTIMA["grid-3x3"]


def test_the_value_rises_and_the_bound_falls_until_they_meet():
    told = []
    xorsim.find_optimum(case("grid-3x3"), on_bounds=lambda *news: told.append(news))
    for kind in "routing", "coded":
        values, bounds = zip(*((value, bound) for what, value, bound in told if what == kind), strict=True)
        assert len(values) > 2 and list(values) == sorted(values)
        assert bounds == pytest.approx(sorted(bounds, reverse=True))
        assert (values[-1], bounds[-1]) == pytest.approx((GRID[kind],) * 2)


@pytest.mark.parametrize("objective", solve.OBJECTIVES)
@pytest.mark.parametrize("when", ["routing", "coded"])
def test_ctrl_c_gives_both_figures_and_valid_codes(when, objective, tmp_path):
    pressed = []

    def press(kind, value, bound):
        if kind == when and not pressed:
            pressed.append(value)
            signal.raise_signal(signal.SIGINT)

    usual = signal.getsignal(signal.SIGINT)
    found = xorsim.find_optimum(case("grid-3x3"), objective=objective, on_bounds=press)
    assert found.partial and not found.proved and "interrupted" in found.notes[0]
    assert pressed[0] * (1 - 1e-9) <= found.coded <= GRID["coded"] <= found.coded_bound + 1e-9
    assert xorsim.check_code(found.code) and xorsim.check_code(found.routing_code)
    assert signal.getsignal(signal.SIGINT) is usual
    xorsim.save_optimum(found, tmp_path / "out")
    assert xorsim.load_optimum(tmp_path / "out").partial


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there.")
def test_the_command_shows_the_bounds_and_saves_after_ctrl_c(tmp_path):
    scenario = xorsim.new_scenario("hexagonal", size=5, sessions=6, medium="shannon")
    xorsim.save_scenario(scenario, tmp_path / "large.yaml")
    line = [sys.executable, "-m", "xorsim", "optimum", "large.yaml", "--json", "--out", "best"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, cwd=tmp_path, text=True, **pipes) as process:
        assert any(", at most " in told for told in process.stderr)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=120)
    summary = json.loads(printed)
    assert (process.returncode, summary["partial"]) == (130, True)
    assert 0 < summary["coded"] < summary["coded_bound"]
    assert xorsim.check_code(xorsim.load_code(tmp_path / "best"))


def test_ctrl_c_while_a_run_finds_its_load_ends_the_run(monkeypatch):
    monkeypatch.setattr(solve, "_bottlenecks", lambda found: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        xorsim.run("star", load=0.9, rounds=10)


def test_a_load_settles_for_a_gap_and_says_so_and_its_twin_has_the_same_traffic(monkeypatch):
    monkeypatch.setattr(solve, "_QUICK_PROOF", 1e-9)
    options = {"load": 0.9, "rounds": 10, "engine": "simpy"}
    coded, twin = (xorsim.run(case("grid-3x3"), coding=on, gap=0.4, **options) for on in (True, False))
    assert coded.scale == twin.scale == 0.9 * coded.optimum.coded
    assert (
        coded.optimum.coded <= GRID["coded"] + 1e-9 <= coded.optimum.coded_bound <= 1.4 * coded.optimum.coded
    )
    assert any("within a gap of 40%" in note and "not proved" in note for note in coded.notes)
    proved = xorsim.run(case("grid-3x3"), gap=0, **options)
    assert proved.scale == pytest.approx(0.9 * GRID["coded"])
    assert not any("not proved" in note for note in proved.notes)


@pytest.mark.parametrize(
    ("options", "count"), [({}, 9), ({"codes": "next-hop"}, 9), ({"width": 3}, 8), ({"width": 4}, 8)]
)
def test_the_least_energy_on_the_smallest_hexagonal_lattice_is_the_count_in_the_manual(options, count):
    """Six packets go to the hub, which then sends three XORs of two, or two of three."""
    lattice = xorsim.new_scenario("hexagonal", size=2, sessions=6, medium="tdma").scaled(0.01)
    best = xorsim.find_optimum(lattice, objective="energy", **options)
    assert best.exact and xorsim.check_code(best.code)
    assert (best.measure.routing, best.measure.coded) == pytest.approx((0.12, count / 100))


@pytest.mark.parametrize(
    ("name", "rate", "options", "words"),
    [
        ("butterfly", 0.9, ["--codes", "next-hop"], "do not fit with next-hop codes of width 2."),
        ("butterfly", 0.9, ["--radius", "1"], "do not fit with the paper's codes within radius 1."),
        ("wide/cross-4", 0.19, [], "do not fit with the paper's codes."),
        ("butterfly", 2.5, [], "do not fit, even with coding of any kind."),
    ],
)
def test_rates_that_do_not_fit_are_blamed_on_the_class_unless_no_code_could_carry_them(
    name, rate, options, words, tmp_path, capsys
):
    scenario = case(name)
    save_scenario(scenario.scaled(rate / scenario.sessions[0].rate), tmp_path / "a.yaml")
    with pytest.raises(SystemExit):
        main(["optimum", str(tmp_path / "a.yaml"), *options])
    assert words in capsys.readouterr().out
