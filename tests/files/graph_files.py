"""What the tests of graph files share."""

import json
from pathlib import Path

from xorsim.importing.importer import import_topology

FAULTS = Path(__file__).parents[1] / "cases" / "faults"


def read(folder, content, name="net", **options):
    """Import bytes, text, or a dict as JSON."""
    content = json.dumps(content) if isinstance(content, dict) else content
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return import_topology(folder / name, **options)


def arcs(imported):
    """The capacity of each direction, under such as 'a>b'."""
    return {f"{link.sender}>{link.receivers[0]}": link.capacity for link in imported.scenario.links}


def links(listed):
    """The same for such as 'a-b b>c=4', in which a capacity is 1 unless given."""
    expected = {}
    for entry in listed.split():
        ends, _, capacity = entry.partition("=")
        for arc in [ends] if ">" in ends else [ends.replace("-", ">"), ">".join(ends.split("-")[::-1])]:
            expected[arc] = float(capacity or 1)
    return expected


def said(imported):
    return " ".join(imported.notes)
