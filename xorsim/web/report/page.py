"""Putting the report together."""

import base64
import os
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from xorsim import __version__
from xorsim.arguments import plain_arguments
from xorsim.coding.code import Code, explain_code
from xorsim.errors import InputError, warn
from xorsim.files.atomic import write_file
from xorsim.network.traffic.named import Traffic
from xorsim.optimum.load import SMALL
from xorsim.optimum.region import rate_region
from xorsim.optimum.results import Optimum, RateRegion
from xorsim.optimum.solve import optimum_for_load
from xorsim.packets.result import PacketResult
from xorsim.packets.send import send_all_packets
from xorsim.plots.catalogue import figure_file
from xorsim.plots.environment import cause_of
from xorsim.plots.saving import check_target
from xorsim.plots.sources import require
from xorsim.settings import Settings
from xorsim.simulation.replay import can_repeat, check_start, counterpart
from xorsim.simulation.result import SESSION_COLUMNS, VERDICTS, RunResult
from xorsim.web.exchange import exchange_data
from xorsim.web.report.player import player_data
from xorsim.web.report.stretches import playback_for
from xorsim.web.shared.pages import page

# A run that took longer than this is not repeated to its end unless asked.
LONG_SECONDS = 120

_PACKETS = 2_000  # about this many are sent for the figures of packets
_TASKS = 4
_COLUMN_POINTS = 650  # a wider figure gets a row to itself


@dataclass
class _Extras:
    """What the report works out beyond the run, and why any of it is missing."""

    other: RunResult | None = None
    best: Optimum | None = None
    region: RateRegion | None = None
    packets: PacketResult | None = None
    random_packets: PacketResult | None = None
    exchange: dict[str, Any] | None = None
    missing: list[str] = field(default_factory=list)


@plain_arguments
def save_report(
    result: RunResult,
    path: str | os.PathLike[str],
    *,
    start: int | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Path:
    """Write a run's report: one HTML file with a player, the verdict and the figures, which works offline.

    Args:
        result: The result of `run` or `load_run`.
        path: The file, whose name must end in .html or .htm.
        start: The round at which the player opens, and from which it keeps a long stretch of the scheduler's
            choices. By default the player opens halfway through the run.
        overwrite: Whether to replace an existing file.
        progress: A function that is called with the number of tasks done and their total.

    Returns:
        The path of the file.

    Examples:
        >>> result = xorsim.run("two-way-relay", rounds=100)
        >>> xorsim.save_report(result, "relay.html").name
        'relay.html'
    """
    require(result, RunResult, "run(...)")
    file = check_target(path, ("html", "htm"), overwrite)
    long = result.loop_seconds > LONG_SECONDS
    check_start(result, 1 if start is None else start)
    done = progress or (lambda *_: None)

    done(0, _TASKS)
    small = len(result.scenario.nodes) * len(result.scenario.sessions) <= SMALL
    player = {}
    if can_repeat(result):
        player = player_data(result, playback_for(result, start, small=small, whole=not long), start)
    done(1, _TASKS)
    extras = _extras(result, small, long)
    done(2, _TASKS)
    sections = _figures(result, extras)
    done(3, _TASKS)
    write_file(file, _page(result, extras, player, sections), overwrite)
    done(4, _TASKS)
    return file


def _extras(result: RunResult, small: bool, long: bool) -> _Extras:
    extras, scenario, settings = _Extras(), result.scenario, result.settings
    if not can_repeat(result):
        extras.missing.append(
            "A folder does not hold the code of custom parts, so there is no player and no run with coding "
            "switched. For those, call save_report on the result that run returns."
        )
    elif long:
        extras.missing.append(
            f"The run took over {LONG_SECONDS} s, so it was not repeated with coding switched, and the "
            "player has the choices of later rounds only if `start` asks for them."
        )
    elif small or settings.coding:
        extras.other = counterpart(result)
    if not small:
        extras.missing.append(
            f"Nodes times sessions is over {SMALL}, so the best code, the rate region and real packets are "
            "left out. The commands optimum, region and packets make them, and plot draws them."
        )
        return extras
    coded = result if settings.coding or extras.other is None else extras.other
    model: dict[str, Any] = {
        name: getattr(coded.settings, name) for name in ("codes", "width", "radius", "overhearing")
    }
    extras.best = best = optimum_for_load(scenario, Settings(gap=settings.gap, **model), tidy=True)
    if len(scenario.sessions) == 2:
        extras.region = rate_region(scenario, **model)
    try:
        extras.exchange = exchange_data(best)
    except InputError as error:
        extras.missing.append(f"No packets are shown moving. {error}")
    try:
        rounds = max(round(_PACKETS / sum(best.code.rates)), 1)
        extras.packets = send_all_packets(best.code, rounds=rounds, seed=settings.seed)
        extras.random_packets = send_all_packets(
            _with_poisson_traffic(best.code), rounds=rounds, seed=settings.seed
        )
    except InputError as error:
        extras.missing.append(f"No packets were sent. {error}")
    return extras


def _with_poisson_traffic(code: Code) -> Code:
    """The code with Poisson arrivals in place of constant ones, under which delays hardly vary."""
    sessions = tuple(
        session if session.traffic.is_random else replace(session, traffic=Traffic(model="poisson"))
        for session in code.scenario.sessions
    )
    return replace(code, scenario=replace(code.scenario, sessions=sessions))


def _figures(result: RunResult, extras: _Extras) -> dict[str, list[dict[str, Any]]]:
    """The figures of each section. The template has their captions."""

    def figure(key: str, name: str, *results: object, **options: object) -> list[dict[str, Any]]:
        if None in results:
            return []
        remarks: list[str] = []
        try:
            svg = figure_file(name, results, "svg", remarks, **options)
        except Exception as error:  # the run may exist nowhere but in this report
            extras.missing.append(f"A figure of the {name} was not drawn. {cause_of(error)}")
            warn(extras.missing[-1])
            return []
        wide = float(re.findall(rb'width="([\d.]+)pt"', svg[:1000])[0]) > _COLUMN_POINTS
        return [
            {
                "key": key,
                "wide": wide,
                "remarks": [
                    line for line in dict.fromkeys(remarks) if line not in _run_notes(result, extras)
                ],
                "address": f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}",
            }
        ]

    pair = (extras.other, result) if result.settings.coding else (result, extras.other)
    return {
        "gain": [
            *figure("compared", "queues", *pair),
            *figure("best_code", "code", extras.best),
            *figure("region", "region", extras.region),
            *figure("best_schedule", "schedule", extras.best),
        ],
        "run": [
            *figure("throughput", "throughput", result),
            *figure("potential", "potential", result),
            *figure("nodes", "queues", result, by="node"),
            *figure("sessions", "queues", result, by="session"),
            *([] if extras.other else figure("kinds", "queues", result)),
            *figure("code", "code", result),
            *figure("schedule", "schedule", result),
        ],
        "packets": [
            *figure("spacetime", "spacetime", extras.packets),
            *figure("delays", "delays", extras.random_packets),
        ],
    }


def _run_notes(result: RunResult, extras: _Extras) -> list[str]:
    """The notes that stand under the runs' verdicts, and so need not stand under each figure."""
    return [*result.notes, *(extras.other.notes if extras.other else ())]


def _page(result: RunResult, extras: _Extras, player: dict[str, Any], figures: dict[str, Any]) -> str:
    return page(
        "report/report.html",
        ("report/report.css", "report/player.css"),
        "report/report.js",
        notes=[*extras.missing, *player.get("remarks", [])],
        result=result,
        extras=extras,
        figures=figures,
        player=player,
        verdicts=VERDICTS,
        columns=SESSION_COLUMNS,
        explain=lambda code: [part.splitlines() for part in str(explain_code(code)).split("\n\n")],
        settings={
            name: value for name, value in asdict(result.settings.labelled()).items() if value is not None
        },
        version=__version__,
    )
