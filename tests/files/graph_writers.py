"""Random networks, and a writer for each graph format that picks among its spellings at random."""

import json
from collections import Counter
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import networkx as nx

NAMES = [
    "a",
    "B",
    "0",
    "1",
    "2",
    "10",
    "node",
    "graph",
    "New Town",
    "Plzeň",
    "R&D",
    "x--y",
    "10.0.0.1",
    "o'k",
]


class Link(NamedTuple):
    a: int
    b: int
    one_way: bool
    capacity: float


class Network(NamedTuple):
    """Nodes' names, and links between their places in that list."""

    names: list[str]
    links: list[Link]

    def arcs(self):
        total = Counter()
        for a, b, one_way, capacity in self.links:
            for tail, head in [(a, b)] if one_way else [(a, b), (b, a)]:
                total[f"{self.names[tail]}>{self.names[head]}"] += capacity
        return dict(total)

    def as_arcs(self):
        """The same network with only one-way links."""
        back = [Link(b, a, True, capacity) for a, b, one_way, capacity in self.links if not one_way]
        return Network(self.names, [link._replace(one_way=True) for link in self.links] + back)

    def uniform(self):
        """The same network with links of one sort, and whether they are one-way."""
        directed = any(link.one_way for link in self.links)
        return self.as_arcs() if directed else self, directed


def random_network(rng):
    """Some have parallel links, which are listed from the same end, and some have nodes with no link."""
    names = rng.sample(NAMES, rng.randint(2, 7))
    share, ends, links = rng.choice([0, 0.5, 1]), {}, []
    for _ in range(rng.randint(1, 9)):
        pair, one_way = tuple(rng.sample(range(len(names)), 2)), rng.random() < share
        pair = pair if one_way else ends.setdefault(frozenset(pair), pair)
        links.append(Link(*pair, one_way, rng.choice([1.0, 2.5, 0.125, 54.0, 1e9])))
    return Network(names, links)


def through_networkx(write, attribute="capacity"):
    def writer(network, rng):
        network, directed = network.uniform()
        simple = len({link[:2] for link in network.links}) == len(network.links) and rng.random() < 0.7
        graph = [[nx.MultiGraph, nx.MultiDiGraph], [nx.Graph, nx.DiGraph]][simple][directed]()
        graph.add_nodes_from(network.names)
        for a, b, _, capacity in network.links:
            graph.add_edge(network.names[a], network.names[b], **{attribute: capacity})
        return "\n".join(write(graph)), {"capacity_attribute": attribute}

    return writer


def dot(network, rng):
    def name(i):
        text = network.names[i]
        return text if text in ("a", "B", "10", "Plzeň") and rng.random() < 0.5 else f'"{text}"'

    directed, labelled = rng.random() < 0.5, rng.random() < 0.5
    node = (lambda i: f"n{i}") if labelled else name
    rows = [node(i) + (f" [label={name(i)}]" if labelled else "") for i in range(len(network.names))]
    for a, b, one_way, capacity in network.links:
        direction = "forward" if one_way else rng.choice(["both", "none"])
        if one_way and rng.random() < 0.3:
            a, b, direction = b, a, "back"
        facts = f'capacity="{capacity:g}"'
        if direction != ("forward" if directed else "none"):
            facts += f"{rng.choice([' ', ', ', ';', ']['])}dir={direction}"
        edge = node(a) + rng.choice(["", ":n"]) + ("->" if directed else " -- ") + node(b)
        rows.append(rng.choice([f"{edge} [{facts}]", f"subgraph {{ edge [{facts}] {edge} }}"]))
    body = "".join(row + rng.choice([";", "\n", " /* a -- b */ ", " // }\n"]) for row in rows)
    return f"{'digraph' if directed else 'Graph'} {rng.choice(['', 'G'])} {{{body}}}", {}


def gexf(network, rng):
    default = rng.choice(["directed", "undirected", "mutual", None])
    nodes = "".join(f'<node id="{i}" label={quoteattr(name)}/>' for i, name in enumerate(network.names))
    edges = ""
    for a, b, one_way, capacity in network.links:
        kind = "directed" if one_way else rng.choice(["undirected", "mutual"])
        stated = "" if kind == (default or "undirected") else f'type="{kind}"'
        value = "" if capacity == 1 else f'<attvalues><attvalue for="0" value="{capacity}"/></attvalues>'
        edges += f'<edge source="{a}" target="{b}" weight="7" {stated}>{value}</edge>\n'
    setting = f'defaultedgetype="{default}"' if default else ""
    return (
        f'<gexf xmlns="http://gexf.net/1.3"><graph {setting}><attributes class="edge">'
        '<attribute id="0" title="Capacity"><default>1</default></attribute></attributes>'
        f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    ), {}


def graphml(network, rng):
    """Nested, with each edge in either graph, and in half the cases as yEd draws it."""
    drawn = rng.random() < 0.5
    defaults = ["directed"] * 2 if drawn else rng.choices(["directed", "undirected"], k=2)
    parts = ["", ""]
    for i, name in enumerate(network.names):
        label = (
            f"<y:ShapeNode><y:NodeLabel>{escape(name)}</y:NodeLabel></y:ShapeNode>" if drawn else escape(name)
        )
        parts[rng.randrange(2)] += (
            f'<node id="n{i}"><data key="{"d" if drawn else "l"}">{label}</data></node>'
        )
    for a, b, one_way, capacity in network.links:
        level, stated, data = rng.randrange(2), "", f'<data key="c">{capacity}</data>'
        if drawn:
            tail, head = ("none", "delta") if one_way else [rng.choice(["none", "standard"])] * 2
            if one_way and rng.random() < 0.5:
                a, b, tail, head = b, a, head, tail
            data += f'<data key="d"><y:Edge><y:Arrows source="{tail}" target="{head}"/></y:Edge></data>'
        elif one_way != (defaults[level] == "directed"):
            stated = f'directed="{rng.choice([str(one_way).lower(), int(one_way)])}"'
        parts[level] += f'<edge source="n{a}" target="n{b}" {stated}>{data}</edge>\n'
    return (
        '<graphml xmlns:y="y"><key id="c" for="edge" attr.name="capacity"/><key id="l" attr.name="label"/>'
        f'<graph edgedefault="{defaults[0]}">{parts[0]}<node id="box"><graph edgedefault="{defaults[1]}">'
        f"{parts[1]}</graph></node></graph></graphml>"
    ), {}


def gml(network, rng):
    default, gap = rng.random() < 0.5, rng.choice([" ", "\n", "\n\t"])
    rows = [f"directed {int(default)}", rng.choice(["", "multigraph 1"])]
    rows += [f'node{gap}[ id {i} label "{escape(name)}" ]' for i, name in enumerate(network.names)]
    for a, b, one_way, capacity in network.links:
        stated = "" if one_way == default else f"directed {int(one_way)}"
        rows.append(f"edge [ target {b}{gap}source {a} Capacity {capacity} {stated} ]")
    return rng.choice(["", 'Creator "me" ']) + f"graph{gap}[ {gap.join(rows)} ]", {}


def pajek(network, rng):
    count = len(network.names)
    rows = [f"*{rng.choice(['Vertices', 'vertices'])} {count}"]
    rows += [
        f' {i + 1} "{name}" {rng.choice(["", "0.1 0.5", "0.2 0.3 0.5 ic Red"])}'
        for i, name in enumerate(network.names)
    ]
    if rng.random() < 0.3:
        arcs = network.arcs()
        rows += [
            "*Matrix",
            *(" ".join(str(arcs.get(f"{a}>{b}", 0)) for b in network.names) for a in network.names),
        ]
    else:
        for a, b, one_way, capacity in network.links:
            rows += [
                "*Arcs" if one_way else "*Edges",
                rng.choice([" ", "\t"]).join(map(str, (a + 1, b + 1, capacity))),
            ]
    return "\n".join(rows), {"capacity_attribute": "weight"}


def node_link(network, rng):
    network, directed = network.uniform()
    key, by_place = rng.choice(["id", "name"]), rng.random() < 0.5
    end = range(len(network.names)) if by_place else network.names
    links = [{"source": end[a], "target": end[b], "capacity": c} for a, b, _, c in network.links]
    content = {"directed": directed, "nodes": [{key: name} for name in network.names]}
    if len({link[:2] for link in network.links}) == len(links) and not directed and rng.random() < 0.7:
        links += [
            link | {"source": link["target"], "target": link["source"]}
            for link in links
            if rng.random() < 0.5
        ]
        content |= rng.choice([{}, {"multigraph": False}])
    return json.dumps(content | {rng.choice(["links", "edges"]): links}, indent=rng.choice([None, 1])), {}


def netjson(network, rng):
    """Its links always run both ways, so one-way ones cannot be written."""
    if any(link.one_way for link in network.links):
        return node_link(network, rng)
    network = rng.choice([network, network.as_arcs()])
    nodes = [{"id": f"n{i}", "label": name} for i, name in enumerate(network.names)]
    links = [
        {"source": f"n{a}", "target": f"n{b}", "properties": {"capacity": c}} for a, b, _, c in network.links
    ]
    return json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links}), {}


def sndlib(network, rng):
    network, directed = network.uniform()
    network = rng.choice([network, network.as_arcs()])
    names, options = network.names, {"directed": directed}
    if rng.random() < 0.5 and "New Town" not in names:
        nodes = "".join(f" {name} ( {i} 7 )\n" for i, name in enumerate(names))
        links = "".join(f" L ( {names[a]} {names[b]} ) {c} 0 0 0 ( )\n" for a, b, _, c in network.links)
        return f"?SNDlib native format\nNODES (\n{nodes})\nLINKS (\n{links})\n", options
    nodes = "".join(f"<node id={quoteattr(name)}/>" for name in names)
    links = "".join(
        f"<link><source>{escape(names[a])}</source><target>{escape(names[b])}</target>"
        f"<preInstalledModule><capacity>{c}</capacity></preInstalledModule></link>"
        for a, b, _, c in network.links
    )
    return (
        f"<network><networkStructure><nodes>{nodes}</nodes><links>{links}</links></networkStructure></network>",
        options,
    )


WRITERS = {
    writer.__name__: writer for writer in (dot, gexf, graphml, gml, pajek, node_link, netjson, sndlib)
} | {
    "networkx gml": through_networkx(nx.generate_gml),
    "networkx graphml": through_networkx(nx.generate_graphml),
    "networkx gexf": through_networkx(nx.generate_gexf),
    "networkx pajek": through_networkx(nx.generate_pajek, "weight"),
    "networkx json": through_networkx(lambda graph: [json.dumps(nx.node_link_data(graph, edges="edges"))]),
}
