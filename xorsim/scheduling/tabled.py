"""The best set of senders among a few radios, from a table of every link's rate beside every set.

This is the paper's own method: the score y_u of each transmit scenario is stored, and only the senders whose
weights have changed are worked out again.
"""

from typing import Any, NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Floats, Ints, unsigned
from xorsim.network.media.arrays import MediumArrays

# Scores within this share of each other count as tied.
TIED = 1e-9


class ScoreTable(NamedTuple):
    """U sets of senders among N nodes, with a row for each of the R pairs of a set and one of its senders.

    A set in which some sender can reach nobody is left out. The rows are sorted by sender.
    """

    row_start: Ints  # (N + 1) each sender's first row
    row_set: Ints  # (R)
    set_rows: Ints  # (U, N + 1) each set's rows; the last entry is how many
    row_sender: Ints  # (R)
    rate: Floats  # (R, the most links of a node) C_(e,u) of the sender's links
    weight: Floats  # (E) w_e, as of the last call
    value: Floats  # (R) the greatest w_e * C_(e,u) among the sender's links
    score: Floats  # (U) y_u
    peak_value: Floats  # (N) working space


def new_score_table(medium: MediumArrays, is_used: bool) -> ScoreTable:
    """The table of `medium`. It is empty unless it `is_used` and the medium has a table of rates."""
    nodes = len(medium.snr) if is_used and len(medium.rate_table) else 0
    rates = np.split(medium.rate_table, medium.link_start[1:nodes], axis=1)
    sets = [mask for mask in range(1, 1 << nodes) if all(rates[a][mask].any() for a in _members(mask))]
    rows = sorted((a, u) for u, mask in enumerate(sets) for a in _members(mask))
    columns: Any = np.array(rows, dtype=np.uint32).reshape(-1, 2).T.copy()
    row_sender, row_set = columns
    rate = np.zeros((len(rows), np.diff(medium.link_start).max()))
    set_rows: Any = np.zeros((len(sets), nodes + 1), dtype=np.uint32)
    for row, (a, u) in enumerate(rows):
        rate[row, : rates[a].shape[1]] = rates[a][sets[u]]
        set_rows[u, set_rows[u, -1]] = row
        set_rows[u, -1] += 1
    return ScoreTable(
        row_start=np.searchsorted(row_sender, np.arange(nodes + 1)).astype(np.uint32),
        row_set=row_set,
        set_rows=set_rows,
        row_sender=row_sender,
        rate=rate,
        weight=np.zeros(len(medium.peak)),
        value=np.zeros(len(rows)),
        score=np.zeros(len(sets)),
        peak_value=np.zeros(nodes),
    )


def _members(mask: int) -> list[int]:
    return [node for node in range(mask.bit_length()) if mask >> node & 1]


@inline_kernel
def best_set(medium: MediumArrays, table: ScoreTable, weights: Floats) -> tuple[int, float]:
    """The number of the set that scores highest, or -1 if several tie; and that score."""
    changed = 0
    for e in range(len(table.weight)):
        changed |= (weights[e] != table.weight[e]) << medium.sender[e]
        table.weight[e] = weights[e]
    for node in range(len(table.peak_value)):
        if changed >> node & 1:
            first, end = unsigned(medium.link_start[node]), unsigned(medium.link_start[node + 1])
            for row in range(table.row_start[node], table.row_start[node + 1]):
                value = 0.0
                for e in range(first, end):
                    value = max(value, weights[e] * table.rate[row, e - first])
                table.value[row] = value
    for row in range(len(table.value)):
        table.score[table.row_set[row]] += table.value[row]
    best, most, second = 0, 0.0, 0.0
    for u in range(len(table.score)):
        score, table.score[u] = table.score[u], 0.0
        best += (u - best) * (score > most)
        most, second = max(most, score), max(second, min(most, score))
    return best if second < most * (1 - TIED) else -1, most


@inline_kernel
def write_links(medium: MediumArrays, table: ScoreTable, u: int, links: Ints, rates: Floats) -> int:
    """Put each sender's best link in set u in `links` and `rates`, and return how many they are.

    Ties, and the order of the links, fall as in branch and bound.
    """
    count = 0
    while count < table.set_rows[u, -1]:
        row = table.set_rows[u, count]
        node = table.row_sender[row]
        first, end = unsigned(medium.link_start[node]), unsigned(medium.link_start[node + 1])
        link, link_peak, top = first, 0.0, 0.0
        for e in range(first, end):
            peak_value = table.weight[e] * medium.peak[e]
            top = max(top, peak_value)
            peak_value *= table.weight[e] * table.rate[row, e - first] == table.value[row]
            link, link_peak = e if peak_value > link_peak else link, max(peak_value, link_peak)
        i = count
        while i > 0 and table.peak_value[i - 1] < top:
            links[i], rates[i], table.peak_value[i] = links[i - 1], rates[i - 1], table.peak_value[i - 1]
            i -= 1
        links[i], rates[i], table.peak_value[i] = link, table.rate[row, link - first], top
        count += 1
    return count
