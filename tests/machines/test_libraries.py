"""The user's own settings of Matplotlib and HiGHS, and figures that fail."""

import json
from pathlib import Path

import highspy
import matplotlib
import pytest
from matplotlib.figure import Figure

import xorsim
from tests.commands import xorsim as command
from tests.machines.processes import commands, python
from xorsim.plots.catalogue import figure_file

STYLE = {"text.usetex": True, "font.size": 30, "axes.facecolor": "red", "savefig.bbox": "tight"}
STYLE |= {"lines.linewidth": 9, "figure.facecolor": "black", "svg.fonttype": "none"}


@pytest.fixture(scope="module")
def result():
    return xorsim.run("two-way-relay", rounds=20)


@pytest.fixture
def broken_drawing(monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("no\nlatex")

    monkeypatch.setattr(Figure, "savefig", fail)


@pytest.mark.slow
def test_files_ignore_the_user_s_style(result, capsys):
    def files(folder):
        xorsim.save_run(result, folder)
        xorsim.save_animation(result, f"{folder}/run.gif", frames=1)
        xorsim.save_animation(result, f"{folder}/steps.gif", start=5, frames=1)
        xorsim.save_exchange(xorsim.find_optimum("two-way-relay"), f"{folder}/exchange.gif")
        command(capsys, "sweep", "two-way-relay", "--rounds", 5, "--workers", 1, "--out", f"{folder}/sweep")
        names = "queues.png", "run.gif", "steps.gif", "exchange.gif", "sweep/sweep.png"
        return [figure_file("code", [result], "svg"), *(Path(folder, name).read_bytes() for name in names)]

    with matplotlib.rc_context(STYLE):
        styled = files("styled")
        assert matplotlib.rcParams["font.size"] == 30
    assert styled == files("usual")


def test_the_user_s_axes_keep_their_style(result):
    with matplotlib.rc_context({"axes.facecolor": "red", "legend.fontsize": 21}):
        ax = xorsim.plot_queues(result, Figure().add_subplot())
    assert ax.get_facecolor() == (1, 0, 0, 1) and ax.get_legend().get_texts()[0].get_fontsize() == 21


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["not-installed", "module://not_installed"])
def test_an_inherited_backend_does_no_harm(backend):
    script = f"""
import os, xorsim
from xorsim.web.lab import server

class Mine(xorsim.Tdma):  # so that the workers import all of xorsim
    def __setstate__(self, state):
        xorsim.plot_queues

swept = xorsim.sweep("two-way-relay", seeds=2, rounds=5, workers={2 if backend == "not-installed" else 1},
                     medium=Mine(), engine="simpy")
assert not swept.failed, swept.failed
xorsim.save_figure(xorsim.plot_sweep(swept), "sweep.png")
assert os.environ["MPLBACKEND"] == {backend!r}
"""
    python(commands("run two-way-relay --rounds 5 --out run") + script, MPLBACKEND=backend)
    assert Path("run/queues.png").exists() and Path("sweep.png").exists()


def test_a_backend_that_works_is_kept():
    script = "import xorsim.plots, matplotlib; print(matplotlib.get_backend())"
    assert python(script, MPLBACKEND="svg")[0].strip() == b"svg"


@pytest.mark.usefixtures("broken_drawing")
def test_a_run_outlives_its_figure(result):
    with pytest.warns(UserWarning, match="queues.png was not drawn. RuntimeError: no latex"):
        folder = xorsim.save_run(result)
    assert xorsim.load_run(folder).backlog == result.backlog


@pytest.mark.usefixtures("broken_drawing")
@pytest.mark.parametrize(
    ("line", "load"), [("run", xorsim.load_run), ("sweep --workers 1", xorsim.load_sweep)]
)
def test_a_command_outlives_its_figure(capsys, line, load):
    arguments = *line.split(), "two-way-relay", "--rounds", 5
    status, out, err = command(capsys, *arguments, "--out", "out")
    assert status == 0 and "was not drawn" in err and ".png" not in out and load("out").settings.rounds == 5
    assert "was not drawn" in json.loads(command(capsys, *arguments, "--json")[1])["notes"][0]


@pytest.mark.usefixtures("broken_drawing")
def test_a_report_outlives_its_figures(result):
    with pytest.warns(UserWarning, match="not drawn"):
        page = xorsim.save_report(result, "report.html").read_text("utf-8")
    assert "RuntimeError: no latex" in page and "alice" in page


def test_highs_serves_the_user_s_model_before_and_after_ours():
    def theirs(threads):
        model = highspy.Highs()
        model.setOptionValue("output_flag", False)
        model.setOptionValue("threads", threads)
        model.maximize(model.addVariable(0, 3))
        return model.getObjectiveValue()

    for threads in (2, 3):
        assert xorsim.find_optimum("butterfly").proved
        assert theirs(threads) == 3
    assert xorsim.find_optimum("butterfly").proved
