"""What the page may ask. It can name no file: it sends what the user opens, and saves what it is sent."""

from collections.abc import Callable
from itertools import count
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Struct

from xorsim.errors import InputError
from xorsim.plots.catalogue import figure_file
from xorsim.web.exchange import exchange_data
from xorsim.web.lab.best_code import Checkpoint, Optima, best_code
from xorsim.web.lab.drafts import Drafts, Work
from xorsim.web.lab.sketch import Sketch, radio_links, read_sketch, scenario_of, scenario_text
from xorsim.web.lab.twins import Twins

_MOST_RUNS = 4  # one for each open page


class Download(NamedTuple):
    """A file for the browser to save."""

    content: bytes
    media_type: str


class Question(NamedTuple):
    """The type of a request, and what answers it. A quick answer need not wait for a search or a run."""

    kind: type
    answer: Callable[[Any, Checkpoint], object]
    is_quick: bool = False


class Nothing(Struct):
    pass


class AboutSketch(Struct):
    sketch: Sketch


class Solve(AboutSketch):
    hurried: bool = False


class Draw(AboutSketch):
    format: Literal["png", "svg", "pdf"] = "png"
    coding: bool = True


class Open(Struct):
    name: Annotated[str, Meta(max_length=1000)]  # only for messages, and as the title of a file that has none
    content: bytes


class Advance(Struct):
    run: int
    rounds: Annotated[int, Meta(ge=0, le=100_000)]
    switches: list[tuple[str, str, bool]] = []  # two nodes, and whether their link goes down


class Explain(Struct):
    run: int
    choices: bool = True


class Answers:
    """`by_name` has each question that the page may ask."""

    def __init__(self, drafts: Drafts) -> None:
        self._runs: dict[int, Twins] = {}
        self._numbers, self._optima = count(1), Optima()
        self.by_name = {
            "solve": Question(Solve, self._solve),
            "exchange": Question(AboutSketch, self._exchange),
            "figure": Question(Draw, self._figure),
            "start": Question(AboutSketch, self._start),
            "advance": Question(Advance, lambda a, _: self._twins(a.run).advance(a.rounds, a.switches)),
            "explain": Question(Explain, lambda a, _: self._twins(a.run).explain(a.choices)),
            "links": Question(AboutSketch, lambda a, _: {"links": radio_links(a.sketch)}, True),
            "open": Question(Open, lambda a, _: read_sketch(a.content, a.name), True),
            "scenario": Question(AboutSketch, _scenario_file, True),
            "keep": Question(Work, lambda work, _: {"time": drafts.keep(work).time}, True),
            "drafts": Question(Nothing, lambda *_: {"drafts": drafts.recent()}, True),
        }

    def _solve(self, asked: Solve, checkpoint: Checkpoint) -> dict[str, Any]:
        return best_code(self._optima, scenario_of(asked.sketch), checkpoint, asked.hurried)

    def _exchange(self, asked: AboutSketch, checkpoint: Checkpoint) -> dict[str, Any]:
        return exchange_data(self._optima.of(scenario_of(asked.sketch), checkpoint))

    def _figure(self, asked: Draw, checkpoint: Checkpoint) -> Download:
        optimum = self._optima.of(scenario_of(asked.sketch), checkpoint)
        content = figure_file("code", [optimum if asked.coding else optimum.routing_code], asked.format)
        return Download(content, "application/octet-stream")

    def _start(self, asked: AboutSketch, checkpoint: Checkpoint) -> dict[str, Any]:
        twins = Twins(scenario_of(asked.sketch), lambda scenario: self._optima.of(scenario, checkpoint))
        number = next(self._numbers)
        self._runs = dict([*self._runs.items(), (number, twins)][-_MOST_RUNS:])
        return {"run": number, **twins.description()}

    def _twins(self, number: int) -> Twins:
        if number not in self._runs:
            raise InputError("This run made way for those of other pages. Press Reset to start it again.")
        twins = self._runs[number] = self._runs.pop(number)
        return twins


def _scenario_file(asked: AboutSketch, _: Checkpoint) -> Download:
    return Download(scenario_text(asked.sketch).encode(), "application/yaml")
