"""Each link of a graph file keeps its direction, its capacity and its type."""

import gzip
import math

import pytest

from tests.files.graph_files import FAULTS, arcs, links, read, said
from xorsim.errors import InputError


def fault(name):
    return (FAULTS / name).read_text("utf-8")


def node_link(ends, nodes="abc", **settings):
    listed = [dict(zip(("source", "target", "capacity", "type"), end, strict=False)) for end in ends]
    return {"nodes": [n if isinstance(n, dict) else {"id": n} for n in nodes], "links": listed, **settings}


def gml(ends, settings="", before=""):
    nodes = "".join(f'node [ id "{name}" ] ' for name in "abc")
    edges = "".join(f'edge [ source "{a}" target "{b}" {more} ] ' for a, b, more in ends)
    return f"{before} graph [ {settings} {nodes}{edges}]"


def graphml(body, default="undirected"):
    nodes = "".join(f'<node id="{name}"/>' for name in "abc")
    return f'<graphml><graph edgedefault="{default}">{nodes}{body}</graph></graphml>'


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("name", "nodes", "expected"),
    [
        ("directed-sndlib.txt", "A B", "A>B=10 B>A=4"),
        ("nested_edgedefault.graphml", "a b c", "a-b b>c"),
        ("yed.graphml", "top middle right", "top-middle middle-right"),
        ("simple_dup.json", "a b", "a-b"),
        ("d3.json", "a b c", "a-b b-c"),
        ("planar-lonlat.gml", "A B", "A-B"),
        ("nan-capacity.gml", "a b c", "a-b=5 b-c"),
        ("meshviewer.json", "north south", "north-south"),
        ("chain.dot", "a b c d", "a-b b-c c-d"),
        ("gephi.gexf", "a b", "a-b"),
        ("pajek.net", "a b c", "a-b b-c"),
    ],
)
def test_each_known_fault_gives_its_right_network(tmp_path, name, nodes, expected, packed):
    imported = read(tmp_path, packed((FAULTS / name).read_bytes()), capacity=1)
    assert (imported.scenario.nodes, arcs(imported)) == (tuple(nodes.split()), links(expected))


def test_meshviewer_places_its_nodes_even_if_they_have_other_ids(tmp_path):
    text = fault("meshviewer.json")
    for content in (
        text,
        text.replace('"hostname":"north"', '"id":7,"hostname":"north"').replace(
            '"hostname":"south"', '"id":8,"hostname":"south"'
        ),
    ):
        assert math.dist(*read(tmp_path, content).scenario.positions) == pytest.approx(111.2, abs=0.1)


@pytest.mark.parametrize(("key", "other"), [("type", "vpn"), ("link_type", "gre"), ("type", "backhaul")])
def test_a_second_type_on_the_air_is_noted_with_the_option_that_drops_it(tmp_path, key, other):
    content = fault("vpn-link.json").replace('"type"', f'"{key}"').replace("vpn", other)
    notes = said(read(tmp_path, content, capacity=1, medium="protocol"))
    assert f"'{other}' will broadcast" in notes
    assert f"--where {key}=wifi" in notes
    assert arcs(read(tmp_path, content, capacity=1, medium="protocol", where=f"{key}=wifi")) == links("a-b")


def test_a_tunnel_is_not_the_way_back_of_a_radio_link(tmp_path):
    mesh = node_link([("a", "b", 2, "wifi"), ("b", "a", 9, "vpn")], type="NetworkGraph")
    assert arcs(read(tmp_path, mesh, where="type=wifi")) == links("a-b=2")
    assert arcs(read(tmp_path, mesh)) == links("a-b=11")


def test_sndlib_that_lists_only_some_links_from_both_ends_needs_an_option(tmp_path):
    content = fault("directed-sndlib.txt").replace("  B (", "  C ( 0 0 )\n  B (")
    content = content.replace("  L2", "  L3 ( B C ) 7 0 0 0 ( )\n  L2")
    with pytest.raises(InputError, match=r"line 9: .*'B' to 'C'.*--directed"):
        read(tmp_path, content)
    imported = read(tmp_path, content, directed=True)
    assert arcs(imported) == links("A>B=10 B>A=4 B>C=7")
    assert "Ignored" not in said(imported)


BOTH_ENDS = [("a", "b", "capacity 2"), ("b", "a", "capacity 2")]
YED = 'Creator "yFiles"'


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (gml(BOTH_ENDS, "multigraph 1"), "a-b=4"),
        (gml(BOTH_ENDS, "multigraph 0"), "a-b=2"),
        (gml(BOTH_ENDS), "a-b=2"),
        (gml([*BOTH_ENDS, ("b", "c", "")]), "a-b=4 b-c"),
        (gml([*BOTH_ENDS, ("b", "c", ""), ("c", "b", "capacity 3")]), "a-b=2 b>c c>b=3"),
        (gml([("a", "b", "directed 1"), ("b", "c", "capacity NAN")]), "a>b b-c"),
        (
            gml(
                [("a", "b", "graphics [ ]"), ("b", "c", 'graphics [ sourceArrow "delta" ]')],
                "directed 1",
                YED,
            ),
            "a-b c>b",
        ),
        (gml([("a", "b", "graphics [ ]")], "directed 1"), "a>b"),
        (gml([("a", "b", "")], 'node [ id "g" isGroup 1 ]', YED), "a-b"),
        (node_link(["ab", "ba"], multigraph=True), "a-b=2"),
        (node_link(["ab", "ab", "ba"], multigraph=False, directed=True), "a-b"),
        (node_link([("a", "b", 3), ("b", "a", 4), "bc"]), "a>b=3 b>a=4 b-c"),
        (node_link([("a", "b", math.nan)], directed="false"), "a-b"),
        (node_link([(2, 0)]), "c-a"),
        (node_link([(2.0, 0.0), ("1", "2")]), "c-a b-c"),
        (node_link([(1.0, 2.0)], [1, 2, 3]), "1-2"),
        (node_link([], links=[{"source": "a", "target": "b", "properties": {"capacity": 3}}]), "a-b=3"),
        (node_link(["ab"], ["a", {"id": "b", "name": "\x1b[32mgreen\x1b[0m\0"}]), "a-green"),
        (node_link([({"id": "a", "index": 0}, {"id": "c", "index": 2})]), "a-c"),
        (node_link(["ac"], [{"name": name} for name in "abc"]), "a-c"),
        (node_link([(0, 1)], [2, 0, 1]), "0-1"),
        (node_link([(0, 1)], [2, 0, 1], graph=[]), "2-0"),
        (graphml('<edge source="a" target="b" directed="True"/>'), "a>b"),
        (
            graphml('<edge source="a" target="b" directed="0"/><edge source="b" target="c"/>', "Directed"),
            "a-b b>c",
        ),
        (
            graphml(
                '<edge source="a" target="b" sourceport="1"/><edge source="b" target="a" sourceport="2"/>'
            ),
            "a-b=2",
        ),
        (graphml('<node id="d"><graph><node id="e"/></graph></node><edge source="d" target="e"/>'), "d-e"),
        (
            fault("yed.graphml").replace('"standard" target="standard"', '"standard" target="none"'),
            "middle>top middle-right",
        ),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_repeats_directions_and_ends_are_read_as_the_file_means_them(tmp_path, content, expected):
    imported = read(tmp_path, content, capacity=1)
    assert arcs(imported) == links(expected)
    assert "g" not in imported.scenario.nodes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (node_link([("a", "b", 3), ("b", "a", 4)], multigraph=False), "capacities 3 and 4.*multigraph"),
        (node_link([(1, 2)], "123"), "'id' or its place in the list"),
        (node_link([(0, 1)], [1, 2, 3]), "'0', which the file does not declare"),
        (node_link([(1, 3)]), "does not declare"),
        ('// my mesh\n{"nodes": [],\n"links": []}', "not valid JSON"),
        ("my mesh\n" + graphml(""), "not valid XML"),
        (node_link(["ab"], directed="maybe"), "'directed' must be true or false"),
        (gml([("a", "b", "capacity 1 capacity 2")]), "must be a finite number"),
        (graphml("", "mixed"), "'edgedefault' must be"),
        (graphml('<hyperedge><endpoint node="a"/></hyperedge>'), "<hyperedge>"),
        (graphml('<node id="d"><locator href="rest.graphml"/></node>'), "not opened"),
        (fault("yed.graphml").replace('source="n0"', 'source="n1"'), "group box 'Campus'"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_doubt_stops_the_import(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, capacity=1)


def test_yed_gives_the_middle_of_each_box_the_right_way_up_and_labels_of_edges(tmp_path):
    content = fault("yed.graphml").replace('width="30" x="100"', 'width="70" x="100"')
    content = content.replace("</y:PolyLineEdge>", "<y:EdgeLabel>54</y:EdgeLabel></y:PolyLineEdge>")
    imported = read(tmp_path, content, capacity_attribute="label")
    assert imported.scenario.positions == ((15, -15), (15, -115), (135, -115))
    assert set(arcs(imported).values()) == {54}
    assert "'Campus'" in said(imported)


def test_degrees_off_the_globe_only_serve_to_draw_until_their_unit_is_given(tmp_path):
    content = fault("planar-lonlat.gml")
    imported = read(tmp_path, content, capacity=1)
    assert imported.scenario.positions == ((120.5, 300), (400, 80))
    assert "'A' is off the globe" in said(imported)
    with pytest.raises(InputError, match=r"off the globe.*--coordinates"):
        read(tmp_path, content, medium="shannon")
    assert read(tmp_path, content, medium="shannon", coordinates="metres").links == 1


@pytest.mark.parametrize(
    "content",
    [
        "graph { a -- b [weight=7] }",
        "*Vertices 2\n1 a\n2 b\n*Edges\n1 2 7",
        fault("gephi.gexf").replace('target="b"', 'target="b" weight="7"'),
        gml([("a", "b", "weight 7")]),
    ],
    ids=["dot", "pajek", "gexf", "gml"],
)
def test_a_weight_is_a_capacity_only_on_request(tmp_path, content):
    with pytest.raises(InputError, match="'weight' with --capacity-attribute"):
        read(tmp_path, content)
    imported = read(tmp_path, content, capacity=1)
    assert arcs(imported) == links("a-b")
    assert "--capacity-attribute weight" in said(imported)
    assert arcs(read(tmp_path, content, capacity_attribute="weight")) == links("a-b=7")
