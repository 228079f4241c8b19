"""Which parts of a run the player holds, so that the page stays small however long the run is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from xorsim.plots.changes import moments
from xorsim.simulation.playback import Playback, QueueSample, spread_samples
from xorsim.simulation.replay import replay
from xorsim.simulation.result import RunResult


class Budget(NamedTuple):
    """How many steps of a run the page keeps. A step is one choice of transmit scenario."""

    stretches: int  # groups of consecutive steps, spread over the run
    steps: int  # in each stretch, and at each of the player's jumps
    opening_steps: int  # from round 1, and from the middle, where the player opens
    asked_steps: int  # from the round that the user names


IF_SMALL, IF_LARGE = Budget(24, 20, 80, 300), Budget(16, 6, 20, 100)
MOST_CHANGES = 12  # changes of a link or a session that get a jump

_SAMPLES, _FEWEST_SAMPLES = 256, 32  # snapshots of the queues, beside those of the stretches
_NODE_SAMPLES = 20_000  # nodes times samples
_NAMED_QUEUES, _FEWEST_NAMED, _MOST_NAMED = 240, 3, 16  # queues listed: by sample, then by node


def playback_for(result: RunResult, start: int | None, *, small: bool, whole: bool) -> Playback:
    """Replay the `whole` run, or else only its opening and the stretch from `start`.

    Where the replay does not reach, the queues are the totals of the run's own trace.
    """
    budget, trace, nodes = IF_SMALL if small else IF_LARGE, result.trace, len(result.scenario.nodes)
    count = min(max(_NODE_SAMPLES // nodes, _FEWEST_SAMPLES), _SAMPLES)
    samples = {int(trace.rounds[t]): QueueSample(trace.by_node[t]) for t in spread_samples(trace, count)}
    stretches = dict.fromkeys(_starts(result, budget) if whole else (), budget.steps)
    stretches |= dict.fromkeys((1, middle_round(result)) if whole else (1,), budget.opening_steps)
    if start is not None:
        stretches[start] = budget.asked_steps
    playback = replay(
        result,
        stretches,
        samples={done for done in samples if whole or done < max(stretches)},
        longest=min(max(_NAMED_QUEUES // nodes, _FEWEST_NAMED), _MOST_NAMED),
        after_firsts=budget.steps,
    )
    return replace(playback, samples=dict(sorted((samples | playback.samples).items())))


def middle_round(result: RunResult) -> int:
    """The first round of the run's second half."""
    return result.rounds // 2 + 1


def _starts(result: RunResult, budget: Budget) -> Sequence[int]:
    """Rounds all over the run, its last few, and those in which the network or the traffic changes."""
    spread = result.trace.rounds[spread_samples(result.trace, budget.stretches)[:-1]].tolist()
    changed = [change.at for change in moments(result.scenario, result.rounds)[:MOST_CHANGES]]
    return [done + 1 for done in (*spread, *changed, max(result.rounds - 3, 0))]
