"""The published policy against the paper's formulas, and against a plain transcription of its rounds."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from tests.networks import MEDIA, case, random_scenario
from xorsim import Failure, Session, check_code, find_optimum, load_run, run, save_run, simulate
from xorsim.coding.elementary_flows import longest_elementary_flow
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.queues import NONE
from xorsim.packets.forwarding.routes import split_code
from xorsim.scheduling.max_weight import MaxWeightScheduler


def test_constants():
    simulation = simulate(
        case("false-overhearing"), policy="published", epsilon=0.2, flow_links=7, path_links=3
    )
    model = simulation._model
    policy, rates = model.constants, np.array([2.0, 1.0])
    alpha = 0.2 / (24 * 7 * rates)
    cap = math.log(2 * 4 * 1.4 / (0.2 * 0.6)) / alpha + 3 * 1.2 * rates
    bound = 5 * 5 * 2 * 7 * (2 * 3 * 2 + math.log(2 * 3 * 2 / 0.2)) / 0.2**2
    assert simulation.result().paper.round_bound == pytest.approx(bound)
    assert model.policy.alpha(model.facts.only(model.layout.source)) == pytest.approx(alpha)
    assert policy.packet == pytest.approx(1.2 * rates)
    assert policy.source_cap == pytest.approx(cap)
    assert policy.ceiling == pytest.approx(cap + math.log(4 * 2) / alpha + 3 * 1.2 * rates)


def test_the_result_gives_the_constants_and_a_saved_one_keeps_them(tmp_path):
    result = run("two-way-relay", policy="published", load=0.6, rounds=20)
    alpha = 0.1 / (24 * 3 * 0.2)
    cap = math.log(2 * 3 * 1.2 / (0.1 * 0.8)) / alpha + 3 * 0.22
    paper = result.summary()["paper"]
    assert [paper[key] for key in ("alpha", "packet", "source_cap")] == [
        pytest.approx([value] * 2) for value in (alpha, 0.22, cap)
    ]
    save_run(result, tmp_path / "run")
    assert load_run(tmp_path / "run").paper == result.paper
    assert run(tmp_path / "run" / "scenario.yaml").paper == result.paper


@pytest.mark.parametrize(
    ("name", "options", "path", "flow"),
    [
        # The source link, the path, and a coding and a decoding link for each XOR.
        ("two-way-relay", {}, 2, 1 + 2 + 2),
        ("star", {}, 2, 1 + 2 + 2),
        ("reverse-carpooling", {}, 4, 1 + 4 + 3 * 2),
        # Wires also need a branching link, and the remedy crosses one side link.
        ("butterfly", {}, 3, 1 + 3 + 3 + 1),
        # Routing alone carries the raised rates.
        ("two-way-relay", {"load": 0.6}, 2, 1 + 2),
        ("two-way-relay", {"coding": False}, 2, 1 + 2),
        ("two-way-relay", {"flow_links": 9}, 2, 9),
        ("two-way-relay", {"path_links": 3}, 3, 5),
    ],
)
def test_f_and_l_are_those_of_the_optimum(name, options, path, flow):
    result = simulate(name, policy="published", rounds=1, **{"load": 0.83} | options).result()
    assert (result.paper.path_links, result.paper.flow_links) == (path, flow)
    assert any(note.startswith("Took") and "optimum's" in note for note in result.notes)
    assert any("guarantee" in note for note in result.notes) == ("coding" in options)


@pytest.mark.parametrize(("name", "path", "flow"), [("butterfly", 3, 16), ("two-way-relay", 2, 8)])
def test_f_and_l_allow_for_every_path_if_links_fail(name, path, flow):
    scenario = case(name)
    failure = Failure(scenario.links[0].sender, scenario.links[0].receivers[0], 5, 10)
    result = simulate(replace(scenario, failures=[failure]), policy="published", rounds=1).result()
    assert (result.paper.path_links, result.paper.flow_links) == (path, flow)
    assert any("longest path" in note for note in result.notes)


@pytest.mark.parametrize("model", MEDIA)
def test_f_and_l_are_at_least_those_of_the_routes_that_packets_take(model):
    """The packet run splits a code into elementary flows by a method of its own."""
    code = find_optimum(random_scenario(model, 2, nodes=6, sessions=3)).code
    routes, found = split_code(code), longest_elementary_flow(code)

    def onward(queue):
        for route in routes.onward.get(queue, ()):
            sides = [
                side
                for queues, plans in routes.plans.items()
                for plan in plans
                for waiting, side in zip(queues, plan.sides, strict=True)
                if waiting == route.end
            ]
            yield from [(len(route.hops), len(route.hops))] * (route.end is None)
            for side in sides:
                hops = len(route.hops) + len(side.shared) + len(side.own)
                for links, path in onward(side.decoded):
                    yield links + hops + len(side.remedy) + 2, path + hops

    links, paths = zip(*(way for entry in routes.entries.values() for way in onward(entry)), strict=True)
    assert max(paths) <= found.path_links
    assert 1 + max(links) <= found.links <= 1 + max(links) + found.xors + 2 * (found.path_links - max(paths))


def test_only_f_and_l_come_from_the_optimum():
    found, given = (
        run("two-way-relay", policy="published", load=0.83, rounds=50_000, **lengths)
        for lengths in ({}, {"flow_links": 5, "path_links": 2})
    )
    assert np.array_equal(found.trace.queue_lengths, given.trace.queue_lengths)


def test_rates_that_cannot_be_carried_end_as_unstable():
    result = run("two-way-relay", policy="published", load=0.83, coding=False)
    assert (result.stable, result.stop_rule_met, result.partial) == (False, False, False)
    assert result.rounds <= 320_000
    assert result.throughput == pytest.approx(0.25, rel=0.02)
    assert any("ended early" in note for note in result.notes)


@pytest.mark.parametrize(
    "name",
    [
        "two-way-relay",
        "butterfly",
        *(pytest.param(n, marks=pytest.mark.slow) for n in ("star", "reverse-carpooling")),
    ],
)
def test_with_no_options_the_run_ends_stable_near_its_forecast(name):
    forecasts = []
    result = run(name, policy="published", load=0.83, progress=lambda _, total: forecasts.append(total))
    assert (result.settings.engine, result.stable, result.stop_rule_met) == ("compiled", True, True)
    assert (result.throughput >= 0.99 * result.offered).all()
    assert result.rounds / 2 <= min(forecasts) <= max(forecasts) <= 2 * result.rounds


class Transcription:
    """Section 3 with a dictionary of subqueues, each link's own loop, and no shortcuts."""

    def __init__(self, simulation):
        self.table, self.policy = simulation._table, simulation._model.constants
        self.capacity = simulation._model.layout.capacity
        self.alpha = 0.1 / (24 * simulation.settings.flow_links * self.policy.rate)
        self.scheduler = MaxWeightScheduler(self.table.channel)
        self.moves, self.parts, self.is_origin = defaultdict(list), defaultdict(set), {}
        for link, *sides in zip(self.table.link, self.table.origins, self.table.destinations, strict=True):
            origins, destinations = ([(q, link) for q in side if q != NONE] for side in sides)
            self.moves[link].append((origins, destinations))
            for sub in origins + destinations:
                self.parts[sub[0]].add(sub)
                self.is_origin[sub] = sub in origins
        self.length, self.anchor, self.approximate = dict.fromkeys(self.is_origin, 0.0), {}, {}
        for sub in self.length:
            self.update(sub)

    def of(self, constants, sub):
        return constants[self.table.queues.session[sub[0]]]

    def update(self, sub):
        packet = self.of(self.policy.packet, sub)
        count = self.length[sub] / packet
        self.approximate[sub] = packet * (
            math.floor(count) - 1 if self.is_origin[sub] else math.ceil(count) + 1
        )
        self.anchor[sub] = self.length[sub]

    def room(self, sub):
        return self.of(self.policy.packet, sub) - abs(self.length[sub] - self.anchor[sub])

    def update_if_due(self, sub):
        if self.room(sub) <= 1e-9 * self.of(self.policy.packet, sub):
            self.update(sub)

    def best(self, link):
        def slopes(subs):
            return sum(
                self.of(self.alpha, s) * math.exp(self.of(self.alpha, s) * self.approximate[s]) for s in subs
            )

        eligible = [
            (slopes(origins) - slopes(destinations), origins + destinations)
            for origins, destinations in self.moves[link]
            if all(self.approximate[s] > 0 for s in origins)
            and all(self.approximate[s] < self.of(self.policy.ceiling, s) for s in destinations)
        ]
        return max([(0, []), *eligible], key=lambda move: move[0])

    def push(self, subs, amount):
        for sub in subs:
            due = amount >= self.room(sub) - 1e-9 * self.of(self.policy.packet, sub)
            self.length[sub] += -amount if self.is_origin[sub] else amount
            if due:
                self.update(sub)

    def round(self, overflow):
        channel = self.table.channel
        for c, queue in enumerate(self.table.source_queues):
            (sub,) = self.parts[queue]
            self.length[sub] = min(
                self.length[sub] + overflow[c] + self.policy.packet[c], self.policy.source_cap[c]
            )
            self.update_if_due(sub)
        for link in list(self.moves):
            if link >= len(channel) or channel.scenario.medium.model == "wired":
                left = self.capacity[link] if link >= len(channel) else channel.peak[link]
                while left > 0 and (subs := self.best(link)[1]):
                    amount = min(left, *map(self.room, subs))
                    self.push(subs, amount)
                    left -= amount
        left = float(channel.scenario.medium.model != "wired")
        while left > 0:
            weights, subs = zip(*map(self.best, range(len(channel))), strict=True)
            chosen = self.scheduler.best(np.array(weights))
            active = list(zip(chosen.links, chosen.rates, strict=True))
            span = min([left, *(self.room(sub) / rate for e, rate in active for sub in subs[e])])
            for e, rate in active:
                self.push(subs[e], span * rate)
            left -= span
        for queue, subs in self.parts.items():
            level = 0.0 if self.table.drains[queue] else sum(self.length[sub] for sub in subs) / len(subs)
            for sub in subs:
                self.length[sub] = level
                self.update_if_due(sub)


@pytest.mark.parametrize("model", ["wired", "tdma", "protocol"])
def test_rounds_follow_the_transcription(model):
    """Each round starts from the simulator's state, so that a tie broken the other way cannot snowball."""
    scenario = random_scenario(model, 1, nodes=4)
    scenario = replace(scenario, sessions=[Session("east", "n0", "n3", 1), Session("west", "n3", "n0", 0.7)])
    if model == "wired":
        scenario = case("butterfly")
    simulation = simulate(
        scenario, policy="published", load=1.3, flow_links=1, epsilon=0.1, engine="compiled", rounds=10**6
    )
    plain, (layout, _, _, queues, *_) = Transcription(simulation), simulation._engine.state
    subs = list(zip(layout.queue[:-1], layout.link, strict=True))
    simulation.advance(60_000)
    before = queues.flow.copy()
    for _ in range(60):
        states = (queues.length[:-1], queues.anchor[:-1], queues.told[:-1])
        plain.length, plain.anchor, plain.approximate = (
            dict(zip(subs, values, strict=True)) for values in states
        )
        plain.round(queues.overflow)
        simulation.advance()
        assert queues.length[:-1] == pytest.approx([plain.length[sub] for sub in subs], abs=1e-7)
    assert not simulation.finished
    assert (queues.flow - before)[plain.table.kind == MOVE_KINDS.index("decoding")].any()


def test_approximate_lengths_keep_the_papers_bounds():
    # A rate far from 1, at which the printed floor((l - 1) / p) would be 30 packets off.
    simulation = simulate(case("two-way-relay"), policy="published", load=0.09, engine="compiled")
    layout, policy, _, queues, *_ = simulation._engine.state
    packet = policy.packet[layout.session[:-1]]
    for _ in range(1000):
        simulation.advance()
        above = (queues.told[:-1] - queues.length[:-1]) / packet * np.where(layout.is_origin, -1, 1)
        assert (above >= -1e-6).all()
        assert (above <= 3 + 1e-6).all()
        assert np.allclose(queues.told[:-1] / packet, np.round(queues.told[:-1] / packet))


def test_a_node_writes_only_when_an_approximate_length_changes():
    simulation = simulate(case("butterfly"), policy="published", load=0.8)
    simulation.advance(1)
    opening = simulation.result().messages.lengths
    simulation.advance(1)
    assert opening >= 7  # the end of each link tells its start
    assert simulation.result().messages.lengths == opening  # the first data has yet to leave its source


@pytest.mark.parametrize("name", ["two-way-relay", "star", pytest.param("butterfly", marks=pytest.mark.slow)])
def test_the_stop_rule_is_met_and_leaves_a_code(name):
    result = run(case(name), policy="published", load=0.83, engine="compiled")
    rates = np.array([session.rate for session in result.scenario.sessions])
    assert result.stop_rule_met
    assert not result.partial
    assert result.offered == pytest.approx(1.1 * rates)
    assert result.backlog == pytest.approx(0.1 * result.trace.offered[-1].sum(), rel=1e-3)
    assert check_code(result.code).problems == ()
    assert (np.array(result.code.rates) >= 0.95 * rates).all()


def test_rounds_are_an_upper_limit_and_overload_stays_finite():
    result = run(case("shared-link"), policy="published", load=100, rounds=200_000, engine="compiled")
    assert (result.rounds, result.stop_rule_met, result.stable) == (200_000, False, False)
    assert np.isfinite(result.trace.potential).all()
    assert result.trace.by_kind[-1, -1] > 0
