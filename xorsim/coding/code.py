"""A code: average flows and time shares, in the paper's original problem, where poison flows forwards."""

from dataclasses import dataclass

from xorsim.arguments import checked_call, plain
from xorsim.coding.explanation import Explanation, explain_flows
from xorsim.coding.flows import Flow, TimeShare, count_transmissions
from xorsim.network.scenario import Scenario


@checked_call
@dataclass(frozen=True)
class Code:
    """A network code: the average flows that carry the sessions' rates, and a schedule with room for them.

    Codes come from `find_optimum`, from a run's `code` and from `load_code`. Poison flows forwards in a code,
    from the coding node to the decoders. Building a `Code` does not validate it; `check_code` does.

    Args:
        scenario: The network, with any shadowing drawn. Links are at their mean gains, and none has failed.
        rates: Each session's rate in data units a round, in the order of the scenario's sessions.
        flows: The operations. Each has an `operation`, a `node`, the `receivers` of the link that it uses,
            `inputs` and `outputs` as `Queue` objects, and a `rate` in data units a round.
        schedule: The transmit scenarios. Each has a `share` of the time, and `links` at their rates.

    Examples:
        >>> code = xorsim.find_optimum("butterfly").code
        >>> [round(rate, 3) for rate in code.rates]
        [1.0, 1.0]
        >>> sum(flow.operation == "coding" for flow in code.flows)
        1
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
