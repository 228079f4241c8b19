"""Figures follow the user's rcParams, fit a column of a paper, and can be read in grey."""

from dataclasses import replace

import matplotlib
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import xorsim
from tests.plots.test_figures import RELAY, draw, key, rendered, words
from tests.teaching import best, ran, sent
from xorsim.errors import Note
from xorsim.plots import catalogue

pytestmark = pytest.mark.filterwarnings("ignore::xorsim.errors.Note")

COLUMN = {"font.size": 8, "figure.figsize": (3.5, 2.6)}
SOURCES = {
    "run": lambda: [ran(RELAY)],
    "twins": lambda: [ran(RELAY, coding=False), ran(RELAY)],
    "optimum": lambda: [best("star")],
    "packets": lambda: [sent(RELAY)],
    "region": lambda: [xorsim.rate_region(RELAY)],
    "sweep": lambda: [xorsim.sweep(RELAY, {"load": [0.5, 0.9], "coding": [True, False]}, rounds=200)],
}
CASES = [
    *((name, "run") for name in ("queues", "nodes", "throughput", "potential", "schedule")),
    *((name, "packets") for name in ("delays", "hops", "spacetime", "nodes")),
    ("queues", "twins"),
    ("code", "optimum"),
    ("schedule", "optimum"),
    ("region", "region"),
    ("sweep", "sweep"),
]


def test_every_figure_is_measured():
    assert {name for name, _ in CASES} == set(catalogue.FIGURES)


@pytest.mark.slow
@pytest.mark.parametrize(("plain", "least"), [(True, 0.5), (False, 0.36)])
@pytest.mark.parametrize(("name", "source"), CASES)
def test_a_column_holds_the_whole_figure_and_the_axes_get_most_of_it(name, source, plain, least):
    with matplotlib.rc_context(COLUMN):
        # In words, the key of two runs' queues takes a second row.
        options = {"symbols": True} if source == "twins" else {}
        figure = catalogue.draw(name, SOURCES[source](), plain=plain, **options)
        FigureCanvasAgg(figure).draw()
        whole = figure.get_tightbbox()
    assert figure.get_size_inches().tolist() == [3.5, 2.6]
    assert sum(ax.get_position().width * ax.get_position().height for ax in figure.axes) > least
    assert min(whole.x0, whole.y0, 3.5 - whole.x1, 2.6 - whole.y1) >= 0
    sizes = [text.get_fontsize() for text in figure.findobj(Text) if text.get_text()]
    assert min(sizes) >= 4.5 and max(sizes) <= 9.6
    assert len(figure.get_supxlabel().splitlines()) in ((0,) if plain else (1, 2))


def test_a_plain_figure_warns_of_what_its_small_print_would_say():
    with pytest.warns(Note) as notes:
        ax = draw(xorsim.plot_code, xorsim.find_optimum("butterfly", radius=1), plain=True)
    assert any("radius 1" in str(note.message) for note in notes)
    assert not ax.get_title("left") and "radius" not in words(ax)


def test_each_note_of_a_sweep_is_in_the_small_print_or_in_a_warning():
    notes = tuple(f"Limit {number} applies. Raise `rounds`." for number in range(30))
    swept = replace(xorsim.sweep(RELAY, {"width": [2]}, optimum_only=True, workers=1), notes=notes)
    with pytest.warns(Note) as caught:
        small_print = " ".join(draw(xorsim.plot_sweep, swept).figure.get_supxlabel().split())
    warned = [str(note.message) for note in caught]
    shown = [note for note in notes if note.replace("`", "") in small_print]
    assert shown and (*shown, *warned) == notes
    assert small_print.endswith(f"(+{len(warned)} notes)")


def test_size_comes_before_the_users_figsize_and_needs_a_new_figure():
    with matplotlib.rc_context(COLUMN):
        assert draw(xorsim.plot_potential, ran(RELAY), size=(4, 2)).figure.get_figwidth() == 4
    with pytest.raises(xorsim.InputError, match="for a new figure"):
        xorsim.plot_potential(ran(RELAY), Figure().add_subplot(), size=(4, 2))
    with pytest.raises(xorsim.InputError, match=r"\(width, height\)"):
        xorsim.plot_potential(ran(RELAY), size=3.5)


@pytest.mark.parametrize(
    ("style", "pixels"), [({}, 150), ({"savefig.dpi": 600}, 600), ({"figure.dpi": 72}, 72)]
)
def test_a_png_has_the_users_resolution(tmp_path, style, pixels):
    with matplotlib.rc_context(style):
        path = xorsim.save_figure(Figure(figsize=(1, 1)), tmp_path / "a.png")
    with Image.open(path) as image:
        assert image.size == (pixels, pixels)


def test_more_than_colour_tells_the_parts_of_a_figure_apart():
    bands = draw(xorsim.plot_queues, ran(RELAY)).collections
    assert len({band.get_hatch() for band in bands}) == len(bands) == 3
    for ax in (
        draw(xorsim.plot_queues, ran("butterfly"), by="node"),
        draw(xorsim.plot_throughput, ran(RELAY)),
        draw(xorsim.plot_delays, sent(RELAY)),
    ):
        looks = {(line.get_linestyle(), line.get_marker(), line.get_linewidth()) for line in ax.lines}
        assert len(looks) == len(ax.lines)


@pytest.mark.slow
def test_symbols_are_formulas_unless_a_name_would_break_one():
    assert key(draw(xorsim.plot_queues, ran(RELAY), symbols=True)) == ["total", "$R$", "$P$", "$U$"]
    ax = rendered(draw(xorsim.plot_queues, ran(RELAY), by="queue", node="relay", symbols=True))
    assert r"$U_{\mathrm{relay}}^{\mathrm{east,alice}}$" in key(ax)
    ax = rendered(draw(xorsim.plot_queues, ran("awkward"), by="queue", symbols=True))
    assert not any(name.startswith("$") for name in key(ax))
