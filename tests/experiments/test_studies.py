"""Sweeps over shapes, files and topologies, sweeps of the optimum alone, and sweeps that take more seeds."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from tests.commands import xorsim
from tests.experiments.test_sweep import RANDOM, small, spy, table
from tests.networks import case
from xorsim.errors import InputError
from xorsim.experiments import dispatch
from xorsim.experiments.edits import edited
from xorsim.experiments.folder import load_sweep
from xorsim.experiments.plan import make_plan
from xorsim.experiments.sweep import sweep
from xorsim.files.scenario_file import save_scenario
from xorsim.files.starter import new_scenario
from xorsim.optimum import solve
from xorsim.packets.send import send_packets
from xorsim.plots.sweep import plot_sweep

LOSSY = {"size": 5, "sessions": 3, "pairs": "random", "min_delivery": 0.6}


def optima(source, vary, **options):
    return sweep(source, vary, optimum_only=True, workers=1, **options)


def texts(ax):
    return " ".join(
        " ".join(t.get_text() for t in ax.figure.findobj(lambda a: hasattr(a, "get_text"))).split()
    )


@pytest.mark.slow
def test_the_gain_of_a_chain_has_its_closed_form():
    result = optima("new:chain", {"size": "3:7:1", "medium": "wired,tdma,protocol"})
    for row in result.rows():
        n = row["size"]
        # Under tdma, an exchange takes 2(n - 1) transmissions, or n with coding. Under protocol, a relay and
        # its two neighbours take turns: 4 slots, or 3 with coding.
        assert row["gain"] == pytest.approx(
            {"wired": 1, "tdma": 2 * (n - 1) / n, "protocol": 4 / 3}[row["medium"]]
        )
    ax = plot_sweep(result, Figure().add_subplot())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("nodes in the chain", "coding gain")
    assert [text.get_text() for text in ax.get_legend().texts] == [
        f"medium={m}" for m in result.vary["medium"]
    ]
    assert "confidence" not in texts(ax)


@pytest.mark.slow
def test_a_loud_star_takes_turns_at_the_shannon_rate():
    result = optima("new:star", {"medium.power_dbm": [10, 20], "sessions": [2, 3, 4], "medium": "shannon"})
    for row in result.rows():
        # The gain is -80 dB and the noise -90 dBm. k flows take 2k transmissions, or k + 1 with coding.
        k, rate = row["sessions"], math.log2(1 + 10 ** ((row["medium.power_dbm"] + 10) / 10))
        assert (row["routing_optimum"], row["coded_optimum"]) == pytest.approx(
            (rate / (2 * k), rate / (k + 1))
        )
    assert any("default `width`" in note for note in result.notes)


@pytest.mark.slow
def test_the_sources_of_a_quiet_star_all_send_at_once():
    result = optima("new:star", {"sessions": [2, 3, 4], "medium": "shannon", "medium.power_dbm": -50})
    # At an SNR of 1e-4, interference costs about that share. Routing takes k + 1 slots, and coding takes two.
    assert [row["gain"] for row in result.rows()] == pytest.approx([3 / 2, 4 / 2, 5 / 2], rel=1e-3)


@pytest.mark.slow
def test_exact_values_have_no_verdicts_or_intervals(capsys, tmp_path):
    arguments = f"sweep new:chain --vary size=3,4 --optimum-only --seeds 2 --workers 1 --out {tmp_path}"
    status, out, err = xorsim(capsys, *arguments.split())
    assert status == 0 and "exact" in out and "all seeds agree" in err and (tmp_path / "sweep.png").exists()
    assert not any(word in out for word in ("±", "stable", "undecided", "rounds"))
    runs = table(tmp_path / "runs.csv")
    assert [float(row["gain"]) for row in runs[::2]] == pytest.approx([4 / 3, 3 / 2])
    assert "verdict" not in runs[0] and {row["low"] for row in table(tmp_path / "means.csv")} == {""}
    summary = json.loads(xorsim(capsys, *arguments.split(), "--json")[1])
    assert summary["resumed"] == 4 and summary["points"][0]["exact"] and "stable" not in summary["points"][0]
    assert load_sweep(tmp_path).summary()["points"] == summary["points"]


@pytest.mark.slow
def test_a_value_that_is_not_proved_says_so(monkeypatch):
    assert [row[-1] for row in optima("new:chain", {"size": 6, "radius": "1,none"}).table()[1:]] == [
        "restricted",
        "exact",
    ]
    monkeypatch.setattr(solve, "DEFAULT_WORK", 1e-4)
    result = optima("new:grid", {"size": 4, "sessions": 4, "medium": "protocol"})
    assert result.table()[1][-1] == "not proved" and result.rows()[0]["optimum_exact"] is False
    assert any("not proved" in note for note in result.notes)
    assert "not proved optimal" in texts(plot_sweep(result, Figure().add_subplot()))


@pytest.mark.slow
def test_each_seed_of_a_shadowed_network_has_its_own_optimum():
    result = optima(case("two-way-relay-shannon"), {"medium.shadowing_db": [0, 2]}, seeds=3)
    steady, shadowed = (point["coded_optimum"] for point in result.points)
    assert steady.low is None and shadowed.low < shadowed.high
    scenario = edited(case("two-way-relay-shannon"), {"medium.shadowing_db": 2})
    assert result.runs[-1].optimum.coded == pytest.approx(solve.find_optimum(scenario, seed=2).coded)


@pytest.mark.slow
def test_the_interval_is_over_the_means_of_the_topologies(tmp_path):
    vary = {"topology_seed": [0, 1, 2], "load": [0.3, 0.6], **LOSSY}
    result = sweep("new:random", vary, forwarding="cope", rounds=300, seeds=2, workers=1, out=tmp_path)
    assert (result.changing, len(result.points), result.planned, result.partial) == (["load"], 2, 12, False)
    alone = [
        [
            send_packets(
                new_scenario("random", seed=t, **LOSSY), forwarding="cope", load=0.6, rounds=300, seed=s
            ).mean_delay
            for s in (0, 1)
        ]
        for t in (0, 1, 2)
    ]
    found = result.points[1]["mean_delay"]
    assert found.n == 3 and found.mean == pytest.approx(np.mean(alone))
    assert found[2:] == pytest.approx(tuple(stats.ttest_1samp(np.mean(alone, 1), 0).confidence_interval()))
    assert load_sweep(tmp_path).summary() == result.summary()
    assert "topology_seed" in table(tmp_path / "runs.csv")[0]
    assert "topology_seed" not in table(tmp_path / "means.csv")[0]
    assert "means of 3 topologies" in texts(plot_sweep(result, Figure().add_subplot()))
    with pytest.raises(InputError, match="not an axis"):
        plot_sweep(result, x="topology_seed")


def test_topologies_that_do_not_differ_are_pointed_out():
    assert "same network" in make_plan("new:chain", {"topology_seed": [0, 1]}, None).notes[-1]
    assert not make_plan("new:random", {"topology_seed": [0, 1]}, None, optimum_only=True).notes


@pytest.mark.slow
def test_files_keep_their_own_settings_and_a_changed_one_is_not_resumed(tmp_path):
    files, out = [tmp_path / "a.yaml", tmp_path / "b.yaml"], tmp_path / "out"
    for file, size, load, rounds in zip(files, (3, 4), (0.3, 0.6), (40, 60), strict=True):
        chain = new_scenario("chain", size=size)
        save_scenario(replace(chain, defaults=chain.defaults.updated(load=load, rounds=rounds)), file)
    result = sweep(None, {"scenario": files}, workers=1, out=out)
    assert [row["scenario"] for row in result.rows()] == list(map(str, files))
    assert [row["offered"] for row in result.rows()] == pytest.approx([2 * 0.3 / 3, 2 * 0.6 / 4])
    assert {run.rounds for run in result.runs} == {60} and load_sweep(out).summary() == result.summary()
    assert sweep(files[0], {"scenario": files}, workers=1, out=out).resumed == 2
    assert "not among them" in make_plan("star", {"scenario": files}, None).notes[0]
    original = files[1].read_text()
    for old, new in (("capacity: 1", "capacity: 2"), ("load: 0.6", "load: 0.7")):
        files[1].write_text(original.replace(old, new))
        with pytest.raises(InputError, match=r"b\.yaml, the network or its settings have changed"):
            sweep(None, {"scenario": files}, workers=1, out=out)


def test_a_folder_of_optima_resumes_only_the_same_sweep(tmp_path):
    optima("new:chain", {"size": 3}, out=tmp_path)
    with pytest.raises(InputError, match="a sweep of new:chain"):
        optima("new:grid", {"size": 3}, out=tmp_path)
    with pytest.raises(InputError, match="only for the optimum"):
        sweep("new:chain", {"size": 3}, out=tmp_path)


@pytest.mark.slow
def test_a_finished_sweep_takes_more_seeds(tmp_path, monkeypatch):
    whole = small(seeds=3)
    small(out=tmp_path)
    ran, seen = spy(monkeypatch, dispatch, "run_point"), []
    more = small(seeds=3, out=tmp_path, progress=lambda *_: seen.append(load_sweep(tmp_path).finished))
    assert (more.resumed, len(ran), seen) == (4, 2, [4, 5, 6])
    assert more.runs == whole.runs == load_sweep(tmp_path).runs and len(table(tmp_path / "runs.csv")) == 6


def test_a_finished_sweep_takes_more_topologies(tmp_path):
    optima("new:random", {"size": 4, "topology_seed": [1]}, out=tmp_path)
    more = optima("new:random", {"size": 4, "topology_seed": [0, 1, 2]}, out=tmp_path)
    assert more.resumed == 1 and load_sweep(tmp_path).points[0]["gain"].n == 3


@pytest.mark.slow
def test_rows_are_those_of_the_file_even_where_a_value_is_none(tmp_path):
    result = small(vary={**RANDOM, "load": [0.5, None]}, out=tmp_path)
    assert [row["load"] for row in result.rows()] == [0.5, 0.5, "none", "none"]
    assert result.runs[-1].values["load"] is None
    written = [
        [(key, "" if cell is None else str(cell).lower()) for key, cell in row.items()]
        for row in result.rows()
    ]
    assert written == [list(row.items()) for row in table(tmp_path / "runs.csv")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Name a scenario file"),
        ("new:chian", "Did you mean 'chain'"),
        ("new:chain --vary size=3,2", "With size=2: The size of the chain shape must be at least 3"),
        ("new:chain --vary sise=3", "Did you mean 'size'"),
        ("new:chain --vary medium=tmda", "Did you mean 'tdma'"),
        ("new:random --vary topology_seed=0.5", "whole number"),
        ("new:random --vary min_delivery=60", "Write 80% as 0.8"),
        ("new:chain --vary scenario=star", "either new:chain or several scenarios"),
        ("star --vary size=3", "Only a shape has a size"),
        ("--vary scenario=star,missing.yaml", "With scenario=missing.yaml"),
        ("star --optimum-only --vary load=1,2", "--load has no effect on the optimum"),
        ("star --optimum-only --forwarding cope", "--forwarding has no effect on the optimum"),
        ("star --optimum-only --plot throughput", "Unknown measure"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(capsys, tmp_path, arguments, message):
    status, out, err = xorsim(capsys, "sweep", "--out", tmp_path / "s", *arguments.split())
    assert (status, out) == (2, "") and message in err
    assert not any(tmp_path.iterdir())
