"""Results as HTML for a notebook, in which users' text stays text."""

from collections.abc import Iterable, Sequence
from html import escape


def html_block(title: str, *tables: Iterable[Sequence[str]], remarks: Iterable[str] = ()) -> str:
    """A title, tables whose first rows are their headers, and a list of remarks."""
    html = f"<p><b>{escape(title)}</b></p>"
    for header, *rows in tables:
        html += f"<table>{_row(header, 'th')}{''.join(_row(cells, 'td') for cells in rows)}</table>"
    if items := "".join(f"<li>{escape(remark)}</li>" for remark in remarks):
        html += f"<ul>{items}</ul>"
    # Notebooks set the text between two dollar signs as a formula. Some heed the classes, and some the spans.
    return f'<div class="tex2jax_ignore mathjax_ignore">{html.replace("$", "<span>$</span>")}</div>'


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
