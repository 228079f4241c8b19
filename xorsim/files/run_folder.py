"""The result folder of a back-pressure run."""

import zipfile
from dataclasses import asdict, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import convert

from xorsim.backpressure.policies.published import paper_constants
from xorsim.coding.queues import Queue
from xorsim.files.atomic import naming
from xorsim.files.code_file import load_code, save_code
from xorsim.files.folder import (
    SUMMARY,
    read_json,
    read_summary,
    reading,
    write_csv,
    write_json,
    writing_folder,
)
from xorsim.files.scenario_file import load_scenario, save_scenario
from xorsim.network.parts import Link
from xorsim.optimum.results import OptimumBounds
from xorsim.settings import Settings
from xorsim.simulation.engine import Messages
from xorsim.simulation.picks import Timeline
from xorsim.simulation.result import RunResult, settings_to_repeat
from xorsim.simulation.trace import Trace

_AS_SAVED = (
    "scale",
    "stable",
    "reason",
    "coded_share",
    "partial",
    "stop_rule_met",
    "exact_scheduler",
    "loop_seconds",
)


def write_run(result: RunResult, path: str | Path) -> None:
    """Write a result folder, which must be new or empty."""
    with writing_folder(path, "run", result.summary()) as folder:
        save_scenario(replace(result.scenario, defaults=settings_to_repeat(result)), folder / "scenario.yaml")
        _write_queue_table(result, folder / "queues.csv")
        with naming(folder / "arrays.npz"):
            np.savez_compressed(folder / "arrays.npz", **_arrays(result.trace), **_arrays(result.timeline))
        names: dict[str, tuple[Any, ...]] = {"queues": result.trace.queues, "links": result.timeline.links}
        write_json(
            folder / "names.json", {key: [asdict(item) for item in items] for key, items in names.items()}
        )
        save_code(result.code, folder / "code.json")


def load_run(path: str | Path) -> RunResult:
    """Open a run that `save_run` or `xorsim run` saved, in this release or an earlier one.

    Args:
        path: The result folder.

    Examples:
        >>> folder = xorsim.save_run(xorsim.run("two-way-relay", rounds=200), "relay")
        >>> xorsim.load_run(folder).rounds
        200
    """
    folder = Path(path)
    summary = read_summary(folder, "run")
    with reading(folder / "names.json"):
        names = read_json(folder / "names.json")
        queues, links = convert(names["queues"], tuple[Queue, ...]), convert(names["links"], tuple[Link, ...])
    with reading(folder / "arrays.npz", zipfile.BadZipFile), np.load(folder / "arrays.npz") as arrays:
        trace = Trace(**{f.name: arrays[f.name] for f in fields(Trace)[:-1]}, queues=queues)
        timeline = Timeline(**{f.name: arrays[f.name] for f in fields(Timeline)[:-1]}, links=links)
    with reading(folder / SUMMARY):
        optimum, paper = summary["optimum"], summary["paper"]
        scenario, settings = (
            load_scenario(folder / "scenario.yaml"),
            Settings(**{"codes": "paper"} | summary["settings"]),
        )
        if paper:  # The first releases saved only these three, from which the others follow.
            paper = paper_constants(
                scenario, settings.epsilon, paper["flow_links"], paper["path_links"], paper["round_bound"]
            )
        return RunResult(
            **{key: summary[key] for key in _AS_SAVED},
            scenario=scenario,
            settings=settings,
            optimum=optimum and convert(optimum, OptimumBounds),
            paper=paper,
            messages=Messages(**summary["messages"]),
            notes=convert(summary["notes"], tuple[str, ...]),
            trace=trace,
            timeline=timeline,
            find_code=partial(load_code, folder.absolute()),
        )


def _arrays(record: Trace | Timeline) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if isinstance(value, np.ndarray)}


def _write_queue_table(result: RunResult, path: Path) -> None:
    trace, sessions = result.trace, [session.name for session in result.scenario.sessions]
    groups = (
        (["backlog"], trace.backlog),
        (trace.kinds, trace.by_kind),
        ([f"node:{name}" for name in result.scenario.nodes], trace.by_node.sum(axis=2)),
        ([f"session:{name}" for name in sessions], trace.by_session.sum(axis=2)),
        ([f"offered:{name}" for name in sessions], trace.offered),
        ([f"delivered:{name}" for name in sessions], trace.delivered),
    )
    values = np.column_stack([columns for _, columns in groups]).tolist()
    rows = ([done, *row] for done, row in zip(trace.rounds.tolist(), values, strict=True))
    write_csv(path, ["round", *(name for names, _ in groups for name in names)], rows)
