"""The GIF of a run."""

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence

from tests.commands import xorsim
from tests.teaching import ran
from xorsim.api import save_run
from xorsim.plots.style import KIND_COLOURS
from xorsim.simulation.playback import spread_samples
from xorsim.simulation.replay import replay
from xorsim.web.animation import save_animation

RELAY = "two-way-relay"


def pixels_of(kind, file):
    """How many pixels of each frame have a kind's colour."""
    colour = 255 * np.array(to_rgb(KIND_COLOURS[kind]))
    with Image.open(file) as gif:
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]
    return np.array([(np.abs(frame - colour).max(axis=2) < 20).sum() for frame in frames])


def test_by_default_the_bars_rise_and_level_off(tmp_path):
    pixels = pixels_of("uncoded", save_animation(ran("star", rounds=5000), tmp_path / "a.gif", frames=12))
    heights = (pixels - pixels[0]) / (pixels[-1] - pixels[0])
    assert len(heights) == 12
    assert (np.diff(heights[:6]) > 0.05).all()
    assert heights[-4:] == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_from_a_start_it_shows_poison_in_the_frames_that_send_it(capsys, tmp_path):
    folder = save_run(ran(RELAY), tmp_path / "run")
    assert xorsim(capsys, "plot", folder, "-o", tmp_path / "a.gif", "--start", 1500, "--frames", 8)[0] == 0
    steps = replay(ran(RELAY), {1500: 8}).steps[:8]
    sends = np.array([step.moves[0].kind in ("branching", "poison") for step in steps])
    pixels = pixels_of("poison", tmp_path / "a.gif")
    assert sends.any() and not sends.all()
    assert pixels[sends].min() > pixels[~sends].max()


@pytest.mark.parametrize("start", [None, 2000])
def test_one_frame_is_enough_even_with_awkward_names(tmp_path, start):
    file = save_animation(ran("awkward"), tmp_path / "a.gif", start=start, frames=1)
    assert len(pixels_of("uncoded", file)) == 1


@pytest.mark.parametrize("count", [2, 40, 500, 5000])
def test_the_frames_are_distinct_samples_from_first_to_last(count):
    trace = ran(RELAY).trace
    samples = spread_samples(trace, count)
    assert samples == sorted(set(samples)) and len(samples) == min(count, len(trace.rounds))
    assert (samples[0], samples[-1]) == (0, len(trace.rounds) - 1)
