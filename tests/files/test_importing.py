"""Importing graph formats, on small files with the quirks of published ones."""

import json

import networkx as nx
import pytest

from tests.commands import xorsim
from xorsim.errors import InputError
from xorsim.files.scenario_file import load_scenario
from xorsim.importing.checks import MAX_BYTES
from xorsim.importing.importer import import_topology

ZOO_GML = """\
graph [
  label "Tiny [net] #1"
  node [ id 0 label "New Town" Longitude 10.0 Latitude 0.0 ]
  node [ id 1 label "Plzeň &amp; Co" Longitude 11.0 Latitude 0.0 ]
  node [ id 2 label "None" ]
  node [ id 3 label "None" ]
  edge [ source 0 target 1 LinkSpeedRaw 1000.0 ]
  edge [ source 1 target 0 LinkSpeedRaw 500.0 id "e1" ]
  edge [ source 1 target 2 LinkLabel "Low Bandwidth" ]
  edge [ source 2 target 2 ]
]"""
SNDLIB_TEXT = """\
?SNDlib native format; type: network; version: 1.0
# network trio
META (
  unit  = MBITPERSEC
)
NODES (
  A ( 10 20 )
  B ( 300 20 )
  C ( 10 400 )
)
LINKS (
  L1 ( A B ) 40.00 0.00 0.00 0.00 ( )
  L2 ( B C ) 0.00 0.00 0.00 9.00 ( 155.00 1.00 622.00 3.00 )
)
DEMANDS (
  D1 ( A B ) 1 5.00 UNLIMITED
  D2 ( C A ) 1 7.00 UNLIMITED
  D3 ( B C ) 1 0.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 )
  )
)"""
SNDLIB_XML = """\
<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network"><networkStructure>
 <nodes coordinatesType="pixel">
  <node id="A"><coordinates><x>10</x><y>20</y></coordinates></node>
  <node id="B"><coordinates><x>300</x><y>20</y></coordinates></node>
  <node id="C"><coordinates><x>10</x><y>400</y></coordinates></node>
 </nodes><links>
  <link><source>A</source><target>B</target>
   <preInstalledModule><capacity>40</capacity></preInstalledModule></link>
  <link><source>B</source><target>C</target><additionalModules>
   <addModule><capacity>155</capacity></addModule><addModule><capacity>622</capacity></addModule>
  </additionalModules></link>
 </links></networkStructure><demands>
  <demand><source>A</source><target>B</target><demandValue>5</demandValue></demand>
  <demand><source>C</source><target>A</target><demandValue>7</demandValue></demand>
</demands></network>"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "net").write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return import_topology(tmp_path / "net", **options)

    return read


def capacities(imported):
    return {(link.sender, *link.receivers): link.capacity for link in imported.scenario.links}


def flows(imported):
    return [(session.source, session.sink, session.rate) for session in imported.scenario.sessions]


def test_every_choice_about_a_zoo_file_is_made_and_reported(read):
    imported = read(ZOO_GML, capacity=7)
    assert imported.scenario.name == "Tiny [net] #1"
    assert imported.scenario.nodes == ("New Town", "Plzeň & Co", "None", "None-2")
    one_way = {("New Town", "Plzeň & Co"): 1500, ("Plzeň & Co", "None"): 7}
    assert capacities(imported) == one_way | {ends[::-1]: capacity for ends, capacity in one_way.items()}
    west, east, *unplaced = imported.scenario.positions
    assert (east[0] - west[0], unplaced) == (pytest.approx(111_195, abs=1), [None, None])
    for choice in (
        "1 parallel link",
        "1 self-loop",
        "None-2",
        "capacity 7",
        "bit/s",
        "2 components",
        "--session",
    ):
        assert choice in " ".join(imported.notes)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("form", ["gml", "graphml", "links", "edges", "edge list"])
def test_what_networkx_writes_comes_back(read, kind, form):
    graph = kind(
        [("Zü", "b", {"capacity": 1.5}), ("Zü", "b", {"capacity": 2.0}), ("b", "c", {"capacity": 1e-9})]
    )
    writers = {"gml": nx.generate_gml, "graphml": nx.generate_graphml, "edge list": nx.generate_edgelist}
    content = "\n".join(writers[form](graph)) if form in writers else nx.node_link_data(graph, edges=form)
    expected = {("Zü", "b"): 3.5, ("b", "c"): 1e-9}
    if not graph.is_directed():
        expected |= {ends[::-1]: capacity for ends, capacity in expected.items()}
    assert capacities(read(content, directed=graph.is_directed())) == expected


def test_graphml_defaults_and_a_direction_for_one_edge(read):
    imported = read(
        """<graphml><key id="k" for="edge" attr.name="Speed"><default>3</default></key>
        <graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
        <edge source="a" target="b"/><edge source="b" target="c" directed="true"><data key="k">4</data></edge>
        </graph></graphml>""",
        capacity_attribute="speed",
    )
    assert capacities(imported) == {("a", "b"): 3, ("b", "a"): 3, ("b", "c"): 4}


@pytest.mark.parametrize("content", [SNDLIB_TEXT, SNDLIB_XML], ids=["text", "xml"])
def test_sndlib(read, content):
    with pytest.raises(InputError, match=r"1 of 2 links.*modules of 155, 622.*--capacity"):
        read(content)
    imported = read(content, capacity=155)
    assert capacities(imported) == {("A", "B"): 40, ("B", "A"): 40, ("B", "C"): 155, ("C", "B"): 155}
    assert imported.scenario.positions == ((10, 20), (300, 20), (10, 400))
    assert flows(imported) == [("A", "B", 5), ("C", "A", 7)]
    assert flows(read(content, capacity=1, largest_demands=1)) == [("C", "A", 7)]
    assert flows(read(content, capacity=1, sessions=["B:A"])) == [("B", "A", 1)]
    with pytest.raises(InputError, match=r"unit .* --coordinates"):
        read(content, medium="shannon")


def test_demands_keyed_by_text_find_nodes_with_whole_ids(read):
    nodes = [{"id": i, "name": name} for i, name in enumerate("abc")]
    content = {
        "graph": {"demands": {"0": {"1": 9, "2": 4}}},
        "nodes": nodes,
        "edges": [{"source": 0, "target": 1}],
    }
    imported = read(content, capacity=1, largest_component=True)
    assert (imported.scenario.nodes, flows(imported)) == (("a", "b"), [("a", "b", 9)])
    assert any("Dropped 1 demand" in note for note in imported.notes)


def test_netjson_interfaces_belong_to_their_nodes_and_costs_are_no_capacities(read):
    ends = [("fe80::2", "fd::b"), ("fd::b", "fe80::3"), ("fe80::2", "fe80::3")]
    content = {
        "type": "NetworkGraph",
        "nodes": [{"id": "fd::a", "local_addresses": ["fe80::2", "fe80::3"]}, {"id": "fd::b"}],
        "links": [{"source": source, "target": target, "cost": 1.5} for source, target in ends],
    }
    with pytest.raises(InputError, match="not a capacity"):
        read(content)
    imported = read(content, capacity=1, sessions=["fd::a:fd::b", "fd::b:fd::a:2.5"])
    assert capacities(imported) == {("fd::a", "fd::b"): 1, ("fd::b", "fd::a"): 1}
    assert flows(imported) == [("fd::a", "fd::b", 1), ("fd::b", "fd::a", 2.5)]


def test_random_sessions_follow_the_seed_and_have_a_path(read):
    draws = [flows(read(ZOO_GML, capacity=1, random_sessions=6, seed=seed)) for seed in (1, 1, 2)]
    assert draws[0] == draws[1] != draws[2]
    assert len(set(draws[0])) == 6
    assert not any("None-2" in flow for flow in draws[0])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (ZOO_GML, {"capacity": None}, "line 9: No capacity .* --capacity C"),
        (ZOO_GML, {"capacity": float("nan")}, "--capacity must be a finite"),
        (ZOO_GML, {"capacity_attribute": "LinkSped"}, "Did you mean"),
        (ZOO_GML, {"sessions": ["New Twon:None:2"]}, "Did you mean 'New Town'"),
        (ZOO_GML, {"sessions": ["New Town:None:fast"]}, "rate .* finite number"),
        (ZOO_GML, {"sessions": ["New Town"]}, "SOURCE:SINK"),
        (ZOO_GML, {"sessions": ["New Town:None-2"]}, "no path"),
        (ZOO_GML, {"random_sessions": 7}, "Only 6 pairs"),
        (ZOO_GML, {"largest_demands": 1}, "no demands"),
        (ZOO_GML, {"power_dbm": 1}, "needs --medium shannon"),
        (ZOO_GML, {"medium": "shannon"}, "none for 2 nodes"),
        (ZOO_GML.replace("1 target 2", "1 target 9"), {}, "line 9: .*'9'.*does not declare"),
        (ZOO_GML.replace("id 3", "id 2"), {}, "line 6: Two nodes have the id"),
        (ZOO_GML.replace("500.0", "-5"), {}, "line 8: .*at least 0"),
        (ZOO_GML[:-1], {}, "line 1: .*never closed"),
        (SNDLIB_TEXT[: SNDLIB_TEXT.index("  D3")], {}, "line 15: .*never closed"),
        (SNDLIB_XML[:-9], {}, "not valid XML"),
        ("a a:b\nb:c c\n", {"sessions": ["a:b:c"]}, "can be read as"),
        ('<!DOCTYPE g [<!ENTITY a "x">]><graphml>&a;</graphml>', {}, "entities are not expanded"),
        ("<a>" * 10_000, {}, "Nesting"),
        ("graph [ " * 10_000, {}, "Nesting"),
        ('{"a":' * 100_000, {}, "nested too deeply"),
        ("<a/>" * 200_001, {}, "200,000 elements"),
        ({"nodes": [{}] * 20_001, "links": []}, {}, "20,000 nodes"),
        ('{"nodes": 3, "links": []}', {}, "list of objects"),
        ("format: 1\nnodes: [a, b]", {}, "scenario file already"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_bad_input_names_its_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **{"capacity": 1, **options})


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "big.gml").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 16 MB"):
        import_topology(tmp_path / "big.gml")


def test_the_command_writes_a_file_that_opens_and_keeps_the_notes(capsys, tmp_path):
    source, out = tmp_path / "zoo.gml", tmp_path / "zoo.yaml"
    source.write_text(ZOO_GML, "utf-8")
    assert xorsim(capsys, "import", source, "-o", out)[0] == 2
    assert not out.exists()
    arguments = "import", source, "-o", out, "--capacity", 1, "--session", "New Town:None:3", "--json"
    status, printed, notes = xorsim(capsys, *arguments)
    assert (status, *(json.loads(printed)[key] for key in ("nodes", "links", "sessions"))) == (0, 4, 2, 1)
    assert "self-loop" in notes
    assert "# Dropped 1 self-loop" in out.read_text("utf-8")
    assert load_scenario(out).sessions[0].rate == 3
    assert xorsim(capsys, *arguments)[0] == 2
