"""Running a finished run again: to watch the scheduler at work, or to see it with coding switched."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xorsim.arrays import Floats
from xorsim.custom import is_custom
from xorsim.errors import InputError, check_number
from xorsim.network.traffic.named import Traffic
from xorsim.simulation.engine import why_not_compiled
from xorsim.simulation.picks import Pick, ReplayStep, Stretch
from xorsim.simulation.result import RunResult
from xorsim.simulation.run import finish
from xorsim.simulation.simulation import Simulation
from xorsim.simulation.trace import TRACE_KINDS, trace_column

# A SimPy run of more rounds times nodes is repeated by the compiled engine, which is then worth compiling.
_SHORT_RUN = 60_000
_LATE_ROUNDS = 100
_INSTANT = 1e-9  # a pick that runs for less than this share of a round sends only rounding error


def late_start(result: RunResult) -> int:
    """A round near the end of the run, when the queues have had most time to settle."""
    return max(result.rounds - _LATE_ROUNDS, 0) + 1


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


def replay(result: RunResult, starts: Sequence[int], steps: int, runners_up: int = 3) -> list[Stretch]:
    """Repeat the run, and keep up to `steps` steps from each of the rounds `starts`, which must rise."""
    simulation, stretches = _again(result, explain=True), []
    recorded = dict(zip(result.trace.rounds.tolist(), result.trace.by_node, strict=True))
    for start, stop in zip(starts, [*starts[1:], result.rounds + 1], strict=True):
        check_start(result, start)
        simulation.advance(start - 1 - simulation.round)
        kept: list[ReplayStep] = []
        queues = {}
        for number in range(start, stop):
            queues[number] = _by_node(simulation)
            simulation.advance()
            lasting = [pick for pick in simulation.picks(runners_up) if pick.span > _INSTANT]
            picks: Sequence[Pick | None] = lasting or [None]
            kept += [ReplayStep(number, i + 1, len(picks), pick) for i, pick in enumerate(picks)]
            if len(kept) >= steps:
                break
        faithful = all(np.allclose(queues[n], recorded[n - 1], atol=0) for n in queues if n - 1 in recorded)
        stretches.append(Stretch(tuple(kept[:steps]), queues, faithful))
    return stretches


def counterpart(result: RunResult) -> RunResult:
    """The same traffic for the same rounds, without coding if the run had it, and with it if not."""
    other = finish(_again(result, coding=not result.settings.coding))
    if other.partial:
        raise KeyboardInterrupt
    settings = other.settings.updated(load=result.settings.load)
    return replace(other, settings=settings, scale=result.scale, optimum=result.optimum)


def _again(result: RunResult, **options: Any) -> Simulation:
    """The run at round 0. Its scenario's rates are already scaled, so its optimum is scaled to match."""
    settings, optimum = result.settings.updated(load=None, rounds=max(result.rounds, 1)), result.optimum
    if result.rounds * len(result.scenario.nodes) > _SHORT_RUN and not why_not_compiled(settings):
        settings = settings.updated(engine="compiled")
    if optimum:
        factors = {
            name: getattr(optimum, name) for name in ("routing", "coded", "routing_bound", "coded_bound")
        }
        optimum = replace(
            optimum, **{name: value and value / result.scale for name, value in factors.items()}
        )
    return Simulation(replace(result.scenario, defaults=settings), optimum=optimum, **options)


def _by_node(simulation: Simulation) -> Floats:
    scenario = simulation.scenario
    totals = np.zeros((len(scenario.nodes), len(TRACE_KINDS)))
    for queue, length in simulation.queues().items():
        totals[scenario.index[queue.node], trace_column(queue.kind)] += length
    for session, length in zip(scenario.sessions, simulation.overflow().values(), strict=True):
        totals[scenario.index[session.source], TRACE_KINDS.index("overflow")] += length
    return totals
