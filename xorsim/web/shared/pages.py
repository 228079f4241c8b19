"""A page as one file, with its style sheets and its JavaScript modules inside."""

import base64
import hashlib
import posixpath
import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup, escape

from xorsim.plots.style import CODING, KIND_COLOURS, ROUTING

_PACKAGE = "xorsim.web"
_SHARED_STYLES = ("shared/drawing.css", "shared/run.css", "shared/exchange.css")
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_JSDOC = re.compile(r"^ */\*\*(?:(?!\*/).)*\*/\n", re.MULTILINE | re.DOTALL)
_EXPORT = re.compile(r"^export ((?:async function|function|class|const) (\w+))", re.MULTILINE)


def page(template: str, styles: Sequence[str], main: str, **values: Any) -> str:
    """Fill in a template. Its `style` has these sheets, and its `script` runs the module `main`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(_PACKAGE, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters["with_code"] = _with_code
    script = linked(main)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.get_template(template).render(
        style=style_sheet(styles), script=script, script_hash=digest, **values
    )


def style_sheet(own: Sequence[str] = ()) -> str:
    """The figures' colours as variables, the shared sheets, and then a page's own."""
    colours = KIND_COLOURS | {"coding": CODING, "routing": ROUTING}
    variables = "".join(f"--{kind}: {colour};" for kind, colour in colours.items())
    return "\n".join([f":root {{{variables}}}", *map(_read, (*_SHARED_STYLES, *own))])


def linked(main: str) -> str:
    """One script with a module and all that it imports, each in a scope of its own.

    A page that is opened from disk cannot import modules, and users have no bundler. So the modules keep to
    `import { a, b } from "./c.js";` and to `export` before a declaration, and none may import in a circle.
    """
    scopes: dict[str, str] = {}

    def add(path: str) -> str:
        def imported(match: re.Match[str]) -> str:
            other = posixpath.normpath(posixpath.join(posixpath.dirname(path), match[2]))
            return f"const {match[1]} = {add(other)};"

        name = f'modules["{path}"]'
        if path not in scopes:
            source = _IMPORT.sub(imported, _JSDOC.sub("", _read(path)))
            exports = ", ".join(match[2] for match in _EXPORT.finditer(source))
            body = _EXPORT.sub(r"\1", source)
            scopes[path] = f"{name} = (() => {{\n{body}return {{ {exports} }};\n}})();"
        return name

    add(main)
    return "\n".join(['"use strict";', "const modules = {};", *scopes.values()])


def _read(path: str) -> str:
    return files(_PACKAGE).joinpath(path).read_text(encoding="utf-8")


def _with_code(text: str) -> Markup:
    """A note as HTML, in which a name between backticks is set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))
