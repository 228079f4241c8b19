"""Random networks, written as tables in many ways. Each case has the text, the options and the truth."""

import math
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np

CITIES = [
    "Oslo",
    "Bergen",
    "Zürich",
    "Rome",
    "Milan",
    "Turin",
    "Lyon",
    "Paris",
    "Gent",
    "Porto",
    "Brno",
    "Graz",
]
NAMES = {
    "from 0": lambda i: str(i),
    "from 1": lambda i: str(i + 1),
    "sparse": lambda i: str(3369 + 173 * i),
    "letters": lambda i: "abcdefghijkl"[i],
    "prefixed": lambda i: f"n{i}",
    "words": CITIES.__getitem__,
}
ENDS = [
    None,
    None,
    ("source", "target"),
    ("From", "To"),
    ("node1", "node2"),
    ("router", "uplink"),
    ("Von", "Nach"),
]


class Case(NamedTuple):
    """`truth` maps each one-way pair to its value, or for positions each pair to its distance."""

    kind: str
    rows: list
    text: str
    options: dict
    truth: dict


def pick(random, choices):
    return list(choices)[random.integers(len(choices))]


def written(random, kind, rows, options, truth):
    separator = pick(random, [",", ";", "\t", " ", ", "])
    rows = [[str(cell) for cell in row] for row in rows]
    spaced = separator == " "
    lines = [separator.join(f'"{c}"' if spaced and (" " in c or not c) else c for c in row) for row in rows]
    text = (
        pick(random, ["", "", "# made by hand\n", "Our survey of the second floor\n\n"])
        + "\n".join(lines)
        + "\n"
    )
    if separator == ";" and random.random() < 0.5:
        text = text.replace(".", ",")
    return Case(kind, rows, text, options, truth)


def graph(random, directed):
    """The names, and some links in random order that touch them all."""
    count, name = int(random.integers(3, 10)), NAMES[pick(random, NAMES)]
    links = list(nx.random_labeled_tree(count, seed=int(random.integers(1000))).edges)
    others = [
        (a, b) for a, b in product(range(count), repeat=2) if a < b and {(a, b), (b, a)}.isdisjoint(links)
    ]
    links += [pair for pair in others if random.random() < 0.2]
    links += [(b, a) for a, b in links if directed and random.random() < 0.6]
    links = sorted(links) if random.random() < 0.5 else [links[i] for i in random.permutation(len(links))]
    return [name(i) for i in range(count)], [(name(a), name(b)) for a, b in links]


def edge_list(random):
    directed, ends = random.random() < 0.3, pick(random, ENDS)
    names, links = graph(random, directed)
    measure = pick(
        random, [None, "capacity", "capacity"] + ["Capacity (Mbit/s)", "delay", "cost"] * bool(ends)
    )
    values = [pick(random, [1, 2, 5, 10, 100]) if random.random() < 0.7 else 2.5 for _ in links]
    rows = [[a, b, *[value] * bool(measure)] for (a, b), value in zip(links, values, strict=True)]
    top = [[*ends, *[measure] * bool(measure)]] if ends else []
    options = {"directed": True} if directed else {}
    if ends and not directed and random.random() < 0.3:
        rows, top = [[*row, "Undirected"] for row in rows], [[*top[0], "Type"]]
    elif not ends and random.random() < 0.2:
        top = [[len(names), len(links)]]
    if not measure or "apacity" not in measure:
        options, values = options | {"capacity": 7}, [7] * len(links)
    truth = dict(zip(links, values, strict=True))
    return written(
        random,
        "links",
        top + rows,
        options,
        truth | {(b, a): v for (a, b), v in truth.items() if not directed},
    )


def signal_list(random):
    _, links = graph(random, directed=True)
    title, sign = pick(random, [("rssi", 1), ("RSSI (dBm)", 1), ("gain_db", 1), ("Path loss [dB]", -1)])
    truth = {pair: -round(random.uniform(40, 78), 1) for pair in links}
    rows = [[a, b, sign * level] for (a, b), level in truth.items()]
    form = pick(random, ["header", "header", "bare", "tossim"])
    rows = (
        [["tx", "rx", title], *rows]
        if form == "header"
        else [["gain", a, b, v] for (a, b), v in truth.items()]
        if form == "tossim"
        else [[a, b, v] for (a, b), v in truth.items()]
    )
    return written(random, "gains", rows, {}, truth)


def matrix(random):
    directed, kind = random.random() < 0.5, pick(random, ["adjacency", "weights", "gains"])
    names, links = graph(random, directed)
    labels = pick(random, ["none", "both", "both", "top", "left", "no corner"])
    if labels == "none":
        links, names = (
            [(str(names.index(a)), str(names.index(b))) for a, b in links],
            list(map(str, range(len(names)))),
        )
    draw = {
        "adjacency": lambda: 1,
        "weights": lambda: int(random.integers(2, 99)),
        "gains": lambda: -round(random.uniform(40, 78), 1),
    }[kind]
    truth = {pair: draw() for pair in links}
    truth |= {(b, a): value for (a, b), value in truth.items() if not directed}
    nothing, diagonal = pick(random, [(0, 0), (0, 0), (0, ""), (0, "-"), ("NaN", "NaN"), (0.0, 0.0)])
    rows = [[diagonal if a == b else truth.get((a, b), nothing) for b in names] for a in names]
    if labels in ("both", "left", "no corner"):
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    top = {"both": [[pick(random, ["", "node"]), *names]], "top": [names], "no corner": [names]}.get(
        labels, []
    )
    options = {"capacity": 1} if kind == "adjacency" else {}
    return written(random, "gains" if kind == "gains" else "links", top + rows, options, truth)


def positions(random):
    count, name = int(random.integers(3, 10)), NAMES[pick(random, NAMES)]
    decimals, axes = pick(random, [0, 0, 1, 2, 6]), pick(random, [2, 2, 3])
    points = random.uniform(0, pick(random, [40, 300, 2000]), (count, axes)).round(decimals)
    if random.random() < 0.2:
        points = np.array([(100.0 * (i % 3), 100.0 * (i // 3), 0.0)[:axes] for i in range(count)])
    unit, metres = pick(
        random, [("", 1), ("", 1), (" (m)", 1), ("_km", 1000), (" [feet]", 0.3048), (" (furlongs)", 201.168)]
    )
    has_header, is_named = bool(unit) or random.random() < 0.3, random.random() < 0.75
    spell = pick(random, ["{:g}", "{:g}", "{:.18e}"]) if decimals < 6 else "{:.6f}"
    rows = [[*[name(i)] * is_named, *map(spell.format, point)] for i, point in enumerate(points)]
    top = [[*["name"] * is_named, *(axis + unit for axis in "xyz"[:axes])]] * has_header
    truth = {(a, b): metres * math.dist(points[a], points[b]) for a in range(count) for b in range(a)}
    return written(random, "positions", top + rows, {}, truth)


def degrees(random):
    count, centre = int(random.integers(3, 10)), pick(random, [(11.5, 48.1), (-71.1, 42.4), (151.2, -33.9)])
    points = (centre + random.uniform(-1, 1, (count, 2)) * pick(random, [0.01, 0.1])).round(5)
    titles = pick(
        random, [("lon", "lat"), ("Longitude (°)", "Latitude (°)"), ("X", "Y"), ("x (deg)", "y (deg)")]
    )
    rows = [["site", *titles], *([f"s{i}", *point] for i, point in enumerate(points))]
    plane = np.radians(points) * 6_371_009 * (math.cos(math.radians(centre[1])), 1)
    truth = {(a, b): math.dist(plane[a], plane[b]) for a in range(count) for b in range(a)}
    return written(random, "positions", rows, {}, truth)


MAKERS = (edge_list, signal_list, matrix, positions, degrees)


def found_in(scenario, kind):
    """What a scenario has, in the form of a case's truth."""
    if kind == "links":
        return {(link.sender, *link.receivers): link.capacity for link in scenario.links}
    if kind == "gains":
        return {(gain.sender, gain.receiver): gain.gain_db for gain in getattr(scenario.medium, "gains", ())}
    points = scenario.positions
    return {(a, b): math.dist(points[a], points[b]) for a in range(len(points)) for b in range(a)}
