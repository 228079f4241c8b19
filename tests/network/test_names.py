"""Generated sessions have short names, and programs that use their long ones keep working."""

import copy
import pickle
from dataclasses import replace

import networkx as nx
import pytest

import xorsim
from tests.commands import xorsim as command
from tests.plots.test_figures import draw, words
from xorsim.network.names import long_names

LINE = xorsim.from_networkx(nx.path_graph(3), [(0, 2), (2, 0)], capacity=1, medium="tdma").scaled(0.2)


def names(scenario):
    return [session.name for session in scenario.sessions]


def test_new_imported_and_converted_sessions_are_lettered(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\nx,y\ny,z\n")
    imported = xorsim.import_topology(tmp_path / "edges.csv", capacity=1, sessions=["x:z", "z:x"]).scenario
    assert names(LINE) == names(imported) == names(xorsim.new_scenario("star")) == ["A", "B"]
    assert names(xorsim.new_scenario("grid", sessions=28))[-3:] == ["Z", "AA", "AB"]


def test_a_letter_is_not_that_of_a_node_or_of_a_named_session():
    given = [("a", "C"), xorsim.Session("B", "C", "a"), ("a", "C")]
    scenario = xorsim.from_networkx(nx.path_graph(["a", "C"]), given, capacity=1)
    assert names(scenario) == ["D", "B", "E"]
    assert long_names(scenario.sessions).items() >= {("a to C", "D"), ("a to C-2", "E")}


def test_a_long_name_never_hides_a_given_one():
    given = [xorsim.Session("0 to 2", 2, 0), xorsim.Session("video", 0, 2), (0, 2)]
    assert long_names(xorsim.from_networkx(nx.path_graph(3), given, capacity=1).sessions) == {"0 to 2-2": "A"}


def test_payloads_go_in_and_come_out_by_a_long_name():
    received = xorsim.send_packets(LINE, payloads={"0 to 2": "Hello"}).received
    assert received == {"A": b"Hello"}
    for found in received, pickle.loads(pickle.dumps(received)), copy.deepcopy(received):
        assert found["0 to 2"] == found.get("0 to 2") == b"Hello"
        assert "0 to 2" in found and "2 to 0" not in found
    with pytest.raises(xorsim.InputError, match="two payloads"):
        xorsim.send_packets(LINE, payloads={"0 to 2": "Hello", "A": "again"})
    with pytest.raises(xorsim.InputError, match="Unknown session '0 to 1'"):
        xorsim.send_packets(LINE, payloads={"0 to 1": "Hello"})


def test_a_code_saved_with_long_names_still_fits_its_network():
    old = replace(LINE, sessions=[replace(s, name=f"{s.source} to {s.sink}") for s in LINE.sessions])
    result = xorsim.send_packets(LINE, code=xorsim.find_optimum(old).code, payloads={"2 to 0": "Hi"})
    assert result.received["2 to 0"] == b"Hi"


def test_figures_take_a_long_name():
    run, sent = xorsim.run(LINE, rounds=100), xorsim.send_packets(LINE, rounds=100)
    for result, plots in (
        (run, (xorsim.plot_queues, xorsim.plot_throughput, xorsim.plot_code)),
        (sent, (xorsim.plot_delays, xorsim.plot_hop_delays, xorsim.plot_spacetime)),
    ):
        for plot in plots:
            short, long = (draw(plot, result, session=name) for name in ("B", "2 to 0"))
            assert (short.dataLim.bounds, len(short.texts)) == (long.dataLim.bounds, len(long.texts))
            assert words(short) == words(long)
    ax = draw(xorsim.plot_queues, run, queue=xorsim.Queue("uncoded", "1", "0 to 2", tag="0"))
    assert ax.get_title("left") == "Queue uncoded 'A' at 1 (copy at 0)"


def test_sweeps_regions_and_explanations_take_a_long_name():
    swept = xorsim.sweep(LINE, {"sessions.2 to 0.rate": [0.1]}, rounds=20, workers=1, progress=False)
    assert [offered for _, offered, _ in swept.runs[0].sessions] == pytest.approx([0.2, 0.1])
    assert xorsim.rate_region(LINE, sessions=["2 to 0", "A"]).sessions == ("B", "A")
    assert xorsim.explain_code(xorsim.find_optimum(LINE)).rates["0 to 2"] == pytest.approx(1 / 3)


def test_the_commands_name_the_sessions_and_take_a_long_name(capsys, tmp_path):
    file = tmp_path / "chain.yaml"
    assert "Sessions: 'A' from n0 to n4, 'B' from n4 to n0." in command(capsys, "new", "chain", "-o", file)[1]
    status, out, _ = command(capsys, "packets", file, "--text", "n0 to n4=a=b")
    assert status == 0 and "n4 received 3 bytes of 'A'" in out and "a=b" in out
