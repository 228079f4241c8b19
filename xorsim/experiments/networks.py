"""The networks of a sweep: one scenario, several files, or a shape at several sizes and seeds."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

from xorsim.errors import InputError, check_choice
from xorsim.experiments.values import Value, values_of
from xorsim.files.scenario_file import as_scenario, scenario_to_dict
from xorsim.files.starter import new_scenario
from xorsim.network.names import distinct_names
from xorsim.network.scenario import Scenario
from xorsim.network.shapes import SHAPES
from xorsim.settings import Settings

Source = Scenario | str | os.PathLike[str]

NEW = "new:"
FILES = "scenario"
TOPOLOGY_SEED = "topology_seed"
SHAPE_KEYS = ("size", "sessions", "medium", "pairs", "min_delivery", TOPOLOGY_SEED)


@dataclass(frozen=True, eq=False)
class Networks:
    """Where each point of a sweep gets its network.

    `choices` has the varied keys that choose a network. For each, it maps the values as the results name
    them to what they stand for.
    """

    choices: Mapping[str, Mapping[Value, Any]]
    scenario: Scenario | None = None
    shape: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str | None:
        """What to call the sweep, or None if it has one scenario and takes that name."""
        if self.shape:
            return NEW + self.shape
        count = len(self.choices.get(FILES, ()))
        return f"{count:,} scenarios" if count > 1 else None

    def at(self, values: Mapping[str, Value]) -> Scenario:
        """The network for these values of the keys in `choices`."""
        if self.shape:
            options: dict[str, Any] = {"sessions": None, **values}
            return new_scenario(self.shape, seed=options.pop(TOPOLOGY_SEED, 0), **options)
        return self.scenario or _loaded(self.choices[FILES][values[FILES]])


def networks_of(source: Source | None, vary: Mapping[str, object]) -> Networks:
    """The networks that the first argument of `sweep` and its varied keys ask for."""
    if isinstance(source, str) and source.startswith(NEW):
        check_choice(shape := source.removeprefix(NEW), SHAPES, "shape")
        if FILES in vary:
            raise InputError(f"A sweep takes either {source} or several scenarios. Leave one of them out.")
        choices = {key: {v: v for v in values_of(key, vary[key])} for key in vary if key in SHAPE_KEYS}
        return Networks(choices, shape=shape)
    for key in vary:
        if key in SHAPE_KEYS and key not in ("sessions", "medium"):  # A file has those two sections too.
            raise InputError(f"Only a shape has a {key} to vary. Sweep new:random or another new:SHAPE.")
    if FILES in vary:
        files = _files(vary[FILES])
        unused = source is not None and _loaded(source) not in map(_loaded, files.values())
        note = "Only the varied scenarios are run. The one that was named first is not among them."
        return Networks({FILES: files}, notes=(note,) * unused)
    if source is None:
        raise InputError(
            "Name a scenario file, a bundled scenario or new:SHAPE, or vary scenario=a.yaml,b.yaml."
        )
    return Networks({}, _loaded(source))


def fingerprint(network: Scenario, settings: Settings) -> str:
    """A digest by which a resumed sweep tells that a network, or the settings for it, have changed."""
    compared = replace(network, description="", defaults=settings.updated(engine="auto", seed=0))
    return sha256(json.dumps(scenario_to_dict(compared)).encode()).hexdigest()[:16]


def _files(given: object) -> dict[Value, Source]:
    """Each scenario by the name that the results have for it: its path as given, or an object's own name."""
    listed: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if listed and all(isinstance(entry, Scenario) for entry in listed):
        return dict(zip(distinct_names(entry.name for entry in listed), listed, strict=True))
    return {path: str(path) for path in values_of(FILES, given)}


def _loaded(source: Source) -> Scenario:
    return as_scenario(source, "a Scenario, a path, a bundled name or new:SHAPE")
