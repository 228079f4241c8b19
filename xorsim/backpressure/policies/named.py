"""The built-in policies by name."""

from collections.abc import Callable

from xorsim.backpressure.policies.base import Policy
from xorsim.backpressure.policies.exponential import Exponential
from xorsim.backpressure.policies.linear import Linear
from xorsim.backpressure.policies.published import Published
from xorsim.coding.classes import Table
from xorsim.custom import absent_part, is_custom
from xorsim.settings import Settings

POLICIES: dict[str, Callable[[Table, Settings], Policy]] = {
    "exponential": lambda *_: Exponential(),
    "published": Published,
    "linear": lambda table, _: Linear(table),
}


def policy_for(table: Table, settings: Settings) -> Policy:
    """The policy that a run's settings give or name."""
    if isinstance(given := settings.policy, Policy):
        return given
    assert isinstance(given, str)
    if is_custom(given):
        raise absent_part("policy", given)
    return POLICIES[given](table, settings)
