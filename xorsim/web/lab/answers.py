"""What the page may ask. No answer reads or writes a file: the page saves what it is sent."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Struct

from xorsim.errors import InputError
from xorsim.files.writer import scenario_to_dict
from xorsim.files.yaml_writer import yaml_text
from xorsim.plots.catalogue import figure_file
from xorsim.web.exchange import exchange_data
from xorsim.web.lab.best_code import best_code, optimum_of
from xorsim.web.lab.sketch import Sketch, cuts_in, scenario_of
from xorsim.web.lab.twins import Twins

_MOST_RUNS = 4  # one for each open page


class Download(NamedTuple):
    """A file for the browser to save."""

    content: bytes
    media_type: str


class AboutSketch(Struct):
    sketch: Sketch


class Solve(AboutSketch):
    hurried: bool = False


class Draw(AboutSketch):
    format: Literal["png", "svg", "pdf"] = "png"
    coding: bool = True


class Advance(Struct):
    run: int
    rounds: Annotated[int, Meta(ge=1, le=100_000)]
    cuts: list[tuple[str, str]]


class Answers:
    """`by_name` has, for each question, its type and what answers it."""

    def __init__(self) -> None:
        self._runs: dict[int, Twins] = {}
        self._numbers = count(1)
        self.by_name: dict[str, tuple[type, Callable[[Any], object]]] = {
            "solve": (Solve, lambda asked: best_code(asked.sketch, asked.hurried)),
            "exchange": (AboutSketch, lambda asked: exchange_data(optimum_of(asked.sketch))),
            "start": (AboutSketch, self._start),
            "advance": (Advance, self._advance),
            "scenario": (AboutSketch, _scenario_file),
            "figure": (Draw, _figure),
        }

    def _start(self, asked: AboutSketch) -> dict[str, Any]:
        twins, number = Twins(asked.sketch), next(self._numbers)
        self._runs = dict([*self._runs.items(), (number, twins)][-_MOST_RUNS:])
        return {"run": number, "notes": twins.notes}

    def _advance(self, asked: Advance) -> dict[str, Any]:
        if asked.run not in self._runs:
            raise InputError("This run made way for those of other pages. Press Reset to start it again.")
        twins = self._runs[asked.run] = self._runs.pop(asked.run)
        return twins.advance(asked.rounds, asked.cuts)


def _scenario_file(asked: AboutSketch) -> Download:
    scenario = scenario_of(asked.sketch)
    scenario = replace(scenario, failures=(*scenario.failures, *cuts_in(scenario, asked.sketch.cuts)))
    return Download(yaml_text(scenario_to_dict(scenario), {}).encode(), "application/yaml")


def _figure(asked: Draw) -> Download:
    optimum = optimum_of(asked.sketch)
    content = figure_file("code", [optimum if asked.coding else optimum.routing_code], asked.format)
    return Download(content, "application/octet-stream")
