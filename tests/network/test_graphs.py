"""Scenarios from NetworkX graphs."""

import networkx as nx
import numpy as np
import pytest

from xorsim.errors import InputError
from xorsim.network.graphs import distinct_names, from_networkx
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.tdma import Tdma
from xorsim.network.parts import Link, Session


def test_an_undirected_graph_with_tuples_for_nodes():
    graph = nx.grid_2d_graph(1, 2)
    nx.set_node_attributes(graph, {node: np.array(node) for node in graph}, "pos")
    scenario = from_networkx(graph, [((0, 0), (0, 1), 3), ((0, 0), (0, 1))], capacity=2, medium="tdma")
    assert scenario.links == (Link("(0, 0)", "(0, 1)", 2), Link("(0, 1)", "(0, 0)", 2))
    assert (scenario.positions, scenario.medium) == (((0, 0), (0, 1)), Tdma())
    assert [session.rate for session in scenario.sessions] == [3, 1]


def test_parallel_edges_add_up_and_loops_go():
    graph = nx.MultiDiGraph([(1, "1", {"capacity": 2}), (1, "1"), (1, 1)])
    scenario = from_networkx(graph, [Session("s", 1, "1")], capacity=0.5)
    assert scenario.links == (Link("1", "1-2", 2.5),)
    assert scenario.sessions == (Session("s", "1", "1-2"),)


def test_shannon_needs_no_edges():
    graph = nx.Graph()
    graph.add_nodes_from([("a", {"pos": (0, 0)}), ("b", {"pos": (10, 0)})])
    medium = Shannon(power_dbm=0, noise_dbm=-90, path_loss_exponent=3)
    assert from_networkx(graph, [("a", "b")], medium=medium).hears.sum() == 2


@pytest.mark.parametrize(
    ("sessions", "capacity", "message"),
    [
        ([], None, "capacity="),
        ([(0, 7)], 1, "Unknown node '7'"),
        ((0, 1), 1, "list of"),
        ([], -1, "at least 0"),
    ],
)
def test_bad_arguments(sessions, capacity, message):
    with pytest.raises(InputError, match=message):
        from_networkx(nx.path_graph(3), sessions, capacity=capacity)


def test_a_new_name_avoids_those_that_come_later():
    assert distinct_names(["a", "a", "a-2", "a"]) == ["a", "a-3", "a-2", "a-4"]
