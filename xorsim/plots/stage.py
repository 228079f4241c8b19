"""A chart with room for queue bars and transmissions, on which the GIF shows a replay."""

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.parts import Failure
from xorsim.network.scenario import Scenario
from xorsim.plots.chart import Chart
from xorsim.plots.transmissions import legs
from xorsim.simulation.playback import Playback
from xorsim.simulation.trace import TRACE_KINDS

UNFAITHFUL = (
    "The replay's queues differ from those that the run recorded, so it shows a similar run and not that "
    "one. The result may come from another version of xorsim."
)
FIGURE_SIZE = 9.0  # of the number above a bar


class Stage:
    """`kinds` are the columns of TRACE_KINDS that have bars, and `feet` the middle of each row of them."""

    def __init__(self, scenario: Scenario, playback: Playback) -> None:
        self.chart = chart = Chart(scenario, slide=True)
        held = np.max([sample.by_node for sample in playback.samples.values()], axis=(0, 1))
        self.kinds: list[int] = [k for k in range(len(TRACE_KINDS)) if held[k] > 0 or k == 0]
        # Overflow, which may grow without end, does not set the length that fills a bar.
        self.full_bar = float(held[:-1].max()) or 1.0
        self.bar_width, self.bar_height = (22.0, 36.0) if chart.small else (7.0, 24.0)
        self.row_width = max(len(self.kinds), 3) * self.bar_width
        self.arrow_width = 4.5 if chart.small else 3.6
        # Bars take the best spots where there is room to spare, and names where there is not.
        self.names = [] if chart.small else chart.names()
        width, height = self.row_width, self.bar_height + 1.3 * FIGURE_SIZE * chart.small
        spots = [chart.spot(node, width, height, upright=True) for node in range(len(scenario.nodes))]
        self.feet: Floats = np.array(spots) - (0, height / 2)
        self.names = self.names or chart.names()
        self.ends = chart.session_ends()
        picks = [step.pick for step in playback.steps if step.pick]
        at_once = [{leg[:2] for move in pick.chosen.moves for leg in legs(move)} for pick in picks]
        self._two_lanes = {pair for pairs in at_once for pair in pairs if pair[::-1] in pairs}
        self.remarks = [*chart.remarks, *[UNFAITHFUL] * (not playback.faithful)]

    def route(self, sender: str, receiver: str) -> Floats:
        """The path of a transmission. It keeps to the right where the other way may be in use too."""
        index = self.chart.scenario.index
        offset = 1.2 * self.arrow_width * ((sender, receiver) in self._two_lanes)
        return self.chart.route(index[sender], index[receiver], offset, gap=2)

    def cut(self, failure: Failure) -> Floats:
        """The middle of a link that fails."""
        index = self.chart.scenario.index
        route = self.chart.route(*sorted((index[failure.sender], index[failure.receiver])))
        return np.asarray(route[len(route) // 2])


def brief(length: float) -> str:
    """A queue's length in about four characters."""
    if length >= 999.5:
        power = min(int(np.log10(length / 0.9995) // 3), 4)
        scaled = length / 1000**power
        return f"{scaled:.{int(scaled < 9.95)}f}{' kMGT'[power]}"
    return f"{length:.0f}" if length >= 9.95 else f"{length:.1f}" if length >= 0.95 else f"{length:.1g}"
