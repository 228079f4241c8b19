"""What the report's player is told about a replay."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from xorsim.network.scenario import Scenario
from xorsim.plots.changes import moments
from xorsim.plots.layout import lay_out
from xorsim.plots.stage import UNFAITHFUL
from xorsim.plots.style import one_line
from xorsim.simulation.picks import BestMove
from xorsim.simulation.playback import Playback, milestone_of
from xorsim.simulation.result import RunResult
from xorsim.web.report.stretches import MOST_CHANGES, middle_round
from xorsim.web.shared.run_data import run_data, short

_MOST_LINKS_A_NODE = 12
_FIRSTS = {"coding": "first XOR", "decoding": "first decoding", "xor": "first XOR sent"}


def player_data(result: RunResult, playback: Playback, start: int | None = None) -> dict[str, Any]:
    """The run's data, its network, and what the timeline and the jumps need."""
    scenario, index = result.scenario, result.scenario.index
    network, remarks = _network(scenario)
    backlog = zip(result.trace.rounds.tolist(), map(short, result.trace.backlog), strict=True)
    is_whole = all(sample.longest is not None for sample in playback.samples.values())
    return run_data(scenario, result.settings, playback.samples, playback.steps) | {
        "network": network,
        "rounds": result.rounds,
        "backlog": list(backlog),
        "coding": result.settings.coding,
        "changes": [change._asdict() for change in moments(scenario, result.rounds)],
        "jumps": sorted(_jumps(result, playback), key=lambda jump: jump["step"]),
        "opening": _opening(result, playback, start),
        "neverCodes": result.settings.coding and is_whole and not playback.firsts,
        "failures": [
            {
                "start": failure.start,
                "stop": failure.stop,
                "ends": [index[failure.sender], index[failure.receiver]],
            }
            for failure in scenario.failures
        ],
        "remarks": [*remarks, *[UNFAITHFUL] * (not playback.faithful)],
    }


def _network(scenario: Scenario) -> tuple[dict[str, Any], list[str]]:
    """The nodes and links to draw, and how the drawing differs from the scenario."""
    points, moved = lay_out(scenario, slide=False)
    remarks = ["Nodes that lie close together are drawn further apart."] * moved
    links = [[a, b, 1] for a, b in np.argwhere(scenario.hears).tolist()]
    if len(links) > _MOST_LINKS_A_NODE * len(points):
        links = []
        remarks.append("There are too many links to draw the idle ones.")
    nodes = [
        {
            "name": one_line(name),
            "at": at,
            "sourceOf": [one_line(s.name) for s in scenario.sessions if s.source == name],
            "sinkOf": [one_line(s.name) for s in scenario.sessions if s.sink == name],
        }
        for name, at in zip(scenario.nodes, points.round(1).tolist(), strict=True)
    ]
    return {"nodes": nodes, "links": links, "toScale": scenario.medium.is_to_scale}, remarks


def _jumps(result: RunResult, playback: Playback) -> Iterator[dict[str, Any]]:
    """The player's jumps: the step of each first event or change, and which of its moves to show."""
    steps = playback.steps
    opens = {step.round: i for i, step in reversed(list(enumerate(steps)))}
    for key, number in playback.firsts.items():
        # A link may go on to its first XOR after another move. The jump is then to the next that is shown.
        shown = (
            (i, place)
            for i in range(opens[number], len(steps))
            for place, move in enumerate(steps[i].moves)
            if milestone_of(move.kind, isinstance(move, BestMove)) == key
        )
        step, place = next(shown, (opens[number], 0))
        text = _FIRSTS[key] if result.has_poison else "first XOR and decoding"
        yield {"text": text, "round": number, "step": step, "move": place}
    for at, text in moments(result.scenario, result.rounds)[:MOST_CHANGES]:
        if at + 1 in opens:
            yield {"text": text, "round": at + 1, "step": opens[at + 1], "move": 0}


def _opening(result: RunResult, playback: Playback, start: int | None) -> int:
    """The first step of round `start`. By default it is a transmission halfway, when routes have formed."""
    steps = list(enumerate(playback.steps))
    if start is not None:
        return next((i for i, step in steps if step.round >= start), 0)
    sending = [(step.round < middle_round(result), i) for i, step in steps if step.pick]
    return min(sending)[1] if sending else 0
