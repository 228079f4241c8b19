"""The folder of a sweep. It is made before the first run, and each run joins its journal as it ends.

The journal is the record. The tables, and the results in the summary, are written afresh from it.
"""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from xorsim import __version__
from xorsim.errors import InputError
from xorsim.experiments.journal import JOURNAL, Journal
from xorsim.experiments.measures import SESSION_MEASURES
from xorsim.experiments.networks import TOPOLOGY_SEED
from xorsim.experiments.result import SweepResult, in_order, with_notes_of
from xorsim.experiments.values import Value, spelt, tabled
from xorsim.files.atomic import drafting
from xorsim.files.folder import (
    SUMMARY,
    free_folder,
    read_summary,
    reading,
    write_csv,
    write_summary,
    writing_folder,
)
from xorsim.files.scenario_file import load_scenario, save_scenario, scenario_to_dict
from xorsim.locks import locked
from xorsim.packets.options import PacketOptions
from xorsim.settings import Settings
from xorsim.simulation.auto import is_small

KIND = "sweep"


def load_sweep(path: str | os.PathLike[str]) -> SweepResult:
    """Read a sweep's folder, even while the sweep runs or after it was killed.

    Args:
        path: The folder that the sweep was given as `out`.

    Returns:
        The result, with the runs that have ended so far.

    Examples:
        >>> _ = xorsim.sweep("two-way-relay", {"load": [0.5, 0.9]}, rounds=100, workers=1, out="loads")
        >>> xorsim.load_sweep("loads").finished
        2
    """
    folder = Path(path)
    summary = read_summary(folder, KIND)
    scenario = load_scenario(folder / "scenario.yaml")
    with reading(folder / SUMMARY, AttributeError):
        vary = {key: tuple(values) for key, values in summary["vary"].items()}
        seeds, settings = tuple(summary["seeds"]), Settings(**{"codes": "paper"} | summary["settings"])
        notes, packets = tuple(summary["notes"]), summary.get("packets")
        packets = None if packets is None else PacketOptions(**packets)
        networks = dict(summary.get("networks", {}))
        journal = Journal(folder, vary, seeds)
        runs = in_order(journal.runs, vary, seeds)
    return SweepResult(
        scenario=scenario,
        vary=vary,
        seeds=seeds,
        settings=settings,
        packets=packets,
        optimum_only=bool(summary.get("optimum_only")),
        source=summary.get("source"),
        networks=networks,
        runs=runs,
        notes=with_notes_of(runs, (*notes, *journal.notes)),
        out=folder,
    )


def default_folder(empty: SweepResult) -> Path:
    """The folder under results/ in which this sweep was left unfinished, or else a new one."""
    for summary in sorted(Path("results").glob(f"*/{SUMMARY}")):
        with suppress(InputError):
            if not _difference(summary.parent, empty):
                found = load_sweep(summary.parent)
                if found.finished < found.planned or not (summary.parent / "runs.csv").exists():
                    return summary.parent
    return free_folder(None, f"{empty.name[:50]} {KIND}")


@contextmanager
def opened(folder: Path, empty: SweepResult) -> Iterator[Journal]:
    """Make the folder of this sweep, or take it up again. Yield its journal, with the finished runs."""
    if not (folder / SUMMARY).is_file():
        with writing_folder(folder, KIND, empty.summary()) as draft:
            save_scenario(empty.scenario, draft / "scenario.yaml")
            (draft / JOURNAL).touch()
    elif difference := _difference(folder, empty):
        raise InputError(
            f"{folder} holds another sweep: {difference}. Repeat that to resume it, or choose another `out`."
        )
    with ExitStack() as stack:
        unlocked = []
        try:
            stack.enter_context(locked(folder / ".lock", wait=False))
        except TimeoutError:
            raise InputError(f"This sweep is already running in {folder}. Wait for it, or stop it.") from None
        except OSError as error:
            unlocked.append(
                f"{folder} cannot be locked ({error.strerror}), so the sweep runs without a lock. "
                "Do not start it twice at once."
            )
        journal = Journal(folder, empty.vary, empty.seeds)
        journal.resume()
        if _has_more_seeds(empty, read_summary(folder, KIND)):
            # The summary must list the added seeds before the journal holds a run of theirs.
            with drafting(folder / SUMMARY, overwrite=True) as draft:
                runs = in_order(journal.runs, empty.vary, empty.seeds)
                write_summary(draft, KIND, replace(empty, runs=runs).summary())
        journal.notes += unlocked
        yield journal


def _has_more_seeds(wanted: SweepResult, saved: dict[str, Any]) -> bool:
    topologies = len(saved["vary"].get(TOPOLOGY_SEED, (0,)))
    return len(wanted.seeds) > len(saved["seeds"]) or wanted.topologies > topologies


def write_results(result: SweepResult, folder: Path) -> list[str]:
    """Bring the tables and the summary up to date. Returns a note for each that could not be replaced."""
    notes: list[str] = []

    def table(
        name: str, keys: Iterable[str], header: Sequence[str], rows: Iterable[tuple[Any, Iterable[Value]]]
    ) -> None:
        cells = [[*map(_cell, (*(tabled(of.values[key]) for key in keys), *row))] for of, row in rows]
        notes.extend(_replace(folder / name, lambda draft: write_csv(draft, [*keys, *header], cells)))

    more = SESSION_MEASURES if result.packets else ()
    if not result.optimum_only:
        table(
            "sessions.csv",
            result.vary,
            ["seed", "session", "offered", "throughput", *more],
            (
                (run, (run.seed, *session, *map(run.session_measures.get(session[0], {}).get, more)))
                for run in result.runs
                for session in run.sessions
            ),
        )
    table(
        "means.csv",
        result.axes,
        ["measure", "n", "mean", "low", "high"],
        ((point, (measure, *point[measure])) for point, measure in product(result.points, result.measures)),
    )
    columns = result.columns
    rows = ([row[column] for column in columns] for row in result.rows())
    table("runs.csv", result.vary, columns, zip(result.runs, rows, strict=True))
    return notes + _replace(folder / SUMMARY, lambda draft: write_summary(draft, KIND, result.summary()))


def _replace(path: Path, write: Callable[[Path], None]) -> list[str]:
    """Write the file afresh or, if a spreadsheet holds it open, write one beside it and say so."""

    def written(target: Path) -> bool:
        with suppress(InputError):
            with drafting(target, overwrite=True) as draft:
                write(draft)
            return True
        return False

    beside = path.with_suffix(f".new{path.suffix}")
    if written(path):
        with suppress(OSError):
            beside.unlink()
        return []
    note = (
        f"{path} is out of date, as it could not be written. If another program has it open, close that. "
        "Every run is saved. To write the file, repeat the sweep with this folder as `out`."
    )
    return [note + f" Until then, read {beside.name}." * written(beside)]


def _cell(value: Value) -> Value:
    return "" if value is None else spelt(value) if isinstance(value, bool) else value


def _difference(folder: Path, wanted: SweepResult) -> str | None:
    """How the sweep in `folder` differs from the wanted one, if it does. Added seeds are no difference."""
    saved, asked = read_summary(folder, KIND), wanted.summary()
    with reading(folder / SUMMARY, AttributeError):
        if saved["xorsim"] != __version__:
            return f"it was run by xorsim {saved['xorsim']}"
        if list(saved["vary"]) != list(asked["vary"]):
            return f"it varies {', '.join(saved['vary']) or 'nothing'}"
        for key, values in saved["vary"].items():
            is_extended = key == TOPOLOGY_SEED and set(values) <= set(asked["vary"][key])
            if values != asked["vary"][key] and not is_extended:
                return f"it has {key}={_listed(values)}"
        if not set(saved["seeds"]) <= set(asked["seeds"]):
            return f"its seeds are {_listed(saved['seeds'])}"
        if (optimum_only := bool(saved.get("optimum_only"))) != wanted.optimum_only:
            return "it solves only for the optimum" if optimum_only else "it simulates its runs"
        if saved.get("source") != wanted.source:
            return f"it is a sweep of {saved['scenario']}"
        if bool(packets := saved.get("packets") or {}) != bool(wanted.packets):
            return f"it sends {'' if packets else 'no '}real packets"
        packets = packets and vars(PacketOptions()) | packets  # An older folder lacks the newer options.
        for key, value in (_settings_to_match(saved["settings"], wanted) | packets).items():
            here = (asked["settings"] | (asked["packets"] or {}))[key]
            if value != here and key not in (*wanted.vary, "seed"):
                return f"it has {key}={spelt(value)}"
        for values, digest in saved.get("networks", {}).items():
            if wanted.networks.get(values) != digest:
                return f"with {values}, the network or its settings have changed since"
    if wanted.networks:
        return None
    # The file's own settings have been compared above, as far as they count.
    there, here = (
        scenario_to_dict(replace(scenario, defaults=Settings(), description=""))
        for scenario in (load_scenario(folder / "scenario.yaml"), wanted.scenario)
    )
    changed = [key for key in {**there, **here} if json.dumps(there.get(key)) != json.dumps(here.get(key))]
    return f"its scenario differs in '{changed[0]}'" if changed else None


def _settings_to_match(saved: dict[str, Any], wanted: SweepResult) -> dict[str, Any]:
    """The saved settings. A folder without `codes` ran with the values that `auto` gives a small network."""
    if "codes" in saved:
        return saved
    settings, usual = wanted.settings, {"codes": "paper", "width": 2}
    if is_small(wanted.scenario.realized(settings.seed)):
        usual |= {"codes": "auto"} if settings.codes == "auto" else {}
        usual |= {"policy": "auto"} if (saved["policy"], settings.policy) == ("exponential", "auto") else {}
    return saved | usual


def _listed(values: Sequence[Value]) -> str:
    return ",".join(map(spelt, values[:20])) + ",..." * (len(values) > 20)
