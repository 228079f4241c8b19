"""Importing edge lists and tables of positions, as people and spreadsheets save them."""

import math
from dataclasses import replace

import pytest

from xorsim.errors import InputError

PLACES = "name,x,y\nZürich,21.5,23\nSt Gallen,1024.5,-20.25\n3,19.5,19\n"
LINKS = "source,target,capacity\nZürich,St Gallen,2.5\n3,Zürich,1000\n"


def headless(text):
    return text.partition("\n")[2]


def spaced(text):
    return text.replace("St Gallen", '"St Gallen"').replace(",", "  ")


def german(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "clean": str,
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "comma and space": lambda text: text.replace(",", ", "),
    "spaces": spaced,
    "spaces and decimal commas": lambda text: spaced(text).replace(".", ","),
    "decimal commas": german,
    "grouped thousands": lambda text: german(text).replace("1024", "1.024").replace("1000", "1.000"),
    "all quoted": lambda text: "".join('"' + row.replace(",", '","') + '"\n' for row in text.splitlines()),
    "windows": lambda text: ("sep=;\n" + german(text)).replace("\n", "\r\n").encode("cp1252"),
    "utf-16": lambda text: text.encode("utf-16"),
    "upper-case header": lambda text: text.partition("\n")[0].upper() + "\n" + headless(text),
    "title": lambda text: f"Survey of 2004, second floor,\n\n{text}",
    "blank rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "margin": lambda text: "".join(f",{row},\n" for row in text.splitlines()),
    "commented header": lambda text: f"# made today\n# {text}",
    "no header": headless,
    "title and no header": lambda text: f"Our survey\n{headless(text)}",
    "totals": lambda text: f"{text}Total,1,2\n",
}


@pytest.mark.parametrize("saved", SAVED)
def test_tables_read_the_same_however_they_were_saved(read, saved):
    places = read(SAVED[saved](PLACES), coordinates="metres").scenario
    assert places.nodes == ("Zürich", "St Gallen", "3")
    assert places.positions == ((21.5, 23), (1024.5, -20.25), (19.5, 19))
    links = read(SAVED[saved](LINKS), directed=True).scenario.links
    assert [(link.sender, *link.receivers, link.capacity) for link in links] == [
        ("Zürich", "St Gallen", 2.5),
        ("3", "Zürich", 1000),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "moteid x_location y_location\n1 500 0\n2 0 250\n",
        "Y [km];Node ID;X [km];Remark\n0;1;0,5;roof\n0,25;2;0\n",
        "id x (m) y (m)\n1 500 0\n2 0 250\n",
        "1, 500, 0\n2, 0, 250\n",
        "x,y\n500,0\n0,250\n",
        "Nr Rechts Hoch\n1 500 0\n2 0 250\n",
    ],
)
def test_headers_give_the_order_and_the_unit(read, content):
    scenario = read(content).scenario
    assert (scenario.nodes, scenario.positions) == (("1", "2"), ((500, 0), (0, 250)))


@pytest.mark.parametrize(
    ("content", "links"),
    [
        ("a b\nb c\n", 2),
        ("a b\nc d\n", 2),
        ("1 2\n2 3\n", 2),
        ("1 2 5\n1 3 5\n2 3\n", 3),
        ("# FromNodeId\tToNodeId\n0\t1\n1\t0\n", 1),
        ("Node 1,Node 2\nx,y\ny,z\n", 2),
        ("x y\ny z\n", 2),
    ],
)
def test_edge_lists_lose_and_double_no_link(read, content, links):
    imported = read(content, capacity=5)
    assert (imported.format, imported.links) == ("edges", links)
    assert {link.capacity for link in imported.scenario.links} == {5}


def test_a_space_in_every_name_is_no_separator(read):
    assert read("Mote 1,200,300\nMote 2,400,500\n").scenario.nodes == ("Mote 1", "Mote 2")


def test_degrees_match_the_great_circle_distance(read):
    def haversine(lat1, lon1, lat2, lon2):
        lat1, lon1, lat2, lon2 = map(math.radians, (lat1, lon1, lat2, lon2))
        h = (
            math.sin((lat2 - lat1) / 2) ** 2
            + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
        )
        return 2 * 6_371_009 * math.asin(math.sqrt(h))

    for content, points in (
        ("7,42.3654,-71.0967\n8,42.3791,-71.1075\n", (42.3654, -71.0967, 42.3791, -71.1075)),
        ("Site,Lng,Lat\na,179.99,-16.8\nb,-179.98,-16.81\n", (-16.8, 179.99, -16.81, -179.98)),
    ):
        assert math.dist(*read(content).scenario.positions) == pytest.approx(haversine(*points), rel=1e-4)


def test_the_assumed_power_is_reported_and_is_the_least_that_connects(read):
    imported = read("name x y\na 0 0\na 0 0\nb 10 0\nc 110 0\n", sessions=["a:c"])
    scenario = imported.scenario
    assert (scenario.nodes, scenario.medium.power_dbm) == (("a", "a-2", "b", "c"), -90 + 10 + 80)
    assert all(
        text in " ".join(imported.notes) for text in ("--power-dbm 0", "share a position", "for metres")
    )
    with pytest.raises(InputError, match="no path"):
        replace(scenario, medium=replace(scenario.medium, power_dbm=-1))


def test_a_range_or_a_power_decides_the_largest_component(read):
    by_range = read(PLACES, range_m=5, capacity=2, largest_component=True).scenario
    by_power = read(PLACES, power_dbm=-40, largest_component=True).scenario
    assert by_range.nodes == by_power.nodes == ("Zürich", "3")
    assert (by_range.medium.model, [link.capacity for link in by_range.links]) == ("protocol", [2, 2])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1 2 10\n2 3 10\n", {}, "could be links .*--table edges.* or nodes .*--table positions"),
        ("a 47.3769 8.5417\nb 52.5201 13.4049\n", {}, "both degrees and metres.* --coordinates"),
        ("source;target;capacity\na;b;1,000\n", {}, "line 2: '1,000' could be 1000 or 1.000"),
        ("name,x,y\na,1,5,2,5\nb,1,2\n", {}, "line 2: This row has 5 cells"),
        ("name,x,y\na,1,2\nb,n/a,2\n", {}, "line 3: The x must be a finite number"),
        ("a 1.5 2\nb 3.5\nc 2.5 1\n", {}, "line 2: This row has no y"),
        ("a 1.5x 2\nb 3.5 1\nc 2.5 1\n", {}, "line 1: The x must be"),
        ("name,lat,lon\na,120,2\nb,1,2\n", {}, "line 2: .*swapped"),
        ("source,capacity\na,1\n", {}, "line 1: .*'target'"),
        ('source,target\na,"b\nc"\n', {}, "line 2: A quote"),
        ("from,to,weight\na,b,3\n", {}, "'weight' with --capacity-attribute"),
        (PLACES, {"medium": "tdma"}, "--range METRES and --capacity"),
        ("a b\n" * 200_001, {}, "limit of 200,000 rows"),
        ("".join(f"n{i} {i}.5 0\n" for i in range(2001)), {}, "2,001 nodes"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_an_ambiguous_or_bad_table_says_why(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_options_settle_what_a_table_leaves_open(read):
    assert read("1 2 10\n2 3 10\n", table="edges").scenario.nodes == ("1", "2", "3")
    assert read("1 2 10\n2 3 10\n", table="positions").scenario.positions == ((2, 10), (3, 10))
    assert read("from,to,Weight\na,b,3\n", capacity_attribute="weight").scenario.links[0].capacity == 3
