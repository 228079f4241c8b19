"""A table is read rightly or not at all."""

import gzip
import io
import math
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest

import xorsim
from tests.files.random_tables import MAKERS, found_in
from tests.networks import CASES
from xorsim import InputError, import_topology

FAULTS = CASES / "faults"


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def as_typed(cell):
    try:
        return float(cell) if math.isfinite(float(cell)) else cell
    except ValueError:
        return cell or None


def links(imported):
    return found_in(imported.scenario, "links")


def gains(imported):
    return found_in(imported.scenario, "gains")


def told(imported):
    return " ".join(imported.notes)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize(("saved", "count"), [("text", 300), ("gzip", 20), ("xlsx", 25)])
def test_a_random_table_gives_its_network_or_a_refusal(read, make, saved, count):
    accepted = 0
    for seed in range(count):
        case = make(np.random.default_rng([seed, count]))
        content = {
            "text": lambda case: case.text,
            "gzip": lambda case: gzip.compress(case.text.encode()),
            "xlsx": lambda case: workbook(data=[list(map(as_typed, row)) for row in case.rows]),
        }[saved](case)
        try:
            scenario = read(content, **case.options).scenario
        except InputError as error:
            assert "--" in str(error) or "line" in str(error), case.text
            continue
        assert found_in(scenario, case.kind) == pytest.approx(case.truth, rel=3e-3), case.text
        accepted += 1
    assert accepted > count / 2


@pytest.mark.parametrize(
    ("name", "doubt", "options", "nodes", "pairs"),
    [
        ("savetxt-xyz.txt", "--columns .x,y,z", {"columns": "x,y,z"}, 3, 2),
        ("adjacency-3.csv", "--table matrix", {"table": "matrix"}, 3, 3),
        ("unknown-header-2col.csv", "--header", {"header": True}, 4, 3),
        ("n-m-header0.txt", "5 nodes and 4 links.*--header", {"header": True}, 5, 4),
        ("n-m-header0.txt", "--no-header", {"header": False}, 6, 5),
    ],
)
def test_a_doubt_shows_the_rows_and_the_option_that_settles_it(name, doubt, options, nodes, pairs):
    with pytest.raises(InputError, match=f"{doubt}.* The table starts:\n  .+\n  "):
        import_topology(FAULTS / name, capacity=1)
    imported = import_topology(FAULTS / name, capacity=1, **options)
    assert (len(imported.scenario.nodes), imported.links) == (nodes, pairs)


@pytest.mark.parametrize(
    ("name", "kind", "truth"),
    [
        ("adjacency-labelled.csv", "links", dict.fromkeys(map(tuple, ["ab", "ba", "bc", "cb"]), 1)),
        ("gephi-directed.csv", "links", {("a", "b"): 1, ("b", "c"): 1}),
        ("kilometres.csv", "positions", {(1, 0): 2000, (2, 0): 4000, (2, 1): 2000}),
        ("positions.xlsx", "positions", {(1, 0): 100}),
        ("rssi-list.csv", "gains", {("n1", "n2"): -60, ("n2", "n3"): -80}),
        (
            "tossim-gain.txt",
            "gains",
            {("0", "1"): -60.5, ("1", "0"): -61.5, ("1", "2"): -70, ("2", "1"): -71},
        ),
    ],
)
def test_known_files(name, kind, truth):
    assert found_in(import_topology(FAULTS / name, capacity=1).scenario, kind) == truth


def test_more_known_files():
    def load(name, **options):
        return import_topology(FAULTS / name, capacity=1, **options)

    grid = load("grid-tuples.edgelist")
    assert (grid.scenario.nodes[0], len(grid.scenario.nodes), grid.links) == ("(0, 0)", 4, 4)
    assert set(links(load("etx-header.csv")).values()) == {1}
    assert load("k7-body.csv").scenario.delivery[0, 1] == load("links.k7").scenario.delivery[0, 1] == 0.9
    measured = gains(load("rssi-matrix.csv"))
    assert (len(measured), measured["n1", "n3"], measured["n3", "n1"]) == (6, -88.2, -87.6)
    assert load("tossim-gain.txt").scenario.medium.noise_dbm == -105
    degrees = load("qgis-xy-degrees.csv", coordinates="lonlat").scenario
    assert math.dist(*degrees.positions[:2]) == pytest.approx(100, abs=0.1)
    assert "under 1 m as 1 m" in told(load("unit-square.csv"))
    for name, message in {
        "qgis-xy-degrees.csv": "both degrees and metres.*--coordinates",
        "null-island.csv": "none for 1 node: 'nofix'",
        "inet-like.txt": "4 nodes and 3 links.*two tables",
    }.items():
        with pytest.raises(InputError, match=message):
            load(name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("router,uplink,cost\nr1,r2,5\nr2,r3,1\n", "unknown titles.*--columns .from,to,capacity"),
        ("target,kind,capacity\nr1,copper,5\nr2,fibre,1\n", "unknown titles"),
        (",a,b,c,note\na,0,1,0,ok\nb,1,0,1,ok\nc,0,1,0,ok\n", "A matrix needs a row and a column for each"),
        ("# this that delay\nr1 r2 5\nr2 r3 1\n", "unknown titles"),
        ("Nr,Hin,Her\n1,500,0\n2,0,250\n", "unknown titles.*--columns .name,x,y"),
        ("0,1,2\na,10.5,20\nb,30,40\n", "could be a header"),
        ("name,x (furlongs),y (furlongs)\na,0,0\nb,1,2\n", "unit of 'x .furlongs.'"),
        ("name,lat (rad),lon (rad)\na,0.8,0.2\nb,0.81,0.2\n", "unit of 'lon .rad.'"),
        ("name,x (km),y\na,0,0\nb,1,2\n", "units of one kind"),
        ("# positions in km\nname,x,y\na,0,0\nb,1,2\n", "line 1 mentions 'km'.*--coordinates"),
        ("name,x,y\na,5,5\nb,5,5\n", "All 2 nodes are at one point"),
        ("name,x,y\na,691000,5334000\nb,691100,5334000\nc,0,0\n", "none for 1 node: 'c'"),
        ("0 0\n100 0\n0 100\n100 100\n", "or x and y"),
        ("a b -60\nb c -70\n", "cannot be negative.*--columns .from,to,rssi"),
        ("src,dst,rssi\na,b,35\n", "line 2: .*is 35, but the received power in dBm is below 0"),
        ("src,dst,gain (linear)\na,b,0.001\n", "is in 'linear'"),
        ("src,dst,rssi\na,b,-95\n", "-5 dB above the noise.*--noise-dbm"),
        ("from,to,direction\na,b,north\n", "line 2: .*not a known direction"),
        (",a,b,c\na,0,0.9,0\nb,0.8,0,0.5\nc,0,0.4,0\n", "delivery ratios.*--columns capacity, delivery"),
        (",a,b,c\na,0,3,4\nb,3,0,5\nc,4,5,0\n", "could be distances"),
        ("km,a,b,c\na,0,3,0\nb,3,0,5\nc,0,5,0\n", "seem to be of 'km'"),
        ("5\n1 3\n2 4 6\n7 8 9 1\n", "half a matrix"),
        ("a b\nb c\ntx rx\nc d\n", "Line 2 looks like a link"),
    ],
    ids=lambda value: value[:24],
)
def test_what_would_be_misread_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, capacity=1)


@pytest.mark.parametrize(
    ("content", "options", "truth"),
    [
        ("from,to,capacity\na,b,NaN\nb,c,2\n", {"directed": True, "capacity": 9}, {"ab": 9, "bc": 2}),
        ("a -> b 5\nc <- b 2\nc -- d 1\n", {}, {"ab": 5, "bc": 2, "cd": 1, "dc": 1}),
        ("from,to,oneway,capacity\na,b,yes,5\nb,c,no,2\n", {}, {"ab": 5, "bc": 2, "cb": 2}),
        ("Source,Target,Type,capacity\na,b,Undirected,5\n", {"directed": True}, {"ab": 5, "ba": 5}),
        ("Von,Nach,Kapazität\nr,s,5\ns,t,2\n", {"directed": True}, {"rs": 5, "st": 2}),
        ("source,target,capacity\n1,2.0,5\n2,3.0,4\n", {"directed": True}, {"12": 5, "23": 4}),
        ("3 2\n1 2 5\n2 3 4\n", {"directed": True, "table": "edges"}, {"12": 5, "23": 4}),
        (",a,b,c\na,,3,0\nb,,,5\nc,,,\n", {}, {"ab": 3, "ba": 3, "bc": 5, "cb": 5}),
        (",a,b,c\nc,0,0,0\na,0,3,0\nb,0,0,5\n", {"both_ways": True}, {"ab": 3, "ba": 3, "bc": 5, "cb": 5}),
        (",a,b\na,0,7.5\nb,0,0\n", {"columns": "link", "capacity": 2}, {"ab": 2}),
    ],
)
def test_links_keep_their_direction_and_capacity(read, content, options, truth):
    assert links(read(content, **options)) == {tuple(pair): value for pair, value in truth.items()}


def test_a_matrix_of_deliveries(read):
    scenario = read(",a,b,c\na,1,0.9,0\nb,0.8,1,0.5\nc,0,0.4,1\n", columns="delivery").scenario
    assert scenario.delivery.tolist() == [[0, 0.9, 0], [0.8, 0, 0.5], [0, 0.4, 0]]


@pytest.mark.parametrize(("title", "value"), [("rssi", -60), ("gain", -65), ("path loss", 65), ("snr", 35)])
def test_each_measure_of_signal_gives_the_shannon_rate(read, title, value):
    imported = read(
        f"src,dst,{title}\na,b,{value - 1}\na,b,{value + 1}\n", power_dbm=5, noise_dbm=-95, sessions=["a:b"]
    )
    assert gains(imported) == {("a", "b"): -65}
    assert xorsim.find_optimum(imported.scenario).routing == pytest.approx(math.log2(1 + 10**3.5))


def test_options_choose_between_signals_deliveries_and_plain_links(read):
    table = "src,dst,rssi,pdr\na,b,-60,0.9\nb,c,-70,0.2\n"
    assert read(table).scenario.medium.model == "protocol"
    both = read(table, medium="shannon", min_delivery=0.5, both_ways=True, largest_component=True)
    assert (gains(both), both.scenario.delivery[1, 0]) == ({("a", "b"): -60, ("b", "a"): -60}, 0.9)
    assert read(table, measured=False, capacity=1).scenario.medium.model == "wired"


def test_an_import_tells_what_it_read_as_what(read):
    assert read("From,To,Cap,Owner\na,b,4,me\n").notes[0] == (
        "Read 'From' as the source, 'To' as the target, 'Cap' as the capacity. Left unused: 'Owner'. "
        "For example, the link between 'a' and 'b' has capacity 4 each way."
    )
    assert "column 3 as the capacity" in told(read("a b 4\nb c 5\n"))


def test_an_absurd_power_names_the_node_that_calls_for_it(read):
    assert "over a kilowatt, as it must bridge 89,900 m" in told(
        far := read("name,x,y\na,0,0\nb,100,0\nc,90000,0\n")
    )
    assert "the place of 'c'" in told(far)


def test_from_networkx_warns_of_distances_under_a_metre():
    graph, medium = nx.path_graph(3), xorsim.Shannon(power_dbm=0, noise_dbm=-90, path_loss_exponent=4)
    nx.set_node_attributes(graph, {i: (0.4 * i, 0) for i in graph}, "pos")
    with pytest.warns(UserWarning, match=r"'0' and '1' are 0\.4 m apart"):
        xorsim.from_networkx(graph, medium=medium)


def test_the_sheets_of_a_workbook(read, tmp_path):
    book = workbook(
        links=[["Survey, 2004"], [], [None, "from", "to", "capacity"], [None, "St Gallen", 'a "b", c', 1000]],
        sites=[["name", "x", "y"], ["St Gallen", 0, 0], ['a "b", c', 1.234, 5]],
    )
    with pytest.raises(InputError, match=r"2 sheets: 'links', 'sites'. Choose one with --sheet"):
        read(book)
    imported = read(book, sheet="links", positions=tmp_path / "t.txt", position_sheet="sites", directed=True)
    assert links(imported) == {("St Gallen", 'a "b", c'): 1000}
    assert imported.scenario.positions == ((0, 0), (1.234, 5))


def test_a_bad_workbook_names_its_fault(read):
    with pytest.raises(InputError, match="line 2: A formula has no saved result"):
        read(workbook(links=[["from", "to", "capacity"], ["a", "b", "=2*3"]]), capacity=1)
    with pytest.raises(InputError, match="workbook is damaged"):
        read(workbook(links=[["a", "b"]])[:-30])
    large = io.BytesIO(workbook(links=[["a", "b"]]))
    with zipfile.ZipFile(large, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", " " * 17_000_000)
    with pytest.raises(InputError, match="over the limit of 16 MB"):
        read(large.getvalue())


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("name,x,y,unit\na,0,0,km\nb,2,0,KM\n", 2000),
        ("name;Units;x;y\na;ft;0;0\nb;;100;0\n", 30.48),
        ("name,x (m),y (m),unit\na,0,0,km\nb,2,0,km\n", 2),
        ("unit,x,y\nm,0,0\nn,2,0\n", 2),
        ("name,unit,x,y\na,sales,0,0\nb,stores,2,0\n", 2),
    ],
)
def test_a_column_of_units_scales_positions(read, text, metres):
    assert math.dist(*read(text).scenario.positions) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("text", "doubt", "options"),
    [
        ("name,x,y,unit\na,0,0,m\nb,2,0,km\n", "several units: 'km', 'm'", {"columns": "-=unit"}),
        ("name,x,y,unit\na,0,0,rod\nb,2,0,rod\n", r"unit of 'x \(rod\)'", {"columns": "name,x (m),y (m)"}),
        ("from,to,capacity,unit\na,b,1,Gbps\nb,c,100,Mbps\n", "several units", {"columns": "-=unit"}),
        ("from,to,capacity,revCapacity\na,b,5,1\nb,c,4,2\n", "opposite", {"columns": "-=revCapacity"}),
        ("from,to,pdr,pdr_back\na,b,1,0.5\nb,c,1,0.9\n", "opposite direction", {"columns": "-=pdr_back"}),
        ("t,node,x,y\n0,a,0,0\n0,b,50,0\n1,a,5,0\n1,b,55,0\n", "each 't'.*--where t=0", {"where": "t=0"}),
        ("a: b\nb: c\nc: a\n", "adjacency list", {"table": "edges", "capacity": 1}),
    ],
)
def test_a_column_that_changes_the_meaning_of_others_is_not_passed_over(read, text, doubt, options):
    with pytest.raises(InputError, match=doubt):
        read(text)
    assert len(read(text, **options).scenario.nodes) > 1


def test_capacities_in_one_unit_keep_it(read):
    imported = read("from,to,capacity,unit\na,b,1,Mbps\nb,c,100,mbit/s\n", directed=True)
    assert links(imported) == {("a", "b"): 1, ("b", "c"): 100}


def test_a_graph_whose_speeds_are_in_several_units_stops(read):
    edges = (
        'edge [ source 1 target 2 Speed 1 SpeedUnits "G" ] edge [ source 2 target 3 Speed 9 SpeedUnits "M" ]'
    )
    with pytest.raises(InputError, match="several units: 'G', 'M'"):
        read(f"graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] {edges} ]", capacity_attribute="Speed")


@pytest.mark.parametrize(
    ("remark", "count"),
    [
        ("# Directed graph (each pair is saved once): web.txt", 3),
        ("% asym unweighted", 3),
        ("# a weighted directed network", 3),
        ("# directed: true", 3),
        ("# Undirected graph", 6),
        ("% sym unweighted", 6),
        ("# directed: false", 6),
        ("# not directed", 6),
        ("# a survey directed by the council", 6),
    ],
)
def test_a_remark_gives_the_direction(read, remark, count):
    text = f"{remark}\nn1 n2\nn2 n3\nn3 n1\n"
    assert len(links(read(text, capacity=1))) == count
    assert len(links(read(text, capacity=1, both_ways=True))) == 6


@pytest.mark.parametrize(("corner", "gain"), [("tx/rx", -60), ("", -60), ("rx\\tx", -65), ("To / From", -65)])
def test_the_corner_of_a_matrix_says_who_sends(read, corner, gain):
    assert gains(read(f"{corner},a,b,c\na,,-60,-80\nb,-65,,-70\nc,-85,-75,\n"))["a", "b"] == gain


def test_degrees_and_minutes_are_refused_for_what_they_are(read):
    with pytest.raises(InputError, match="line 2: The longitude must be a finite number"):
        read("name,lat,lon\na,47°22'N,8°32'E\nb,47°23'N,8°33'E\n")


@pytest.mark.parametrize(
    ("header", "beside", "names"),
    [
        ("TX\\RX,A,B,C,D", "abcd", "abcd"),
        (",a,b,c,d", "0123", "abcd"),
        (",0,1,2,3", "abcd", "abcd"),
        (",0,1,2,3", "1234", "1234"),
        (",to 1,to 2,to 3,to 4", "1234", "1234"),
        ("Survey,of,the,second,floor", "1234", "1234"),
    ],
)
def test_a_matrix_may_label_its_rows_and_columns_differently(read, header, beside, names):
    rows = zip(beside, ["0,5,0,0", "0,0,2,0", "0,0,0,3", "7,0,0,0"], strict=True)
    found = links(read("\n".join([header, *map(",".join, rows)])))
    a, b, c, d = names
    assert found == {(a, b): 5, (b, c): 2, (c, d): 3, (d, a): 7}


def test_a_first_column_that_counts_by_chance_stays_in_the_matrix(read):
    found = links(read("p,q,r,s\n0,5,0,0\n1,0,2,0\n2,0,0,3\n3,0,0,0\n"))
    assert [found[sender, "p"] for sender in "qrs"] == [1, 2, 3]
