"""One node alone, with the test in the part of its neighbours and the scheduler."""

import gc
from types import FunctionType, ModuleType

import numpy as np
import pytest
import simpy

from tests.networks import case
from xorsim import Link, Queue, Scenario, Session, simulate
from xorsim.simulation.messages import (
    ControlNetwork,
    Data,
    Grant,
    Inbox,
    Input,
    Lengths,
    LengthUpdate,
    Poll,
    RoomQuery,
)
from xorsim.simulation.node import Node
from xorsim.simulation.node_layout import node_layouts

CHAIN = Scenario(
    nodes="abc", links=[Link("a", "b", 4), Link("b", "c", 4)], sessions=[Session("one", "a", "c", 1)]
)
A, B, C = range(3)
B_TO_C = 1


class Bench:
    """One node of a scenario, just after its first report. Its neighbours are empty inboxes."""

    def __init__(self, scenario, index, **options):
        simulation = simulate(scenario, **options)
        model, self.env = simulation._model, simpy.Environment()
        self.table, self.layouts = model.table, node_layouts(model, model.layout)
        self.network = ControlNetwork(self.env, len(scenario.nodes), simulation.settings)
        self.node = Node(self.env, index, *self.layouts[index], model.policy, model.constants, self.network)
        self.env.run(until=0.3)

    def send(self, *messages):
        for message in messages:
            self.node.inbox.put(message)
        self.env.run(until=self.env.now + 0.01)

    def next_round(self):
        self.env.run(until=int(self.env.now) + 1.3)

    def hear(self, sender, lengths):
        self.node.inbox.news.append(Lengths(sender, np.array(lengths, dtype=float)))

    def weights(self):
        self.send(Poll(real=True))
        return {
            e: w
            for report in self.network.scheduler.messages
            for e, w in zip(report.links, report.weights, strict=True)
        }

    def grant(self, link, amount):
        self.send(Grant(link, amount, reply := self.env.event()))
        return reply

    def sent_to(self, node):
        return list(self.network.inboxes[node].messages)


def relay(**options):
    """Node b of the chain. Subqueue 0 belongs to the link from a, and subqueue 1 to its own link."""
    return Bench(CHAIN, B, coding=False, **options)


def test_arrivals_are_shared_among_the_subqueues_and_told_to_the_node_upstream():
    bench = relay()
    bench.send(Data(0, 6.0))
    assert bench.node.uncoded[Queue("uncoded", "b", "one")].tolist() == [6, 0]
    bench.next_round()
    assert bench.node.uncoded[Queue("uncoded", "b", "one")].tolist() == [3, 3]
    assert [news.lengths.tolist() for news in bench.network.inboxes[A].news] == [[0], [3]]
    assert not bench.network.inboxes[C].news


def test_a_link_is_weighed_from_what_was_heard_and_not_before():
    bench = relay()
    bench.send(Data(0, 10.0))
    bench.next_round()
    assert bench.weights()[B_TO_C] <= 0
    bench.hear(C, [2])
    assert bench.weights()[B_TO_C] == pytest.approx(np.exp(0.3 * 5) - np.exp(0.3 * 2))


def test_a_grant_is_used_in_steps_until_the_weight_is_gone():
    bench = relay()
    bench.send(Data(0, 14.0))
    bench.next_round()
    bench.hear(C, [0])
    used = bench.grant(B_TO_C, 100.0)
    assert bench.sent_to(C) == [Data(0, 2.0), Data(0, 2.0)]  # 7 and 0, 5 and 2, and then 3 and 4
    assert (used.value, bench.node.lengths.tolist()) == (4, [7, 3])


def test_data_makes_one_move_a_round_and_a_whole_queue_is_told_at_once():
    bench = relay(policy="linear")
    bench.hear(C, [0])
    bench.send(Data(0, 3.0))
    assert bench.network.inboxes[A].news[-1] == LengthUpdate(B, 0, 3.0, 0.0)
    assert bench.grant(B_TO_C, 2.0).value == 0
    bench.next_round()
    assert bench.grant(B_TO_C, 2.0).value == 2
    assert bench.sent_to(C) == [Data(0, 2.0)]


CAP = (np.log(100 * 3) / 0.3 + 4 * 2) / 2


@pytest.mark.parametrize(("share", "admitted"), [(np.inf, 2 * CAP), (3.0, 3.0), (0.0, CAP / 10)])
def test_input_that_is_not_admitted_waits_in_overflow(share, admitted):
    bench = Bench(CHAIN, A, coding=False)
    bench.send(Input(0, 100.0, share))
    assert bench.node.uncoded[Queue("source", "a", "one")] == pytest.approx([admitted])
    assert bench.node.overflow[0] == pytest.approx(100 - admitted)


def test_the_published_source_queue_fills_to_its_cap_whatever_the_share():
    bench = Bench(CHAIN, A, coding=False, policy="published", engine="simpy")
    alpha = 0.1 / (24 * 3)
    cap = np.log(3 * 1.2 / (0.1 * 0.8)) / alpha + 3 * 1.1
    bench.send(Input(0, 10_000.0, 0.0))
    assert bench.node.uncoded[Queue("source", "a", "one")] == pytest.approx([cap])
    assert bench.node.overflow[0] == pytest.approx(11_000 - cap)


def test_each_subqueue_names_its_link():
    bench = relay()
    bench.send(Data(0, 6.0))
    named = [(s.queue.symbol, s.link, s.length) for s in bench.node.subqueues()]
    assert named == [("U_b^(one)", "a -> b", 6), ("U_b^(one)", "b -> c", 0)]


def test_a_sink_absorbs_its_data():
    bench = Bench(CHAIN, C, coding=False)
    bench.send(Data(0, 5.0))
    bench.next_round()
    assert (bench.node.delivered[0], bench.node.lengths.sum()) == (5, 0)


def test_poison_is_asked_for_and_only_what_is_there_moves():
    scenario = case("two-way-relay")
    here, east, west = (
        scenario.index[name] for name in (scenario.nodes[1], scenario.nodes[0], scenario.nodes[2])
    )
    bench = Bench(scenario, here, policy="linear")
    queues = bench.layouts[east][0]
    is_poison = [
        queues.queues.named(q, queues.node_names, queues.session_names).kind == "poison"
        for q in queues.listeners[here]
    ]
    bench.hear(east, 50.0 * (np.arange(len(is_poison)) == is_poison.index(True)))
    bench.hear(west, np.zeros(len(bench.layouts[west][0].listeners[here])))
    used = bench.grant(bench.table.channel.index[here, (east,)], 1.0)
    (query,) = bench.sent_to(east)
    assert isinstance(query, RoomQuery) and not used.triggered
    query.reply.succeed((0.25, np.inf))
    bench.send()
    assert bench.sent_to(east)[1:] == [Data(query.subqueue, -0.25)]
    assert sum(lengths.sum() for lengths in bench.node.poison.values()) == 0.25
    assert used.value == 1
    bench.next_round()
    assert not bench.node.lengths.any()


def test_each_node_holds_just_its_own_queues_under_the_papers_names():
    simulation = simulate("butterfly")
    simulation.advance(300)
    found = {}
    for name, node in simulation.nodes.items():
        for attribute in ("uncoded", "poison", "remedy"):
            for queue, lengths in getattr(node, attribute).items():
                assert queue.node == name
                assert attribute == {"source": "uncoded", "joint_poison": "poison"}.get(
                    queue.kind, queue.kind
                )
                found[queue] = lengths.sum()
    assert {queue: length for queue, length in found.items() if length} == pytest.approx(simulation.queues())
    assert {queue.kind for queue in simulation.queues()} >= {"uncoded", "poison", "remedy"}


def test_a_node_can_reach_no_other_but_by_its_inbox():
    simulation = simulate("star")
    simulation.advance(20)
    node, *others = simulation.nodes.values()
    seen, waiting = {}, [node]
    while waiting:
        part = waiting.pop()
        if id(part) not in seen and not isinstance(
            part, Inbox | ControlNetwork | simpy.Environment | type | ModuleType | FunctionType
        ):
            seen[id(part)] = part
            waiting += gc.get_referents(part)
    arrays = [part for part in seen.values() if isinstance(part, np.ndarray)]
    assert any(array is node.lengths for array in arrays)
    assert not any(id(part) in seen for part in (*others, simulation._model, simulation._table))
    assert not any(np.shares_memory(array, other.lengths) for array in arrays for other in others)
