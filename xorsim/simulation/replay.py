"""Running a finished run again: to watch the scheduler at work, or to see it with coding switched."""

from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.table import MoveTable
from xorsim.custom import is_custom
from xorsim.errors import InputError, check_number
from xorsim.network.traffic.named import Traffic
from xorsim.simulation.auto import engine_for
from xorsim.simulation.live import LiveSimulation
from xorsim.simulation.playback import Playback, QueueSample, ReplayStep, milestone_of
from xorsim.simulation.result import RunResult, settings_to_repeat
from xorsim.simulation.run import finish

_EARLY_ROUNDS = range(1, 201)  # in which the first XOR nearly always comes


def check_start(result: RunResult, start: int) -> None:
    """Refuse a round that the run does not have."""
    if not result.rounds:
        raise InputError("This run has no rounds to show. Run it for at least one.")
    check_number(start, "start", least=1, most=result.rounds, whole=True)


def can_repeat(result: RunResult) -> bool:
    """Whether the result has all its parts. One from a folder has only the names of those that are code."""
    named = [s.traffic.model for s in result.scenario.sessions if isinstance(s.traffic, Traffic)]
    parts = (result.settings.policy, result.settings.scheduler, *named)
    return not any(isinstance(part, str) and is_custom(part) for part in parts)


def replay(
    result: RunResult,
    stretches: Mapping[int, int],
    *,
    samples: Collection[int] = (),
    longest: int = 0,
    after_firsts: int = 0,
    runners_up: int = 3,
) -> Playback:
    """Repeat the run. From each round in `stretches`, keep whole rounds until they have so many steps.

    The queues are sampled before each of those rounds and after each count of rounds in `samples`, with the
    `longest` few of each node. `after_firsts` steps are kept from the first XOR and the first decoding.
    """
    for start in stretches:
        check_start(result, start)
    recording = _Recording(result, longest, after_firsts, runners_up)
    # A run cannot go back. If the first XOR or decoding fell between two stops, a second run looks for it.
    if missed := recording.run(stretches, samples, [_EARLY_ROUNDS]):
        recording.run({}, (), missed)
    return recording.playback()


def counterpart(result: RunResult) -> RunResult:
    """The same traffic for the same rounds, without coding if the run had it, and with it if not."""
    # The other run has other solutions, so it finds its own F and L unless they were given.
    given = {name: getattr(result.settings, name) for name in ("flow_links", "path_links")}
    other = finish(_Repeat(result, coding=not result.settings.coding, **given))
    if other.partial:
        raise KeyboardInterrupt
    settings = other.settings.updated(load=result.settings.load)
    return replace(other, settings=settings, scale=result.scale, optimum=result.optimum)


class _Repeat(LiveSimulation):
    """The run at round 0. Its scenario's rates are already scaled, so its optimum is scaled to match."""

    def __init__(self, result: RunResult, **options: Any) -> None:
        settings, optimum = settings_to_repeat(result).updated(rounds=max(result.rounds, 1)), result.optimum
        if settings.engine == "simpy":
            settings = settings.updated(
                engine=engine_for(result.scenario, settings.updated(engine="auto"), result.rounds)
            )
        if optimum:
            factors = {
                name: getattr(optimum, name) for name in ("routing", "coded", "routing_bound", "coded_bound")
            }
            optimum = replace(
                optimum, **{name: value and value / result.scale for name, value in factors.items()}
            )
        super().__init__(replace(result.scenario, defaults=settings), optimum=optimum, **options)

    def reached(self, milestones: Collection[str]) -> set[str]:
        """Which of these events, named as in `Playback.firsts`, have happened."""
        flows = self.flows() if milestones else np.zeros(0)
        return {key for key in milestones if flows[self.milestone_flows[key]].any()}

    @cached_property
    def milestone_flows(self) -> dict[str, Flags]:
        """For each first that this network can have, the flows that count towards it."""
        table = self._table
        kinds = table.kind if isinstance(table, MoveTable) else table.kind[table.part_move]
        real = table.link < len(table.channel) if isinstance(table, MoveTable) else np.ones(len(kinds), bool)
        masks: dict[str, Flags] = {}
        for (k, kind), is_real in product(enumerate(MOVE_KINDS), (True, False)):
            if (key := milestone_of(kind, is_real)) and (mask := (kinds == k) & (real == is_real)).any():
                masks[key] = masks.get(key, mask) | mask
        return masks


class _Recording:
    """What one or two repeats of a run have kept."""

    def __init__(self, result: RunResult, longest: int, after_firsts: int, runners_up: int) -> None:
        self._result, self._longest = result, longest
        self._after_firsts, self._runners_up = after_firsts, runners_up
        self._steps: dict[int, list[ReplayStep]] = {}
        self._samples: dict[int, QueueSample] = {}
        self._firsts: dict[str, int] = {}

    def run(
        self, stretches: Mapping[int, int], samples: Collection[int], searched: Collection[range]
    ) -> list[range]:
        """Repeat the run as far as is needed, and look for firsts in each of the rounds `searched`.

        Return the spans of rounds in which a first came about unseen.
        """
        repeat, owed = _Repeat(self._result, explain=True), 0
        missed: list[range] = []
        awaited = set(repeat.milestone_flows if self._after_firsts else ())
        stops = sorted({*samples, *(n - 1 for n in stretches), *(span.start - 1 for span in searched)})
        while True:
            done = repeat.round
            if done in samples:
                self._samples[done] = repeat.sample(self._longest)
            owed, later = max(owed, stretches.get(done + 1, 0)), stops[bisect_right(stops, done) :]
            is_watched = owed > 0 or (awaited and any(done + 1 in span for span in searched))
            if repeat.finished or not (is_watched or later):
                return missed
            if not is_watched:
                repeat.advance(later[0] - done)
                if reached := repeat.reached(awaited):
                    awaited -= reached
                    missed.append(range(done + 1, repeat.round + 1))
                continue
            sample, flows = repeat.sample(self._longest), repeat.flows()
            repeat.advance()
            if reached := repeat.reached(awaited):
                awaited -= reached
                self._firsts |= dict.fromkeys(reached, repeat.round)
                owed = max(owed, self._after_firsts)
            if owed > 0:
                self._samples[done], self._steps[done + 1] = sample, repeat.steps(flows, self._runners_up)
                owed -= len(self._steps[done + 1])

    def playback(self) -> Playback:
        """All that was kept, in order."""
        trace = self._result.trace
        recorded: dict[int, Floats] = dict(zip(trace.rounds.tolist(), trace.by_node, strict=True))
        samples = dict(sorted(self._samples.items()))
        faithful = all(np.allclose(samples[n].by_node, recorded[n], atol=0) for n in samples if n in recorded)
        steps = tuple(step for number in sorted(self._steps) for step in self._steps[number])
        return Playback(steps, samples, self._firsts, faithful)
