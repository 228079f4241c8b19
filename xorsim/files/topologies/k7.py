"""k7 connectivity traces: a line of JSON about the testbed, then a table of measurements."""

import json
import re
from contextlib import suppress

_START = re.compile(r'\s*("?\{.*)\n(?=[\s,;]*[^{}:\n]*\b(?:src|dst|pdr)\b[^{}:\n]*$)', re.I | re.M)


def split_k7(text: str) -> tuple[str, str] | None:
    """The trace's location and its table, with every row on its own line still; or None for other text."""
    if not (start := _START.match(text[:20_000])):
        return None
    location = ""
    # A spreadsheet splits the first line into cells, and the table needs nothing from it.
    with suppress(ValueError, AttributeError, RecursionError):
        location = str(json.loads(start[1]).get("location") or "")
    return location, text[: start.start(1)] + text[start.end(1) :]
