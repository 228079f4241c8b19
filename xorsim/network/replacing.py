"""Replacing a scenario's medium, propagation model or traffic model."""

from dataclasses import replace
from typing import Any

from xorsim.custom import check_part
from xorsim.errors import InputError
from xorsim.network.media.shannon import Shannon
from xorsim.network.scenario import Scenario

SCENARIO_PARTS = ("medium", "propagation", "traffic")


def with_parts(scenario: Scenario, options: dict[str, Any]) -> tuple[Scenario, dict[str, Any]]:
    """Apply any medium, propagation and traffic in `options`. Return the scenario and the other options."""
    medium, propagation, traffic = map(options.get, SCENARIO_PARTS)
    changes: dict[str, Any] = {}
    if medium is not None:
        check_part(medium, "medium", "Medium")
        changes |= {"medium": medium, "links": () if medium.makes_links else scenario.links}
    if propagation is not None:
        radio = changes.get("medium", scenario.medium)
        if not isinstance(radio, Shannon):
            raise InputError(
                f"Only the shannon medium takes a propagation model, and this one is {radio.model}. "
                "Pass a Shannon as the medium too."
            )
        changes["medium"] = replace(radio, propagation=propagation)
    if traffic is not None:
        changes["sessions"] = [replace(session, traffic=traffic) for session in scenario.sessions]
    others = {name: value for name, value in options.items() if name not in SCENARIO_PARTS}
    return replace(scenario, **changes) if changes else scenario, others
