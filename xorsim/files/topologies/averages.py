"""One link for each measured direction, with the mean of its measurements, unless that is too weak."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from xorsim.errors import InputError
from xorsim.files.shell import shell_argument
from xorsim.files.topologies.filters import in_order, listed, spelt
from xorsim.files.topologies.links import stated_capacity
from xorsim.files.topologies.measurements import Arc, Measurement
from xorsim.files.topologies.topology import Edge, Topology, counted
from xorsim.network.parts import LEAST_DELIVERY

_WEAK = 0.1
# Words in the titles of columns that tell one setting of the radios from another.
_SETTINGS = re.compile(
    r"(?<![a-z])(ch|chan|channel|exp|experiment|run|trial|(bit|data|tx)?rate|mbps|mcs|freq|frequency|band"
    r"|(tx)?power|size|length)(?![a-z])"
)


def averaged(
    topology: Topology, measured: Mapping[Arc, Sequence[Measurement]], least: float | None, capacity_key: str
) -> list[Edge]:
    """The directed edges whose mean delivery is at least `least`, each with the mean of its capacities."""
    notes = topology.notes
    if not measured:
        raise InputError("No link has a measurement. Fill them in, or use --no-measured with --capacity C.")
    if any(len(taken) > 1 for taken in measured.values()):
        _note_repeats(topology, measured)
    # Rounding keeps a mean that equals `least` from falling just below it.
    means = {arc: round(fmean(m.delivery for m in taken), 10) for arc, taken in measured.items()}
    floor = max(least or 0, LEAST_DELIVERY)
    kept = {arc: mean for arc, mean in means.items() if mean >= floor}
    if not kept:
        fix = "Lower --min-delivery." if least and any(means.values()) else "Check the column and its scale."
        raise InputError(f"No link has a delivery of {floor:g}; the best has {max(means.values()):g}. {fix}")
    dead = sum(mean == 0 for mean in means.values())
    dropped = [f"{dead:,} with a delivery of 0"] * bool(dead)
    if weak := len(means) - len(kept) - dead:
        reason = "" if floor == least else ", the least that a scenario can hold"
        dropped.append(f"{weak:,} below {floor:g}{reason}")
    notes.append(
        f"Kept {counted(len(kept), 'one-way link')}, with deliveries from {min(kept.values()):.3g} to "
        f"{max(kept.values()):.3g}."
    )
    if dropped:
        notes[-1] += f" Dropped {' and '.join(dropped)}."
    if least is None and (faint := sum(mean < _WEAK for mean in kept.values())):
        notes[-1] += f" --min-delivery {_WEAK:g} would drop {faint:,} {'more' if dropped else 'of them'}."
    edges = []
    for arc, mean in kept.items():
        stated = [c for m in measured[arc] if (c := stated_capacity(m.edge, capacity_key)) is not None]
        attributes = {capacity_key: fmean(stated)} if stated else {}
        edges.append(Edge(*arc, True, attributes, measured[arc][0].edge.line, mean))
    return edges


def _note_repeats(topology: Topology, measured: Mapping[Arc, Sequence[Measurement]]) -> None:
    notes, total = topology.notes, sum(map(len, measured.values()))
    notes.append(f"Averaged {total:,} measurements of {counted(len(measured), 'one-way link')}.")
    for key in filter(_SETTINGS.search, topology.attribute_names()):
        groups = [
            {spelt(m.edge.attributes.get(key, "")) for m in taken} - {""} for taken in measured.values()
        ]
        if any(len(group) > 1 for group in groups):
            values = in_order(set().union(*groups))
            notes.append(
                f"The means mix {len(values):,} values of '{key}': {listed(values)}. To keep one, use "
                f"--where {shell_argument(f'{key}={values[0]}')}."
            )
    most: dict[str, int] = defaultdict(int)
    for (sender, _), taken in measured.items():
        most[sender] = max(most[sender], len(taken))
    sparse = sum(len(taken) < most[sender] for (sender, _), taken in measured.items())
    if sparse and topology.is_edge_list and all(m.delivery for taken in measured.values() for m in taken):
        notes.append(
            f"No measurement is 0, and there are fewer for {counted(sparse, 'link')} than for another from "
            "the same sender. If the file leaves out tests in which nothing arrived, those means are "
            "too high."
        )
