"""Putting the lab's page together."""

from pathlib import Path

import msgspec

from xorsim.errors import InputError
from xorsim.files.scenario_file import bundled_scenarios
from xorsim.network.parts import LARGEST, LEAST_DELIVERY, SMALLEST
from xorsim.network.propagation.base import MAX_DB
from xorsim.network.scenario import Scenario
from xorsim.web.lab.drafts import Drafts
from xorsim.web.lab.sketch import MOST_NODES, MOST_SESSIONS, sketch_of
from xorsim.web.shared.pages import page

MOST_BYTES = 1_000_000  # in a request

_LIMITS = {
    "nodes": MOST_NODES,
    "sessions": MOST_SESSIONS,
    "smallest": SMALLEST,
    "largest": LARGEST,
    "leastDelivery": LEAST_DELIVERY,
    "decibels": MAX_DB,
    "bytes": MOST_BYTES,
}


class LabPage:
    """The page, opened on this scenario. If that is too large it says so, and opens on the star."""

    def __init__(self, scenario: Scenario, drafts_folder: Path) -> None:
        gallery = {name: sketch_of(bundled) for name, bundled in bundled_scenarios().items()}
        try:
            opening, notice = sketch_of(scenario), ""
        except InputError as error:
            opening, notice = gallery["star"], f"{scenario.name}: {error} Here is the star in its place."
        listed = [*[opening] * (opening not in gallery.values()), *gallery.values()]
        self.drafts = Drafts(drafts_folder, opening, listed)
        self._data = {
            "gallery": listed,
            "opening": listed.index(opening),
            "openingKey": self.drafts.opening_key,
            "notice": notice,
            "limits": _LIMITS,
        }

    def html(self) -> str:
        """The page, with any work that was left unfinished."""
        data = self._data | {"resumed": None if self._data["notice"] else self.drafts.to_resume()}
        return page("lab/lab.html", ["lab/lab.css"], "lab/main.js", data=msgspec.to_builtins(data))
