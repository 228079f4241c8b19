"""A code: average flows and time shares, in the paper's original problem, where poison flows forwards."""

from dataclasses import dataclass

from xorsim.arguments import checked_call, plain
from xorsim.coding.explanation import Explanation, explain_flows
from xorsim.coding.flows import Flow, TimeShare, count_transmissions
from xorsim.network.scenario import Scenario


@checked_call
@dataclass(frozen=True)
class Code:
    """Flows that carry `rates[c]` data units a round for each session, and a schedule with room for them.

    Any shadowing in `scenario` has been drawn. Links are at their mean gains, and none has failed.
    """

    scenario: Scenario
    rates: tuple[float, ...]
    flows: tuple[Flow, ...]
    schedule: tuple[TimeShare, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", tuple(plain(self.rates)))

    @property
    def transmissions(self) -> float:
        """The data units sent over real links in a round. A broadcast counts once."""
        return count_transmissions(self.flows)

    def _repr_html_(self) -> str:
        return explain_code(self)._repr_html_()


def explain_code(code: Code) -> Explanation:
    """Who XORs what, where the poison branches, who sends the remedies, who decodes, and the schedule."""
    return explain_flows(code.scenario, code.rates, code.flows, code.schedule)
