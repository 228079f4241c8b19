"""The script and the style sheet that the report and the lab have in common."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2

from xorsim.plots.style import CODING, KIND_COLOURS, ROUTING

_SCRIPTS = ("drawing.js", "line_plot.js", "exchange.js")
_SHEETS = ("drawing.css", "exchange.css")


def page(package: str, name: str, scripts: Sequence[str], **values: Any) -> str:
    """Fill in a package's template `name`.html, which gets the shared `script` and `style` before its own.

    The style sheet has the figures' colours, as --uncoded and so on.
    """
    script = f"{_read(__name__, *_SCRIPTS)}\n{_read(package, *scripts)}"
    colours = KIND_COLOURS | {"coding": CODING, "routing": ROUTING}
    variables = "".join(f"--{kind}: {colour};" for kind, colour in colours.items())
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(_read(package, f"{name}.html")).render(
        style=f":root {{{variables}}}\n{_read(__name__, *_SHEETS)}\n{_read(package, f'{name}.css')}",
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **values,
    )


def _read(package: str, *names: str) -> str:
    return "\n".join(files(package).joinpath(name).read_text(encoding="utf-8") for name in names)
