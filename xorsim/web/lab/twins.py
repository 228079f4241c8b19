"""The same traffic with and without coding, run side by side for as long as the page asks."""

import time
from typing import Any

from xorsim.optimum.load import as_bounds
from xorsim.simulation.live import LiveSimulation, Totals
from xorsim.simulation.run_length import FIRST_ROUNDS
from xorsim.web.lab.best_code import optimum_of
from xorsim.web.lab.sketch import Sketch, cuts_in, scenario_of

# A request gets fewer rounds than it asked for, rather than keep the page waiting longer than this.
_SECONDS = 0.1
_ROUNDS_BETWEEN_LOOKS = 5


class Twins:
    """Two runs of a sketch, with its optimum's class of codes. Unless it names one, the policy is linear."""

    def __init__(self, sketch: Sketch) -> None:
        scenario, optimum = scenario_of(sketch), optimum_of(sketch)
        policy = scenario.defaults.policy
        options: dict[str, Any] = {
            "policy": "linear" if policy in ("auto", "published") else policy,
            "codes": optimum.codes,
            "radius": optimum.radius,
            "rounds": FIRST_ROUNDS,  # which only chooses the engine
            "optimum": as_bounds(optimum),
        }
        self._runs = {
            "routing": LiveSimulation(scenario, coding=False, **options),
            "coded": LiveSimulation(scenario, coding=True, **options),
        }
        self._coded = self._runs["coded"]
        self._before = {side: run.totals() for side, run in self._runs.items()}
        self._cuts: list[tuple[str, str]] = []

    @property
    def notes(self) -> list[str]:
        """What is approximate or restricted about the runs."""
        return [note for note in self._coded.notes() if not note.startswith("Chose")]

    def advance(self, rounds: int, cuts: list[tuple[str, str]]) -> dict[str, Any]:
        """Run up to so many rounds with these links cut, and tell what happened in them."""
        scenario, first = self._coded.scenario, self._coded.round
        if cuts != self._cuts:
            self._cuts = cuts
            for run in self._runs.values():
                run.cut(cuts_in(scenario, cuts))
        deadline, done = time.perf_counter() + _SECONDS, 0
        while done < rounds and (not done or time.perf_counter() < deadline):
            stride = min(rounds - done, max(done // 2, _ROUNDS_BETWEEN_LOOKS))
            for run in self._runs.values():
                run.advance(stride)
            done += stride
        now = {side: run.totals() for side, run in self._runs.items()}
        sides = {side: _change(self._before[side], totals) for side, totals in now.items()}
        self._before, last = now, first + done
        down = [failure for failure in scenario.failures if failure.holds_at(last - 1)]
        return {"round": last, "rounds": done, "down": [[f.sender, f.receiver] for f in down], **sides}


def _change(before: Totals, now: Totals) -> dict[str, Any]:
    sent = ([*leg, amount - before.sent.get(leg, 0)] for leg, amount in now.sent.items())
    return {
        "waiting": now.waiting.tolist(),
        "offered": now.offered - before.offered,
        "delivered": now.delivered - before.delivered,
        "sent": [leg for leg in sent if leg[-1]],
    }
