"""Putting the lab's page together."""

import msgspec

from xorsim.errors import InputError
from xorsim.files.scenario_file import bundled_scenarios
from xorsim.network.scenario import Scenario
from xorsim.web import shared
from xorsim.web.lab.sketch import sketch_of

_PACKAGE = "xorsim.web.lab"
_PARTS = ("lab.css", "server.js", "sketch.js", "network.js", "editor.js", "controls.js", "twins.js", "lab.js")


def lab_page(scenario: Scenario) -> str:
    """The page, opened on this scenario. If that is too large it says so, and opens on the star."""
    gallery = {name: sketch_of(bundled) for name, bundled in bundled_scenarios().items()}
    try:
        opening, notice = sketch_of(scenario), ""
    except InputError as error:
        opening, notice = gallery["star"], f"{scenario.name}: {error} Here is the star in its place."
    listed = [*[opening] * (opening not in gallery.values()), *gallery.values()]
    data = {"gallery": listed, "opening": listed.index(opening), "notice": notice}
    return shared.page(_PACKAGE, "lab.html", _PARTS, data=msgspec.to_builtins(data))
