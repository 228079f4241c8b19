"""Codes given by the user: split into routes, followed, or refused."""

from collections import Counter
from dataclasses import replace

import pytest

from tests.networks import case, random_scenario
from tests.packets.audit import audited
from xorsim.coding.checker import check_code
from xorsim.coding.code import Code
from xorsim.coding.flows import Flow, TimeShare
from xorsim.coding.queues import Queue
from xorsim.errors import InputError
from xorsim.network.media.protocol import Protocol
from xorsim.network.parts import Link, Session
from xorsim.network.scenario import Scenario
from xorsim.optimum.solve import find_optimum
from xorsim.packets.forwarding.published import with_single_payloads
from xorsim.packets.forwarding.routes import split_code
from xorsim.packets.send import send_packets


def data(node, session, tag=None):
    return Queue("uncoded", node, session, tag=tag)


def hop(queue, to, rate, **changes):
    return Flow(queue.kind, queue.node, (to,), (queue,), (replace(queue, node=to, **changes),), rate)


def walk(queue, nodes, rate):
    starts = [queue.node, *nodes[:-1]]
    return [hop(replace(queue, node=a), b, rate) for a, b in zip(starts, nodes, strict=True)]


def wired(sessions, flows):
    """The code of these flows, on links that have just enough room."""
    loads = Counter()
    for flow in flows:
        if flow.receivers:
            loads[flow.node, flow.receivers] += flow.rate
    links = tuple(Link(sender, receivers, load) for (sender, receivers), load in loads.items())
    nodes = sorted({node for link in links for node in (link.sender, *link.receivers)})
    scenario = Scenario(nodes=nodes, links=links, sessions=sessions)
    return Code(scenario, tuple(s.rate for s in sessions), tuple(flows), (TimeShare(1.0, links),))


def forked_butterfly():
    """Two poison trees with different decoders, remedies of two hops, and poison and remedy in circles."""
    one, two = data("j", "one", "s1"), data("j", "two", "s2")
    joint = Queue("joint_poison", "j", "one", "two", "j")
    remedy = {
        "one": Queue("remedy", "s2", "one", "two", "j"),
        "two": Queue("remedy", "s1", "two", "one", "j"),
    }
    flows = [hop(data("s1", "one", "s1"), "j", 1), hop(data("s2", "two", "s2"), "j", 1)]
    flows.append(Flow("coding", "j", (), (one, two), (joint, *remedy.values()), 1))
    flows += walk(joint, ["x", "y", "j"], 5) + walk(remedy["one"], ["x", "y", "s2"], 3)
    for tree, rate in (("a", 0.7), ("b", 0.3)):
        poisons = [replace(queue, kind="poison", node=tree) for queue in remedy.values()]
        flows += [
            hop(joint, tree, rate),
            Flow("branching", tree, (), (replace(joint, node=tree),), tuple(poisons), rate),
        ]
        for poison in poisons:
            name, decoder = poison.session, f"{tree}-{poison.session}"
            flows += [hop(poison, decoder, rate), *walk(remedy[name], [f"via-{name}", decoder], rate)]
            inputs = replace(poison, node=decoder), replace(remedy[name], node=decoder)
            flows.append(Flow("decoding", decoder, (), inputs, (data(decoder, name, "j"),), rate))
            flows.append(hop(data(decoder, name, "j"), f"sink-{name}", rate))
    return wired([Session("one", "s1", "sink-one"), Session("two", "s2", "sink-two")], flows)


def test_poison_and_remedy_meet_at_each_tree_s_decoders():
    result, events = audited(forked_butterfly(), load=0.9, rounds=1000)
    decoded = Counter(event.node for event in events if event.action == "decode")
    assert decoded == pytest.approx({"a-one": 630, "a-two": 630, "b-one": 270, "b-two": 270}, abs=10)
    assert result.gave_up == 0 and not {"x", "y"} & {event.node for event in events}


def test_a_packet_without_a_partner_follows_the_poison_s_path():
    code = forked_butterfly()
    one, two = code.scenario.sessions
    alone = replace(code.scenario, sessions=[replace(one, stop=200), replace(two, start=500)])
    result, _ = audited(alone, code=code, load=0.5, rounds=300, hold=4)
    assert (result.delivered, result.gave_up, result.transmissions) == (100, 100, 400)


def test_uncoded_flow_in_a_circle_is_left_out():
    start = data("a", "s")
    flows = [*walk(start, ["b", "c"], 1), *walk(start, ["b", "x", "a"], 1000)]
    assert audited(wired([Session("s", "a", "c")], flows), rounds=100, load=0.5)[0].transmissions == 98


def test_flow_that_rounding_left_without_a_way_on_is_left_out():
    start = data("a", "s")
    code = wired([Session("s", "a", "c")], [*walk(start, ["b", "c"], 1 - 1e-7), hop(start, "x", 1e-7)])
    (route,) = split_code(code).onward[start]
    assert [step.to for step in route.hops] == ["b", "c"]


def test_a_tiny_time_share_does_not_delay_its_packets():
    relay = case("two-way-relay")
    east, west = relay.sessions
    result = send_packets(replace(relay, sessions=[east, replace(west, rate=1e-3)]), load=0.9, rounds=8000)
    assert result.sessions[1].delivered == 3 and result.sessions[1].mean_delay < 10


def test_a_mixture_of_codes_has_many_small_flows_and_is_carried():
    network = random_scenario("protocol", 12, nodes=7, sessions=3)
    weights = [(1, 1, 1), (5, 1, 1), (1, 5, 1), (1, 1, 5)]
    codes = [
        find_optimum(
            replace(
                network, sessions=[replace(s, rate=w) for s, w in zip(network.sessions, ws, strict=True)]
            ),
            tidy=False,
        ).code
        for ws in weights
    ]
    parts = list(zip(codes, (0.6, 0.39, 0.0099, 0.0001), strict=True))
    mixed = Code(
        network,
        tuple(sum(share * code.rates[c] for code, share in parts) for c in range(3)),
        tuple(replace(flow, rate=share * flow.rate) for code, share in parts for flow in code.flows),
        tuple(replace(u, share=share * u.share) for code, share in parts for u in code.schedule),
    )
    result, _ = audited(mixed, rounds=round(2000 / sum(mixed.rates)))
    assert result.xors > 100 and result.in_flight < 60


def test_published_overhearing_of_one_payload_is_followed():
    code = find_optimum(case("star"), overhearing="published").code
    assert any(flow.operation == "published_overhearing" for flow in code.flows)
    assert check_code(with_single_payloads(code))
    assert audited(code, rounds=1000)[0].transmissions_per_packet == pytest.approx(1.5, abs=0.01)


def test_published_overhearing_of_two_payloads_is_refused_unless_both_fit():
    code = find_optimum(case("false-overhearing"), overhearing="published").code
    with pytest.raises(InputError, match=r"broadcast from 's1'.*two different payloads"):
        send_packets(code)
    halved = tuple(replace(flow, rate=flow.rate / 2) for flow in code.flows)
    result, _ = audited(replace(code, rates=tuple(r / 2 for r in code.rates), flows=halved), rounds=300)
    assert result.xors > 100 and result.in_flight < 10


RELAY = case("two-way-relay")


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (case("star"), "the node 'alice'"),
        (replace(RELAY, medium=Protocol()), "tdma, not protocol"),
        (replace(RELAY, links=[replace(link, capacity=2) for link in RELAY.links]), "link of capacity 1"),
        (replace(RELAY, sessions=RELAY.sessions[:1]), "session 'west'"),
    ],
)
def test_a_code_of_another_network_is_refused(other, reason):
    with pytest.raises(InputError, match=f"another network.*{reason}"):
        send_packets(other, code=find_optimum(RELAY).code)


def test_a_code_serves_its_network_however_that_is_listed():
    relay = case("two-way-relay-explicit")
    listed = replace(relay, nodes=relay.nodes[::-1], sessions=relay.sessions[::-1])
    result, _ = audited(listed, code=find_optimum(relay).code, load=0.8, rounds=100)
    assert [(session.name, session.sent) for session in result.sessions] == [("west", 40), ("east", 20)]


def test_a_broken_code_and_options_that_contradict_a_code_are_refused():
    code = forked_butterfly()
    with pytest.raises(InputError, match=r"not a valid code.*uncoded one at s1"):
        send_packets(replace(code, flows=code.flows[1:]))
    with pytest.raises(InputError, match="coding=False"):
        send_packets(code, coding=False)
    with pytest.raises(InputError, match="radius"):
        send_packets(code, radius=1)
