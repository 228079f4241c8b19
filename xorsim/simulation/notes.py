"""What a run tells its user about the limits of its set-up and of its figures."""

from xorsim.network.scenario import Scenario
from xorsim.optimum.load import SMALL
from xorsim.optimum.results import OptimumBounds
from xorsim.settings import Settings
from xorsim.simulation.engine import Model
from xorsim.simulation.result import custom_parts
from xorsim.simulation.trace import Trace, owes_poison
from xorsim.simulation.verdict import CARRIED, Assessment

SLOW_TO_FILL = 8_000  # subqueues

ENDED_EARLY = "The run ended early, without meeting its stop rule, because its queues are unstable."


def notes_on_set_up(model: Model, settings: Settings, optimum: OptimumBounds | None) -> list[str]:
    """What is known before the first round."""
    scenario, notes = model.table.scenario, []
    if scenario.is_lossy:
        notes.append(
            "This run treats data as a fluid, of which each lossy link loses just its expected share. "
            "'xorsim packets' draws every loss."
        )
    if optimum is None:
        notes.append(
            f"The optimum was skipped, as nodes times sessions is over {SMALL}. Give `load` to have it found."
        )
    else:
        notes += optimum.notes
        if settings.load is not None and not optimum.exact:
            notes.append("The load is a share of a lower bound on the unrestricted optimum.")
    if model.scheduler.caveat:
        notes.append(model.scheduler.caveat)
    if parts := custom_parts(scenario, settings):
        notes.append(f"Custom parts: {'; '.join(f'{role} {name}' for role, name in parts.items())}.")
    if settings.policy == "exponential" and model.subqueues > SLOW_TO_FILL:
        notes.append('So many subqueues take long to fill. `policy="linear"` settles much sooner.')
    return notes


def notes_on_figures(
    scenario: Scenario, trace: Trace, assessment: Assessment, stop_rule_met: bool
) -> list[str]:
    """What the rounds have shown."""
    notes = []
    if assessment.verdict.stable is False and not assessment.is_settled:
        notes.append(
            "The run stopped before its throughput had settled, so the carried rates and the code are "
            "provisional. Use more `rounds`."
        )
    if owes_poison(trace):
        notes.append(
            "Some data that counts as carried was decoded before its poison had crossed the links. That "
            "poison is still owed, so the throughput is overstated, and may even pass the optimum."
        )
    if stop_rule_met:
        shares = trace.delivered[-1] / [trace.rounds[-1] * session.rate for session in scenario.sessions]
        if shares.min() < CARRIED:
            name = scenario.sessions[int(shares.argmin())].name
            notes.append(
                f"The stop rule counts all sessions together, and left '{name}' at {shares.min():.0%} of its "
                "rate, so the code carries no more of it. A smaller `epsilon` makes the run go on for longer."
            )
    return notes
