"""The same traffic with and without coding, run side by side for as long as the page asks."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from xorsim.coding.table import count_moves
from xorsim.errors import InputError
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import as_bounds
from xorsim.optimum.results import Optimum
from xorsim.simulation.auto import FEW_MOVES, choose
from xorsim.simulation.live import LiveSimulation, Totals
from xorsim.simulation.run_length import FIRST_ROUNDS
from xorsim.web.shared.run_data import run_data, traits_of

# A request gets fewer rounds than it asked for, rather than keep the page waiting longer than this.
_SECONDS = 0.1
_ROUNDS_BETWEEN_LOOKS = 5
_NAMED_QUEUES, _RUNNERS_UP = 16, 3
_MOST_MOVES = 4 * FEW_MOVES  # for a run with the paper's codes, unless `xorsim run` would choose them too


class Twins:
    """Two runs of a scenario. Unless it names one, their policy is linear."""

    def __init__(self, scenario: Scenario, optimum_of: Callable[[Scenario], Optimum]) -> None:
        self._best = optimum = optimum_of(scenario)
        if optimum.codes == "paper" and count_moves(optimum.scenario, optimum.radius) > _MOST_MOVES:
            chosen = choose(optimum.scenario, scenario.defaults).settings
            if not chosen.coding:
                raise InputError(
                    "This network has too many ways to code for a live run. Remove some sessions."
                )
            optimum = optimum_of(replace(scenario, defaults=chosen))
        policy = scenario.defaults.policy
        options: dict[str, Any] = {
            "policy": "linear" if policy in ("auto", "published") else policy,
            "codes": optimum.codes,
            "radius": optimum.radius,
            "rounds": FIRST_ROUNDS,  # which only chooses the engine
            "optimum": as_bounds(optimum),
            "explain": True,
        }
        self._optimum = optimum
        self._runs = {
            "routing": LiveSimulation(scenario, coding=False, **options),
            "coded": LiveSimulation(scenario, coding=True, **options),
        }
        self._coded = self._runs["coded"]
        self._totals = {side: run.totals() for side, run in self._runs.items()}
        self._flows_before_round = {side: run.flows() for side, run in self._runs.items()}

    def description(self) -> dict[str, Any]:
        """Each run's `traits`, and `notes` on what is approximate or restricted."""
        notes = [note for note in self._coded.notes() if not note.startswith("Chose")]
        if (share := self._optimum.coded / self._best.coded) < 0.99:
            notes.insert(
                0,
                f"The best code needs too many queues for a live run. The codes used here carry {share:.0%} "
                "as much, and the load refers to that.",
            )
        traits = {side: traits_of(run.scenario, run.settings) for side, run in self._runs.items()}
        return {"notes": notes, "traits": traits}

    def advance(self, rounds: int, switches: Iterable[tuple[str, str, bool]]) -> dict[str, Any]:
        """Cut or mend these links, run up to so many rounds, and tell what happened in them."""
        for a, b, is_down in switches:
            if {a, b} <= self._coded.scenario.index.keys():
                for run in self._runs.values():
                    run.switch_link(a, b, is_down)
        deadline, done = time.perf_counter() + _SECONDS, 0
        while done < rounds and (not done or time.perf_counter() < deadline):
            stride = min(rounds - done, max(done // 2, _ROUNDS_BETWEEN_LOOKS))
            for side, run in self._runs.items():
                run.advance(stride - 1)
                self._flows_before_round[side] = run.flows()
                run.advance()
            done += stride
        before, self._totals = self._totals, {side: run.totals() for side, run in self._runs.items()}
        return {
            "round": self._coded.round,
            "rounds": done,
            "down": [[failure.sender, failure.receiver] for failure in self._coded.down],
            **{
                side: {
                    "totals": run.sample(0).by_node.clip(0).tolist(),
                    **_change(before[side], self._totals[side]),
                }
                for side, run in self._runs.items()
            },
        }

    def explain(self, with_choices: bool) -> dict[str, Any]:
        """For each run, its longest queues by name and, if asked for, the choices of its latest round."""
        found = {}
        for side, run in self._runs.items():
            steps = (
                run.steps(self._flows_before_round[side], _RUNNERS_UP) if with_choices and run.round else []
            )
            found[side] = run_data(run.scenario, run.settings, {run.round: run.sample(_NAMED_QUEUES)}, steps)
        return found


def _change(before: Totals, now: Totals) -> dict[str, Any]:
    sent = ([*leg, amount - before.sent.get(leg, 0)] for leg, amount in now.sent.items())
    return {
        "offered": now.offered - before.offered,
        "delivered": now.delivered - before.delivered,
        "sent": [leg for leg in sent if leg[-1]],
    }
