"""DOT, GEXF and Pajek, and the formats that are not read."""

import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import networkx as nx
import numpy as np
import pytest
from scipy.io import mmwrite, savemat

from tests.files.graph_files import arcs, links, read, said
from xorsim.errors import InputError
from xorsim.importing.checks import READ_FORMATS

ABC = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'
RING = nx.cycle_graph(12)


def gexf(edges, settings="", nodes='<node id="a"/><node id="b"/><node id="c"/>'):
    return (
        f'<gexf><graph {settings}><attributes class="edge"><attribute id="0" title="Capacity"/></attributes>'
        f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    )


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(name, content):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(name, content)

    return written(write)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("digraph { a -> b -> c [capacity=2] c -> b }", "a>b=2 b>c=2 c>b"),
        ('/* x */ // y\n# 1 "z"\nGRAPH "my net"\n{ graph [rankdir=LR]; k=v; "a":n -- "" + "b":p:s }', "a-b"),
        ("graph { a -- {b c}; b, c -- d }", "a-b a-c b-d c-d"),
        ("graph { a -- b; { edge [capacity=3] b -- c } c -- d; edge [capacity=5] }", "a-b b-c=3 c-d"),
        (
            "graph { subgraph s { edge [capacity=3] a } subgraph s { b -- c } d -- subgraph s {} }",
            "b-c=3 a-d b-d c-d",
        ),
        ("strict graph { a -- b [capacity=2]; b -- a [capacity=3]; a -- b }", "a-b=3"),
        ("graph { a -- b; a -- b }", "a-b=2"),
        ("digraph { a -> b [dir=both] b -> c [dir=back] c -> d [arrowhead=none] }", "a-b c>b c-d"),
        ("graph { a -- b [dir=forward]; b -- c [style=invis] }", "a>b"),
        (r'graph { node [label="\N"] 1 [label="a\n"] b [label=<<b>x</b>>] 1 -- b -- "c\"" }', 'a-b b-c"'),
        (
            gexf(
                '<edge source="a" target="b"/><edge source="b" target="c" type="mutual"/>',
                'defaultedgetype="directed"',
            ),
            "a>b b-c",
        ),
        (gexf('<edge source="a" target="b"/><edge source="c" target="b" type="Directed"/>'), "a-b c>b"),
        (
            gexf(
                '<edge source="a" target="b" type="wifi">'
                '<attvalues><attvalue id="0" value="3"/></attvalues></edge>'
            ),
            "a-b=3",
        ),
        (gexf('<edge source="a" target="b" end="2"/><edge source="a" target="b" start="3"/>'), "a-b"),
        (ABC + "*Arcs\n1 2\n% both ways\n*Edges\n2 3 4 c Blue\n", "a>b b-c"),
        (ABC + "*Arcslist\n1 2 3\n*Edgeslist\n2 3", "a>b a>c b-c"),
        (ABC + "*Matrix\n0 1 0\n1 0 0.5\n0 0 0", "a-b b>c"),
        (ABC.replace("3\n", "3 1\n") + "*Matrix\n0 1", "a-c"),
        ("*Network x\n*vertices 3\n2 b\n*edges\n1 2\n*Partition p\n*Vertices 3\n1\n1\n2", "1-b"),
    ],
    ids=lambda value: value[-24:],
)
def test_links_are_read_as_the_format_defines_them(tmp_path, content, expected):
    assert arcs(read(tmp_path, content, capacity=1)) == links(expected)


@pytest.mark.parametrize(
    ("content", "positions"),
    [
        ('graph { a [pos="1,2!"] b [pos="3,4"] }', ((1, 2), (3, 4))),
        ("*Vertices 2\n1 a 1 2 0.5 box\n2 a 3 4 0.5 ic Red", ((1, 2), (3, 4))),
        ("*Vertices 2\n1 a 0.0 0.0 ellipse\n2 b 0.0 0.0 ellipse", ()),
        (
            gexf(
                "",
                nodes='<node id="g"><nodes><node id="a">'
                '<position x="1" y="2" z="0"/></node></nodes></node><node id="b"/>',
            ),
            ((1, 2), None),
        ),
    ],
    ids=["dot", "pajek", "pajek with none", "gexf"],
)
def test_positions_of_a_drawing_are_kept_but_make_no_links(tmp_path, content, positions):
    scenario = read(tmp_path, content).scenario
    assert len(scenario.nodes) == 2
    assert tuple(filter(None, scenario.positions)) == tuple(filter(None, positions))
    with pytest.raises(InputError, match="positions"):
        read(tmp_path, content, medium="shannon")


def test_a_pajek_relation_is_a_type_of_link(tmp_path):
    content = ABC + '*Edges :1 "wifi"\n1 2\n*Edges :2 "vpn"\n2 3'
    assert "--where type=wifi" in said(read(tmp_path, content, capacity=1, medium="protocol"))
    assert arcs(read(tmp_path, content, capacity=1, where="type=wifi")) == links("a-b")


def many(pattern, count):
    return " ".join(pattern.format(i) for i in range(count))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("graph {\n a -> b }", "line 2: DOT needs '--'"),
        ("graph { a -- b", "cut short"),
        ('graph { a -- "b }', "never closed"),
        ("graph { a -- 10.0.0.1 }", "'10.0.0.1' needs double quotes"),
        ("graph { a \N{EN DASH} b }", "needs double quotes"),
        ("graph { a -- b } graph { c -- d }", "one graph"),
        ("My network\ngraph {\na -- b\n}", "line 1: DOT needs 'graph'"),
        ("graph " + "{" * 10_000, "Nesting"),
        (f"graph {{ {{{many('a{}', 500)}}} -- {{{many('b{}', 500)}}} }}", "200,000 links"),
        (f"graph {{ node [{many('k{}=1', 2000)}] {many('a{}', 2000)} }}", "2,000,000 values"),
        (gexf('<edge source="a" target="b"/>', 'defaultedgetype="mixed"'), "needs a type"),
        (
            gexf(
                '<edge source="a" target="b"><attvalues><attvalue for="0" value="1"/>'
                '<attvalue for="0" value="2"/></attvalues></edge>'
            ),
            "must be a finite number",
        ),
        ('<!DOCTYPE g [<!ENTITY a "x">]><gexf>&a;</gexf>', "entities are not expanded"),
        ("*Vertices 999999999", "20,000 nodes"),
        ("*Vertices 20000\n*Matrix\n0", "2,000,000 values"),
        ("*Vertices 2\n1 New York 0.1 0.2", "line 2: .*Quote the label"),
        (ABC + "1 2\n", "line 5: .*Edges or .Arcs missing"),
        (ABC + "*Edges\n1 4", "line 6: .*does not declare"),
        (ABC + "*Edges\n1", "cut short"),
        (ABC + "*Matrix\n0 1 0\n1 0 1", "3 rows of 3 values"),
        (ABC + "*Links\n1 2", "unknown"),
        (ABC + ABC, "exactly one network"),
    ],
    ids=lambda value: value[-24:],
)
def test_bad_input_names_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, capacity=1)


def test_a_graph_is_no_table_even_on_request(tmp_path):
    with pytest.raises(InputError, match="Leave out --table"):
        read(tmp_path, ABC + "*Edges\n1 2", capacity=1, table="edges")


OTHERS = {
    "ZIP": zipped("net.gml", "graph [ ]"),
    "OpenDocument": zipped("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
    "NumPy archive": written(lambda file: np.savez(file, np.eye(3))),
    "NumPy array": written(lambda file: np.save(file, np.eye(3))),
    "pickle": pickle.dumps(RING),
    "Python pickle": pickle.dumps(RING, 0),
    "MATLAB": written(lambda file: savemat(file, {"a": np.eye(3)})),
    "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(99),
    ".xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "PDF": b"%PDF-1.4\n1 0 obj\n2 0 obj\n",
    "an image": b"\x89PNG\r\n\x1a\n",
    "bzip2": bz2.compress(b"a b"),
    "xz": lzma.compress(b"a b"),
    "binary file": np.arange(99).tobytes(),
    "KML": b'<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark/></kml>',
    "<network>": b"<network><nodes><node id='a'/></nodes></network>",
    "web page": b"<!DOCTYPE html>\n<html><br></html>",
    "GeoJSON": b'{"type": "FeatureCollection", "features": []}',
    "JSON without": b'{"nodes": [], "adjacency": []}',
    "Graphology": b'{"nodes": [{"key": "1", "attributes": {}}, {"key": "0"}], "edges": []}',
    "JSON array": b"[[0, 1],\n [1, 2]]",
    "JSON Lines": b'{"a": 1}\n{"a": 2}',
    "graph6": nx.to_graph6_bytes(RING, header=False),
    "sparse6": nx.to_sparse6_bytes(RING),
    "DIMACS": b"c ring\np edge 3 2\ne 1 2\ne 2 3\n",
    "Matrix Market": written(lambda file: mmwrite(file, nx.to_scipy_sparse_array(RING))),
    "LEDA": b"# ring\nLEDA.GRAPH\nstring\nint\n-1\n",
    "Trivial Graph Format": b"1 one\n2 two\n3 three\n#\n1 2\n2 3\n",
    "ns-2 script": b"$node_(0) set X_ 5.0\n$node_(0) set Y_ 2.0\n",
    "an ns-2": b"set ns [new Simulator]\nset n0 [$ns node]\n",
    "adjacency list": written(lambda file: nx.write_adjlist(RING, file)),
    "GDF": b"nodedef>name,label\na,b\nedgedef>node1,node2\n",
    "UCINET": b"DL n=3\nformat = edgelist1\ndata:\n1 2\n2 3\n",
    "Mermaid": b"graph LR\na --> b\n",
}


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
@pytest.mark.parametrize("what", OTHERS)
def test_another_format_is_named_with_those_that_are_read(tmp_path, what, packed):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, packed(OTHERS[what]), capacity=1)
    cause, _, rest = str(refusal.value).partition("does not read")
    assert what in cause.partition("This is ")[2]
    assert READ_FORMATS in rest


@pytest.mark.parametrize(
    "content",
    ["a|b\nb|c\nc|a", "a b\nb c\n#\nc a", "[survey]\nfrom,to\na,b\nb,c\nc,a", "a b\nb c\nc a\n\x1a"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
def test_a_table_is_not_mistaken_for_another_format(tmp_path, content, encoding):
    assert arcs(read(tmp_path, content.encode(encoding), capacity=1)) == links("a-b b-c c-a")
