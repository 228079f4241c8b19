"""The results that figures are drawn from, and what a figure must say about each."""

from typing import TypeVar

from xorsim.coding.code import Code
from xorsim.errors import InputError
from xorsim.network.names import own_name
from xorsim.network.scenario import Scenario
from xorsim.optimum.results import Optimum
from xorsim.packets.result import PacketResult, forwarding_in_words
from xorsim.plots.style import one_line
from xorsim.simulation.result import RunResult

HasCode = Code | RunResult | Optimum | PacketResult

_Wanted = TypeVar("_Wanted")


def require(source: object, kind: type[_Wanted], maker: str) -> _Wanted:
    """Refuse a result of another kind than the figure draws."""
    if not isinstance(source, kind):
        raise InputError(
            f"This figure draws a {kind.__name__}, not a {type(source).__name__}. {maker} makes one."
        )
    return source


def code_of(source: HasCode) -> Code:
    """The code itself, or that of a result."""
    if isinstance(source, RunResult | Optimum | PacketResult):
        if source.code is None:
            raise InputError("These packets were forwarded as they went, so there is no code to draw.")
        return source.code
    return require(source, Code, "find_optimum(...).code or run(...).code")


def session_number(scenario: Scenario, name: str) -> int:
    """The place of a session that the user named."""
    return [session.name for session in scenario.sessions].index(own_name(scenario.sessions, name))


def remarks(source: HasCode) -> list[str]:
    """What the result is, in one line, and then its limits."""
    name = one_line(source.scenario.name, 40)
    if isinstance(source, RunResult):
        return [name + source.headline().removeprefix(source.scenario.name) + ".", *source.notes]
    if isinstance(source, Optimum):
        return [f"{name}: the best code found. {source.verdict}", *source.notes]
    if isinstance(source, PacketResult):
        settings = source.settings
        load = "" if settings.load is None else f", load {settings.load:g}"
        coding = "" if settings.coding else ", no coding"
        coding = coding if source.code else f", {forwarding_in_words(settings)}"
        traffic = " and ".join(dict.fromkeys(session.traffic.name for session in source.scenario.sessions))
        coding += f", over {settings.phy}{' with RTS/CTS' * bool(settings.rts_cts)}" * bool(settings.phy)
        span = f"{settings.rounds:,} {source.time_unit}"
        return [f"{name}: {span} of {traffic} traffic{load}{coding}.", *source.notes]
    return [f"{name}."]
