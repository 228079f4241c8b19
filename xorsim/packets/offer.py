"""What traffic a run is offered, and which code it follows, if any."""

from collections import Counter
from dataclasses import dataclass, replace

from xorsim.backpressure.distances import fastest_paths
from xorsim.coding.checker import check_code
from xorsim.coding.code import Code
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.media.shannon import Shannon
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import as_bounds, bounds_for, is_wanted, noted_for
from xorsim.optimum.results import OptimumBounds
from xorsim.optimum.solve import optimum_for_load
from xorsim.packets.forwarding.published import with_single_payloads
from xorsim.settings import Settings

# A code's own rates leave no time to spare, so a code given alone runs a little below them.
CODE_LOAD = 0.9


@dataclass(frozen=True)
class Offer:
    """Any code that packets are to follow, the scenario at the rates offered, and what the user should know.

    `capacity` has the rate that the code or else the optimum carries for each session, in their order.
    `full_load` is the load that offers just those rates.
    """

    code: Code | None
    scenario: Scenario
    capacity: tuple[float, ...]
    full_load: float
    notes: tuple[str, ...]
    optimum: OptimumBounds | None = None

    @property
    def is_capacity_known(self) -> bool:
        """Whether a code or an optimum gave `capacity`. If not, it has each fastest path's rate."""
        return bool(self.code or self.optimum)


def offer_for_scenario(scenario: Scenario, settings: Settings) -> Offer:
    """The scenario's best code. `settings.load` refers to the coded optimum, with coding off too."""
    optimum = optimum_for_load(scenario, settings, tidy=True)
    is_class_open = settings.codes == "auto" and settings.radius is None and settings.overhearing == "tagged"
    if scenario.fading_rounds and optimum.codes == "paper" and is_class_open:
        # Prefer a next-hop code that is as good. Lossy links need one, so adding a rare loss changes little.
        next_hop = optimum_for_load(scenario, replace(settings, codes="next-hop", policy="auto"), tidy=True)
        optimum = next_hop if next_hop.coded >= optimum.coded * (1 - 1e-6) else optimum
    code = optimum.code if settings.coding else optimum.routing_code
    full_load = 1.0 if settings.coding else optimum.routing / optimum.coded
    scenario = scenario.realized(settings.seed)
    if settings.load is not None:
        scenario = scenario.scaled(settings.load * optimum.coded)
    offer = _offer(with_single_payloads(code), scenario, full_load, list(optimum.notes))
    return replace(offer, optimum=as_bounds(optimum))


def offer_with_no_code(scenario: Scenario, settings: Settings, optimum: OptimumBounds | None) -> Offer:
    """The traffic for nodes that decide as they go. `settings.load` refers to the best next-hop code."""
    scenario = scenario.realized(settings.seed)
    if optimum is None and not is_wanted(scenario, settings):
        airtime = fastest_paths(Channel(scenario, width=1)).airtime
        alone = (1 / airtime.item(c, scenario.index[s.source]) for c, s in enumerate(scenario.sessions))
        return Offer(None, scenario, tuple(alone), 1.0, ())
    optimum = noted_for(optimum or bounds_for(scenario, settings), scenario)
    scale = optimum.coded if settings.coding else optimum.routing
    capacity = tuple(scale * session.rate for session in scenario.sessions)
    if settings.load is not None:
        scenario = scenario.scaled(settings.load * optimum.coded)
    return Offer(None, scenario, capacity, scale / optimum.coded, optimum.notes, optimum)


def offer_for_code(code: Code, scenario: Scenario | None, settings: Settings) -> Offer:
    """A given code, with the traffic and failures of `scenario` or its own. The load refers to its rates."""
    problems = check_code(code, overhearing="published").problems
    if problems:
        raise InputError(f"This is not a valid code of its network. {problems[0]} Make the code again.")
    scenario = code.scenario if scenario is None else scenario.realized(settings.seed)
    if difference := _difference(code.scenario, scenario):
        raise InputError(
            f"The code belongs to another network, '{code.scenario.name}': {difference}. "
            "Make a code for this scenario, or run the code alone."
        )
    if not settings.coding and any(flow.operation in ("coding", "xor") for flow in code.flows):
        raise InputError(
            "This code XORs packets, so it cannot run with `coding=False`. Name a scenario instead."
        )
    carried = _carried(code)
    for name, rate in carried.items():
        if rate <= 0:
            raise InputError(f"The code carries nothing of session '{name}'. Make it from a longer run.")
    notes = []
    if settings.load is not None:
        sessions = tuple(replace(s, rate=settings.load * carried[s.name]) for s in scenario.sessions)
        scenario = replace(scenario, sessions=sessions)
        notes.append(
            f"The load is {settings.load:g} times the rates that this code carries. No optimum is used."
        )
    return _offer(with_single_payloads(code), scenario, 1.0, notes)


def _carried(code: Code) -> dict[str, float]:
    return {session.name: rate for session, rate in zip(code.scenario.sessions, code.rates, strict=True)}


def _offer(code: Code, scenario: Scenario, full_load: float, notes: list[str]) -> Offer:
    carried = _carried(code)
    capacity = tuple(carried[session.name] for session in scenario.sessions)
    if scenario.defaults.message_loss:
        notes.append("The packet run ignores message_loss: every remedy request arrives.")
    return Offer(code, scenario, capacity, full_load, tuple(notes))


def _difference(own: Scenario, other: Scenario) -> str | None:
    """The first way in which two networks differ. Rates, traffic, failures and fading may differ."""
    if unshared := sorted(set(own.nodes) ^ set(other.nodes)):
        return f"only one of them has the node '{unshared[0]}'"
    ends = [{(s.name, s.source, s.sink) for s in scenario.sessions} for scenario in (own, other)]
    if sessions := sorted(ends[0] ^ ends[1]):
        return "only one of them has the session '{}' from '{}' to '{}'".format(*sessions[0])
    if own.medium.model != other.medium.model:
        return f"its medium is {own.medium.model}, not {other.medium.model}"
    links = [Counter((e.sender, *sorted(e.receivers), e.capacity) for e in s.links) for s in (own, other)]
    for sender, *receivers, capacity in (links[0] - links[1]) + (links[1] - links[0]):
        return f"only one of them has a link of capacity {capacity:g} from '{sender}' to '{receivers[0]}'"
    order = [other.index[node] for node in own.nodes]
    if (own.is_lossy or other.is_lossy) and (own.delivery != other.delivery[order][:, order]).any():
        return "the deliveries of their links differ"
    if isinstance(own.medium, Shannon) and isinstance(other.medium, Shannon):
        places = [dict(zip(s.nodes, s.positions, strict=False)) for s in (own, other)]
        media = [replace(medium, fading="none", fading_rounds=1) for medium in (own.medium, other.medium)]
        if media[0] != media[1] or (not own.medium.gains and places[0] != places[1]):
            return "the positions, powers or gains differ (shadowing needs the code's `seed`)"
    elif own.medium != other.medium:
        return "the transmit scenarios differ"
    return None
