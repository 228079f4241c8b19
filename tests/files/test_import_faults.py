"""Small files that are easy to misread in silence, each with its right reading."""

import json
import math

import pytest

from tests.files.test_import_measured import deliveries, said
from tests.machines.processes import FAULTS
from xorsim import InputError, import_topology


def imported(name, **options):
    return import_topology(FAULTS / name, **options)


def capacities(result):
    return {f"{link.sender}>{link.receivers[0]}": link.capacity for link in result.scenario.links}


@pytest.mark.parametrize(
    ("name", "cell"), [("error-cell-first.csv", "#REF!"), ("error-cell-second.xlsx", "#N/A")]
)
def test_a_spreadsheet_error_is_neither_a_comment_nor_a_node(name, cell):
    with pytest.raises(InputError, match=f"line 3: This row has the spreadsheet error {cell}"):
        imported(name)


@pytest.mark.parametrize("cell", ["#DIV/0!", "#NAME?", "#BEZUG!", "#NV", "#¡REF!", "Err:502"])
@pytest.mark.parametrize("row", ["{},c,2", "c,{},2"])
def test_each_spreadsheet_error_stops_at_either_end(read, row, cell):
    with pytest.raises(InputError, match="line 3: This row has the spreadsheet error"):
        read(f"from,to,capacity\na,b,5\n{row.format(cell)}\n")


def test_a_formula_whose_result_is_empty_text_is_an_empty_cell():
    assert capacities(imported("formula-empty-text.xlsx")) == {"a>b": 5, "b>a": 5, "b>c": 2, "c>b": 2}


def test_an_id_that_is_a_json_object_still_names_its_node(read):
    a, b = {"$oid": "a1"}, {"$oid": "b2"}
    nodes, links = [{"id": a, "label": "mill"}, {"id": b, "label": "barn"}], [{"source": a, "target": b}]
    result = read(json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links}), capacity=3)
    assert capacities(result) == {"mill>barn": 3, "barn>mill": 3}


def test_names_that_differ_only_by_case_are_named():
    assert "separate nodes: 'barn' and 'Barn'" in said(imported("name-case.csv"))


@pytest.mark.parametrize("twin", ["\uff42arn", "barn\u200b", "barn'", "b\u00e1rn", "\x1b[32mbarn\x1b[0m"])
def test_names_that_differ_only_by_width_or_a_mark_are_named(read, twin):
    result = read(f"from,to,capacity\nmill,barn,1\n{twin},silo,1\n")
    assert len(result.scenario.nodes) == 3 or f"'barn' and {twin!r}" in said(result)


def test_a_mean_over_two_conditions_says_so():
    assert "mix 2 values of 'noise': -20, 0. To keep one, use --where noise=-20" in said(
        imported("noise-levels.csv")
    )
    assert deliveries(imported("noise-levels.csv", where="noise=-20")) == {"mill>barn": 1, "barn>mill": 0.9}


def test_a_link_that_netdiff_merged_has_no_known_direction():
    result = imported("netdiff-olsr.json")
    assert deliveries(result) == pytest.approx(dict.fromkeys(["one>two", "two>one"], math.sqrt(0.9 * 0.3)))
    assert "direction of 'link_quality' and 'neighbor_link_quality' is unknown" in said(result)


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("lq-alone.json", {}, {"a>b": 0.9, "b>a": 0.3}),
        ("meshviewer-dual-band.json", {}, {"a>b": 1, "b>a": 1}),
        ("batman-tq.json", {}, {"a>b": 0.25, "b>a": 0.25, "b>c": 1, "c>b": 1}),
        (
            "undeclared-tunnel.json",
            {},
            {"mill>barn": 0.9, "barn>mill": 0.6, "barn>silo": 0.8, "silo>barn": 0.7},
        ),
        ("k7-any-channel.k7", {"where": "channel=11"}, {"0>1": 0.9, "1>0": 0.8, "1>2": 0.7, "2>1": 0.7}),
        ("k7-empty-end.k7", {}, {"0>1": 0.9, "1>0": 0.8}),
        ("true-false.csv", {"columns": "delivery=received"}, {"mill>barn": 0.5, "barn>mill": 1}),
    ],
)
def test_each_direction_gets_its_own_delivery(name, options, right):
    result = imported(name, **options)
    assert deliveries(result) == right
    assert set(result.scenario.nodes) == {end for link in right for end in link.split(">")}


def test_a_row_of_a_trace_with_an_empty_end_is_named():
    assert "Skipped 1 row with no source or no destination" in said(imported("k7-empty-end.k7"))


def test_the_quality_of_a_babel_link_is_a_cost(read):
    # A cost of 1024 is an ETX of 4.
    link = f'"source_tq": {1 - 1024 / 65535}, "target_tq": {1 - 256 / 65535}, "source_addr": "fe80::1"'
    nodes = '[{"node_id": "a"}, {"node_id": "b"}]'
    result = read(
        f'{{"nodes": {nodes}, "links": [{{"type": "wifi", "source": "a", "target": "b", {link}}}]}}'
    )
    assert deliveries(result) == {"a>b": 0.5, "b>a": 1} and "Babel" in said(result)


def test_the_loss_at_one_metre_is_stated_and_can_be_set():
    radio = {"power_dbm": 20, "path_loss_exponent": 2}
    assumed = imported("far-pair.csv", **radio)
    assert assumed.links == 1 and "--reference-loss-db 0" in said(assumed) and "40 dB" in said(assumed)
    real = imported("far-pair.csv", reference_loss_db=40, **radio)
    assert real.links == 0 and "--reference-loss-db" not in said(real)


def test_the_hint_for_bare_deliveries_works():
    with pytest.raises(InputError, match='--columns "from,to,delivery"'):
        imported("bare-deliveries.txt")
    found = deliveries(imported("bare-deliveries.txt", columns="from,to,delivery"))
    assert found == {"1>2": 0.8, "1>3": 0.1, "2>1": 0.4, "2>3": 0.7, "3>1": 0.2, "3>2": 0.6}


def test_capacities_with_units_come_to_one_scale(read):
    result = imported("units-in-cells.csv")
    assert capacities(result) == {"mill>barn": 10, "barn>mill": 10, "barn>silo": 1000, "silo>barn": 1000}
    assert "Mbit/s" in said(result)
    with pytest.raises(InputError, match="line 3: The capacity '5' has no known unit"):
        read("from,to,capacity\na,b,1 Gbps\nb,c,5\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4 4\n2 3\n1 4\n1 4\n2 3\n", "METIS"),
        ("0 -> 1 2\n1 -> 2\n2 -> 0\n", "neighbours of one node"),
        ("0 1 2\n1 2\n2 0\n3 0 1\n", "neighbours of one node|--table"),
        ('from,to\na,"b,c"\nb,c\n', "several nodes"),
        ("from,to\na,b;c\nb,c\n", "several nodes|cells"),
        ("# the last column is the cost\na b 3\nb c 4\nc a 5\n", "'cost', which is not a capacity"),
        ("0\n1 0\n2 3 0\n", "Use --table matrix"),
    ],
)
def test_a_table_that_could_be_something_else_stops(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, capacity=1)
