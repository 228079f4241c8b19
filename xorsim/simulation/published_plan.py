"""What a run under the published policy settles before its first round: F and L, and how long it will take.

The paper's F and L describe some solution at the raised rates (1 + 2 epsilon) r. They are all that the run
takes from the linear program.
"""

import math
from typing import NamedTuple

import numpy as np

from xorsim.backpressure.distances import longest_path
from xorsim.backpressure.policies.published import Published
from xorsim.coding.elementary_flows import FlowLengths, longest_elementary_flow
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import is_wanted, optimum_for
from xorsim.optimum.results import OptimumBounds
from xorsim.settings import Settings
from xorsim.simulation.engine import Model


class PublishedPlan(NamedTuple):
    """The run's F and L, the XORs that a flow is expected to pass, and what to tell the user."""

    lengths: FlowLengths
    notes: tuple[str, ...]


def plan_published(
    scenario: Scenario, settings: Settings, optimum: OptimumBounds | None, scale: float
) -> PublishedPlan:
    """The plan for the scenario's rates times `scale`. An F or L in the settings is kept."""
    raised = scale * (1 + 2 * settings.epsilon)
    needs_coding = settings.coding and not (optimum and raised <= optimum.routing)
    notes, found = [], None
    if optimum and raised > (optimum.coded if settings.coding else optimum.routing) * (1 + 1e-9):
        share = 1.0 if settings.coding else 1 / optimum.gain
        notes.append(
            "The paper's guarantee does not cover this run: it needs a solution at 1 + 2 epsilon times the "
            f"rates. That allows up to `load={math.floor(100 * share / (1 + 2 * settings.epsilon)) / 100:g}`."
        )
    left_open = [
        name for name, given in (("F", settings.flow_links), ("L", settings.path_links)) if not given
    ]
    # A failure may force data onto paths that the optimum does not use.
    if left_open and (optimum or is_wanted(scenario, settings)) and not scenario.failures:
        best = optimum_for(scenario, settings, tidy=True)
        found = longest_elementary_flow(best.code if needs_coding else best.routing_code)
    lengths = found or _longest_possible(scenario, settings)._replace(xors=int(needs_coding))
    lengths = lengths._replace(
        links=settings.flow_links or lengths.links, path_links=settings.path_links or lengths.path_links
    )
    if left_open:
        values = {"F": lengths.links, "L": lengths.path_links}
        taken = f"Took {' and '.join(f'{name} = {values[name]}' for name in left_open)} from"
        notes.append(
            f"{taken} the optimum's {'code' if needs_coding else 'routes'}. The optimum has no other part in "
            "the run's decisions."
            if found
            else f"{taken} the longest path that the network could have. The rounds grow in proportion to F, "
            "so set `flow_links` if you know a solution with a smaller F."
        )
    return PublishedPlan(lengths, tuple(notes))


def _longest_possible(scenario: Scenario, settings: Settings) -> FlowLengths:
    """A source link and a path. Each relay adds a coding, branching and decoding link and a remedy path."""
    path = settings.path_links or longest_path(scenario)
    xors = settings.coding * (path - 1)
    return FlowLengths(1 + path + xors * (3 + path), path, xors)


def rounds_to_stop_rule(model: Model, xors: int) -> int:
    """A rough forecast, for rates that can be carried and flows that pass so many XORs.

    The run stops once epsilon of all the input equals the backlog, which soon levels off. A remedy is decoded
    only when its price passes the prices of two other queues together. So the prices must rise to about
    1 + xors times that of an empty queue, which takes a length of ln(1 + xors) / alpha. About half of the
    subqueues get that long. Each hop also needs a fall of a few packets.
    """
    assert isinstance(model.policy, Published)
    paper, session = model.policy.paper, model.table.queues.session
    alpha, packet = np.array(paper.alpha), np.array(paper.packet)
    length = math.log(1 + xors) / (2 * alpha) + 2 * paper.path_links * packet
    backlog = np.diff(model.layout.subqueue_start) @ length[session]
    return int(backlog / (model.constants.epsilon * packet.sum()))
