"""Importing measured links: tables of deliveries, k7 traces and community meshes."""

import gzip
import json
import math

import pytest

from tests.commands import xorsim
from tests.files.test_import_tables import SAVED
from xorsim.errors import InputError
from xorsim.files.scenario_file import load_scenario
from xorsim.importing.checks import MAX_BYTES
from xorsim.importing.importer import import_topology

SURVEY = """\
7700,1,0,31,32,0.9,30.5,7.1
7700,1,0,31,33,0.00002,3.5,7.2
7700,2,0,32,31,0.8,28.5,6.9
7700,2,0,32,33,0.6,18.5,6.9
7703,3,0,31,32,0.5,30.5,7.1
7703,4,0,33,32,0.25,12.5,7.3
"""
SURVEY_COLUMNS = "experiment,-,-,from,to,delivery"
TRACE = """\
{"location": "cellar", "node_count": 3, "channels": [11, 26]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2021-03-04T09:00:00.0,0,1,11,-61.5,1.0,100
2021-03-04T09:00:00.0,0,1,26,-70.25,0.5,100
2021-03-04T10:00:00.0,0,1,11,-63.0,0.6,100
2021-03-04T10:00:00.0,0,1,26,,0.0,100
2021-03-04T10:00:00.0,1,0,11,-66.0,0.7,100
2021-03-04T10:00:00.0,1,2,11,,0,100
"""
ROUTERS = {
    "nodes": [
        {"node_id": "f1", "hostname": "mill", "location": {"latitude": 52.001, "longitude": 9.0}},
        {"node_id": "f2", "hostname": "barn", "location": {"latitude": 52.0, "longitude": 9.0}},
        {"node_id": "f3", "hostname": "gateway", "location": {"latitude": 0, "longitude": 0}},
    ],
    "links": [
        {"type": "wifi", "source": "f1", "target": "f2", "source_tq": 0.75, "target_tq": 0.5},
        {"type": "vpn", "source": "f2", "target": "f3", "source_tq": 0.25, "target_tq": 0.25},
    ],
}


def netjson(*links, metric="ETX"):
    listed = [{"source": source, "target": target, **facts} for source, target, facts in links]
    return {"type": "NetworkGraph", "metric": metric, "nodes": [{"id": n} for n in "abc"], "links": listed}


@pytest.fixture
def read(tmp_path):
    def read(content, places=None, **options):
        content = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / "links").write_bytes(content.encode() if isinstance(content, str) else content)
        if places:
            options["positions"] = tmp_path / "places"
            options["positions"].write_text(places, "utf-8")
        return import_topology(tmp_path / "links", **options)

    return read


def deliveries(imported):
    return {f"{link.sender}>{link.receivers[0]}": link.delivery for link in imported.scenario.links}


def said(imported):
    return " ".join(imported.notes)


def test_a_wide_table_with_no_header_shows_its_rows_and_the_option(read):
    with pytest.raises(InputError, match=r"8 columns.*--columns .*\n  7700  1  0  31  32  0.9"):
        read(SURVEY)


def test_experiments_are_averaged_with_a_note(read):
    imported = read(SURVEY, columns=SURVEY_COLUMNS)
    assert deliveries(imported) == {"31>32": 0.7, "32>31": 0.8, "32>33": 0.6, "33>32": 0.25}
    assert (imported.scenario.medium.model, {link.capacity for link in imported.scenario.links}) == (
        "protocol",
        {1},
    )
    for text in (
        "--where experiment=7700",
        "column 6 as the delivery from column 4",
        "Dropped 1 below 0.0001",
    ):
        assert text in said(imported)


@pytest.mark.parametrize("where", ["experiment=7703", ["Experiment = *3"], {"experiment": 7703.0}])
def test_one_experiment_is_kept(read, where):
    imported = read(SURVEY, columns=SURVEY_COLUMNS.split(","), where=where)
    assert deliveries(imported) == {"31>32": 0.5, "33>32": 0.25}
    assert "mix" not in said(imported)


def test_values_of_one_column_are_alternatives_and_all_columns_must_match(read):
    imported = read(TRACE, where=["channel=11", "channel=26", "src=0"])
    assert (imported.scenario.nodes, deliveries(imported)) == (("0", "1"), {"0>1": 0.525})


@pytest.mark.parametrize("saved", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_zeros_count_in_a_traces_means_and_a_mean_of_zero_is_no_link(read, saved):
    imported = read(saved(TRACE))
    assert (imported.format, imported.scenario.name) == ("k7", "cellar")
    assert deliveries(imported) == {"0>1": 0.525, "1>0": 0.7}
    assert "No link is left for 1 node: '2'" in said(imported)
    assert "with a delivery of 0." in said(imported)
    assert deliveries(read(saved(TRACE), where="channel=26")) == {"0>1": 0.25}


def test_a_trace_that_a_spreadsheet_saved_reads_the_same(read):
    saved = '"{""location"": ""cellar""";" ""channels"": [11";26]};;;;\n'
    saved += TRACE.partition("\n")[2].replace(",", ";").replace(".", ",")
    assert deliveries(read(saved)) == {"0>1": 0.525, "1>0": 0.7}


def test_the_least_delivery_applies_to_means_and_sessions_keep_a_path(read):
    imported = read(SURVEY, columns=SURVEY_COLUMNS, min_delivery=0.7, random_sessions=2)
    assert deliveries(imported) == {"31>32": 0.7, "32>31": 0.8}
    assert {(s.source, s.sink) for s in imported.scenario.sessions} == {("31", "32"), ("32", "31")}
    assert read(TRACE, largest_component=True).scenario.nodes == ("0", "1")


@pytest.mark.parametrize("saved", SAVED)
def test_deliveries_read_the_same_however_they_were_saved(read, saved):
    content = SAVED[saved]("src,dst,pdr\nZürich,St Gallen,0.5\n3,Zürich,1\nZürich,St Gallen,0.25\n")
    expected = {"Zürich>St Gallen": 0.375, "3>Zürich": 1}
    assert deliveries(read(content, columns="from,to,delivery")) == expected
    if "no header" not in saved:
        assert deliveries(read(content)) == expected


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("From;To;PRR (%)\na;b;80\nb;a;0,5\n", None),
        ("src,dst,Delivery ratio\na,b,80%\nb,a,0.5 %\n", None),
        ("a,b,80%\nb,a,0.5%\n", "from,to,delivery"),
        ("a b 80\nb a 0.5\n", "from,to,delivery%"),
        ("Got,Heard by,Sent by,pdr\n160,b,a,1\n1,a,b,1\n", "from=sent by,to=Heard by,delivery/200=got"),
        ("src,dst,via,ok\nx,b,a,0.8\nx,a,b,0.005\n", {"from": "via", "delivery": "ok"}),
        ("one,two,three\na,b,0.8\nb,a,0.005\n", "from,to,delivery"),
        ("node,neighbor,lq,nlq\na,b,0.005,0.8\n", None),
        ("src,dst,pdr\na,b,0.8\na,b,n/a\na,a,1\nb,a,\nb,a,0.005\n", None),
    ],
)
def test_titles_and_names_give_the_columns_and_their_scale(read, content, columns):
    assert deliveries(read(content, columns=columns)) == {"a>b": 0.8, "b>a": 0.005}


def test_the_whole_column_shows_the_scale(read):
    assert deliveries(read("src,dst,ch,pdr\na,b,1,95\na,b,2,1\n", where="ch=2")) == {"a>b": 0.01}
    assert deliveries(read("src,dst,tq\na,b,255\nb,a,51\n")) == {"a>b": 1, "b>a": 0.2}


def test_repeated_rows_never_add_up(read):
    content = "src,dst,capacity,pdr\na,b,2,0.9\na,b,4,0.7\n"
    assert [(link.capacity, link.delivery) for link in read(content).scenario.links] == [(3, 0.8)]
    (link,) = read(content, capacity_attribute="pdr", directed=True).scenario.links
    assert (link.capacity, link.delivery) == (pytest.approx(0.8), 1)


def test_etx_is_shared_by_both_directions_and_is_no_capacity(read):
    imported = read("node,neighbor,etx\na,b,4\nb,c,1.5625\nc,b,16\n")
    assert deliveries(imported) == {"a>b": 0.5, "b>a": 0.5, "b>c": 0.8, "c>b": 0.25}
    assert {link.capacity for link in imported.scenario.links} == {1}


def test_netjson_prefers_each_directions_quality_to_the_etx(read):
    qualities = {"cost": 2.5, "properties": {"link_quality": 0.5, "neighbor_link_quality": 0.8}}
    mesh = netjson(("a", "b", qualities), ("b", "c", {"cost": 4}), ("a", "c", {"cost": 4096.0}))
    assert deliveries(read(mesh)) == {"a>b": 0.8, "b>a": 0.5, "b>c": 0.5, "c>b": 0.5}
    unnamed = netjson(("a", "b", {"cost": 4}), metric=None)
    assert deliveries(read(unnamed, columns="etx=cost")) == {"a>b": 0.5, "b>a": 0.5}


def test_a_graph_with_capacities_stays_wired_and_lossless_unless_asked(read):
    mesh = netjson(("a", "b", {"cost": 4}))
    plain, measured = read(mesh, capacity=5), read(mesh, capacity=5, measured=True).scenario
    assert (plain.scenario.medium.model, plain.scenario.is_lossy) == ("wired", False)
    assert "add --measured" in said(plain)
    assert (measured.medium.model, measured.links[0].capacity, measured.links[0].delivery) == (
        "protocol",
        5,
        0.5,
    )
    assert deliveries(read("src,dst,pdr\na,b,0.5\n", capacity=1, measured=False)) == {"a>b": 1, "b>a": 1}


def test_only_a_meshs_radio_links_are_lossy_radio_links(read):
    imported, radio = read(ROUTERS, capacity=1), {"mill>barn": 0.75, "barn>mill": 0.5}
    assert (imported.format, deliveries(imported)) == ("meshviewer", radio)
    mill, barn, gateway = imported.scenario.positions
    assert (math.dist(mill, barn), gateway) == (pytest.approx(111.2, abs=0.1), None)
    assert "Left out 1 link of type 'vpn'" in said(imported)
    assert deliveries(read(ROUTERS, medium="wired")) == radio | {"barn>gateway": 1, "gateway>barn": 1}


def test_a_tunnel_on_the_air_is_noted_and_can_be_left_out(read):
    graph = netjson(("a", "b", {"type": "wifi"}), ("b", "c", {"type": "vpn"}))
    assert "--where type=wifi" in said(read(graph, capacity=1, medium="protocol"))
    assert read(graph, capacity=1, medium="protocol", where="type=wifi").links == 1


@pytest.mark.parametrize(
    ("places", "names"),
    [
        ("32,42.3601,-71.0901\n31,42.3611,-71.0901\n99,42.3701,-71.0801\n", None),
        ("x,y,id\n0,0,32\n0,111.2,31\n,,33\n0,0,32\n", None),
        ("name,x,y\n31.0,0,111.2\n32.0,0,0\n33.0,NaN,NaN\n", None),
        ("roof,0.1112,0,31,9\nmast,0,0,32,9\n", "-,y km,x km,name"),
    ],
)
def test_positions_are_joined_by_name(read, places, names):
    imported = read(SURVEY, places, columns=SURVEY_COLUMNS, position_columns=names)
    first, second, third = imported.scenario.positions
    assert (first[1] - second[1], third) == (pytest.approx(111.2, abs=0.1), None)
    assert "no position for 1 node: '33'" in said(imported)


def test_related_choices_share_a_note(read):
    places = "32,42.3601,-71.0901\n31,42.3611,-71.0901\n"
    notes = read(SURVEY, places, columns=SURVEY_COLUMNS, min_delivery=0.5).notes
    for together in (
        ("Kept 3 one-way links", "Dropped 2 below 0.5."),
        ("positions of 2 nodes", "no position for 1 node"),
        ("latitude and longitude", "rojected"),
        ("--medium protocol", "--capacity 1", "--no-measured"),
    ):
        (note,) = (note for note in notes if any(text in note for text in together))
        assert all(text in note for text in together)


@pytest.mark.parametrize(
    ("options", "assumed"),
    [
        ({"capacity": 11}, ["Assumed --medium protocol"]),
        ({"medium": "tdma"}, ["Assumed --capacity 1"]),
        ({"medium": "tdma", "capacity": 11}, []),
    ],
)
def test_only_what_no_option_gives_is_called_assumed(read, options, assumed):
    notes = read(SURVEY, columns=SURVEY_COLUMNS, **options).notes
    assert [note.split(" for ")[0] for note in notes if note.startswith("Assumed")] == assumed


def test_columns_and_filters_serve_a_table_of_positions(read):
    scenario = read("1,a,0,0\n2,b,5,5\n1,c,3,4\n", columns="floor,name,x,y", where="floor=1").scenario
    assert (scenario.nodes, scenario.positions) == (("a", "c"), ((0, 0), (3, 4)))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TRACE, {"where": "channel=12"}, "No row has channel=12.* 11, 26"),
        (TRACE, {"where": "chanel=11"}, "Did you mean 'channel'"),
        (TRACE, {"where": "11"}, "NAME=VALUE"),
        (TRACE, {"min_delivery": 50}, "fraction .* at most 1"),
        (TRACE, {"min_delivery": 0.9}, "the best has 0.7. Lower --min-delivery"),
        (TRACE, {"min_delivery": 0.6, "sessions": ["0:1"]}, "one leads back.* --min-delivery"),
        (TRACE, {"min_delivery": 0.5, "range_m": 9, "capacity": 1}, "do not follow from positions"),
        (TRACE.replace("0.6", "1.6"), {}, "line 5: The 'pdr' .* from 0 to 1, not 1.6"),
        (TRACE.replace("0.6", "60"), {}, "line 5: .* --columns .delivery%=pdr"),
        (TRACE.replace("0.6", "good"), {}, "line 5: .*must be a finite number"),
        (TRACE.replace("0.6", "60%"), {}, "line 3: .*other values end in %"),
        (TRACE, {"columns": "pdr=delivery"}, "Write delivery=pdr"),
        (TRACE, {"columns": "from,to=dst"}, "either list"),
        (TRACE, {"places": "name,x,y\np,0,0\n"}, "places: None of its nodes, 'p', is in the network"),
        (TRACE, {"places": "name,x,y\n0,0,0\n0,1,1\n"}, "places, line 3: .*another position in line 2"),
        (TRACE, {"places": "x,y\n0,0\n1,1\n"}, "no column names the nodes"),
        (TRACE, {"position_columns": "name,x,y"}, "that --positions names"),
        (SURVEY, {"columns": "-,-,-,from,to,delivry"}, "Did you mean 'delivery'"),
        (SURVEY, {"columns": "-,-,-,from,-,delivery"}, "Name also 'from' and 'to'"),
        (SURVEY, {"columns": "-,-,-,from,from"}, "'from' twice"),
        (SURVEY, {"columns": "-,-,-,-,-,-,from,to,delivery"}, "lists 9 columns"),
        ("a,b,0.5\nb,c,0.5\n", {"min_delivery": 0.1}, "--columns .from,to,delivery"),
        ("this,that,etx\na,b,1.5\nb,c,2\n", {}, "line 1: .*--columns .from=TITLE"),
        ("# this that etx\na b 1.5\nb c 2\n", {}, "line 1: .*--columns .from=TITLE"),
        ("src,dst,pdr\na,b,\n", {}, "'pdr' is empty"),
        ("src,dst,etx\na,b,0.5\n", {}, "line 2: .*at least 1"),
        ("src,dst,etx\na,b,128\nb,c,300\n", {}, "scaled.* etx/128=etx"),
        ("src,dst,tq\na,b,90\n", {}, "line 2: .*tq%=tq"),
        ("src,dst,pdr,prr\na,b,1,1\n", {}, "Both 'pdr' and 'prr'"),
        (ROUTERS, {"columns": "from,to"}, "For a graph file"),
        (gzip.compress(TRACE.encode())[:-12], {}, "cut short"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_bad_measurements_name_their_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_the_size_limit_holds_for_what_gzip_unpacks(read):
    with pytest.raises(InputError, match=r"Unpacked.* limit of 16 MB"):
        read(gzip.compress(b" " * (MAX_BYTES + 1), 1))


def test_the_command_saves_deliveries_and_positions(capsys, tmp_path):
    (tmp_path / "survey.csv").write_text(SURVEY)
    (tmp_path / "roofs.csv").write_text("0,0,31\n30,40,32\n")
    options = "--columns", "-,test,-,from,to,delivery", "--where", "test=2", "--min-delivery", 0.7
    places = "--positions", tmp_path / "roofs.csv", "--position-columns", "x,y,name"
    status, printed, _ = xorsim(
        capsys, "import", tmp_path / "survey.csv", "-o", tmp_path / "s.yaml", *options, *places, "--json"
    )
    assert (status, json.loads(printed)["links"]) == (0, 1)
    scenario = load_scenario(tmp_path / "s.yaml")
    assert [(link.sender, *link.receivers, link.delivery) for link in scenario.links] == [("32", "31", 0.8)]
    assert dict(zip(scenario.nodes, scenario.positions, strict=True)) == {
        "31": (0, 0),
        "32": (30, 40),
        "33": None,
    }
