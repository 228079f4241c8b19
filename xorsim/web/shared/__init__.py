"""The script and the style sheet that the report and the lab have in common."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2

from xorsim.plots.style import CODING, KIND_COLOURS, ROUTING

_PARTS = ("drawing.css", "exchange.css", "drawing.js", "line_plot.js", "exchange.js")


def page(package: str, template: str, parts: Sequence[str], **values: Any) -> str:
    """Fill in a package's template. Its `style` and `script` are the shared ones, and then its `parts`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    style, script = style_and_script(package, parts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.get_template(template).render(style=style, script=script, script_hash=digest, **values)


def style_and_script(package: str = __name__, parts: Sequence[str] = ()) -> tuple[str, str]:
    """The shared parts followed by a package's own. The style has the figures' colours as variables."""
    paths = [*(files(__name__) / name for name in _PARTS), *(files(package) / name for name in parts)]
    style, script = (
        "\n".join(path.read_text(encoding="utf-8") for path in paths if path.name.endswith(ending))
        for ending in (".css", ".js")
    )
    colours = KIND_COLOURS | {"coding": CODING, "routing": ROUTING}
    variables = "".join(f"--{kind}: {colour};" for kind, colour in colours.items())
    return f":root {{{variables}}}\n{style}", script
