"""The script and the style sheet that the report and the lab have in common."""

from importlib.resources import files

from xorsim.plots.style import CODING, KIND_COLOURS, ROUTING

_SCRIPTS = ("drawing.js", "line_plot.js", "exchange.js")
_SHEETS = ("drawing.css", "exchange.css")


def read(package: str, *names: str) -> str:
    """These files of a package, one after another."""
    return "\n".join(files(package).joinpath(name).read_text(encoding="utf-8") for name in names)


def script(package: str, *names: str) -> str:
    """The shared script, followed by a page's own."""
    return f"{read(__name__, *_SCRIPTS)}\n{read(package, *names)}"


def style(package: str, *names: str) -> str:
    """The figures' colours, as --uncoded and so on, the shared style sheet, and then a page's own."""
    colours = KIND_COLOURS | {"coding": CODING, "routing": ROUTING}
    variables = "".join(f"--{name}: {colour};" for name, colour in colours.items())
    return f":root {{{variables}}}\n{read(__name__, *_SHEETS)}\n{read(package, *names)}"
