"""The formats that are imported, and the error for a file in any other."""

from xorsim.errors import InputError

READ_FORMATS = (
    "GML, GraphML, GEXF, DOT, Pajek, SNDlib, NetJSON, meshviewer JSON, node-link JSON, k7 traces, "
    "xlsx workbooks, edge lists, matrices, and tables of positions or of signal strengths"
)


def not_read(what: str, fix: str = "") -> InputError:
    """The error for a file that is `what`, such as 'a PDF document'."""
    remedy = f" {fix}" if fix else ""
    return InputError(f"This is {what}, which xorsim does not read.{remedy} It reads {READ_FORMATS}.")
