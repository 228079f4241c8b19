"""The media and the choice of transmit scenario, against brute force written from the definitions."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from tests.networks import MEDIA, case, random_scenario
from xorsim import Explicit, Gain, InputError, Link, Scenario, Session, Shannon, Wired, new_scenario, simulate
from xorsim.acceleration.kernels import EntryKernel
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import set_snr
from xorsim.scheduling.max_weight import CHOOSERS, UNLIMITED, MaxWeightScheduler
from xorsim.scheduling.named import GreedyScheduler
from xorsim.scheduling.senders import new_search


def rate_among(scenario, senders, a, b):
    medium = scenario.medium
    if b in senders:
        return 0.0
    if isinstance(medium, Shannon):

        def received_mw(node):
            distance = math.dist(*(scenario.positions[scenario.index[n]] for n in (node, b)))
            return 10 ** (medium.power_dbm / 10) * max(distance, 1) ** -medium.path_loss_exponent

        noise = 10 ** (medium.noise_dbm / 10) + sum(received_mw(node) for node in senders if node != a)
        return math.log2(1 + received_mw(a) / noise)
    heard = {link.sender: link.capacity for link in scenario.links if link.receivers == (b,)}
    return heard[a] if heard.keys() & set(senders) == {a} else 0.0


def greatest_score(scenario, weights):
    """The maximum over every transmit scenario, for weights by (sender, receivers)."""
    medium = scenario.medium
    if isinstance(medium, Wired | Explicit):
        groups = medium.scenarios if isinstance(medium, Explicit) else [scenario.links]
        return max(
            sum(max(weights.get((e.sender, e.receivers), 0), 0) * e.capacity for e in g) for g in groups
        )

    def worth(senders, a):
        mine = [(w, group) for (sender, group), w in weights.items() if sender == a]
        return max([0, *(w * min(rate_among(scenario, senders, a, b) for b in group) for w, group in mine)])

    sizes = [1] if medium.model == "tdma" else range(1, len(scenario.nodes))
    return max(sum(worth(s, a) for a in s) for size in sizes for s in combinations(scenario.nodes, size))


def random_weights(channel, rng):
    sizes = np.array([len(receivers) for _, receivers in channel.ends])
    return rng.uniform(-0.5, 1, len(channel)) * sizes**0.7


def by_name(channel, weights):
    return {(channel.link(e).sender, channel.link(e).receivers): w for e, w in enumerate(weights)}


@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize(("seed", "nodes"), [(0, 4), (1, 5), (2, 6), (3, 7)])
def test_choice_is_the_brute_force_maximum(model, seed, nodes):
    scenario = random_scenario(model, seed, nodes)
    channel, rng = Channel(scenario), np.random.default_rng(seed)
    for _ in range(3):
        weights = random_weights(channel, rng)
        chosen = MaxWeightScheduler(channel).best(weights)
        assert chosen.proved
        assert chosen.score == pytest.approx(greatest_score(scenario, by_name(channel, weights)), rel=1e-9)


@pytest.mark.parametrize("model", ["protocol", "shannon"])
def test_choice_is_the_maximum_where_a_greedy_start_is_used(model):
    scenario = random_scenario(model, 4, nodes=10)
    channel = Channel(scenario, width=2 if model == "protocol" else 1)
    weights = np.abs(random_weights(channel, np.random.default_rng(4)))
    best = greatest_score(scenario, by_name(channel, weights))
    assert MaxWeightScheduler(channel).best(weights).score == pytest.approx(best, rel=1e-9)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("policy", ["exponential", "linear", "published"])
@pytest.mark.parametrize("model", MEDIA)
def test_every_pick_of_a_run_is_the_brute_force_maximum(model, policy):
    scenario = random_scenario(model, 5)
    simulation = simulate(scenario, load=0.8, policy=policy, explain=True)
    simulation.advance(600)
    picks = []
    for _ in range(4):
        simulation.advance()
        picks += simulation.picks()[:4]
    assert picks
    for pick in picks:
        weights = {(offer.link.sender, offer.link.receivers): offer.weight for offer in pick.offers}
        assert pick.chosen.score == pytest.approx(greatest_score(scenario, weights), rel=1e-9)
        scores = [candidate.score for candidate in (pick.chosen, *pick.runners_up)]
        assert scores == pytest.approx(sorted(scores, reverse=True))


@pytest.mark.parametrize(("model", "nodes"), [("protocol", 24), ("shannon", 14)])
def test_greedy_choice_is_possible_and_near_the_maximum(model, nodes):
    scenario = random_scenario(model, 1, nodes)
    channel, rng = Channel(scenario), np.random.default_rng(0)
    ratios = []
    for _ in range(60):
        weights = random_weights(channel, rng)
        greedy = MaxWeightScheduler(channel).best(weights, effort=0)
        links = [channel.link(e, rate) for e, rate in zip(greedy.links, greedy.rates, strict=True)]
        senders = [link.sender for link in links]
        assert len(set(senders)) == len(senders)
        for link in links:
            possible = min(rate_among(scenario, senders, link.sender, b) for b in link.receivers)
            assert link.capacity <= possible * (1 + 1e-9)
        ratios.append(greedy.score / MaxWeightScheduler(channel).best(weights).score)
    assert max(ratios) <= 1 + 1e-9
    assert np.mean(ratios) >= 0.97


def backlogged(channel, scheduler, rounds, seed=0):
    """Each round's weights and pick, where weights creep up, drop when served, and now and then fail."""
    rng = np.random.default_rng(seed)
    growth = np.maximum(random_weights(channel, rng), 0) / 20
    backlog = 20 * growth
    for _ in range(rounds):
        weights = backlog * (rng.random(len(channel)) > 0.02)
        chosen = scheduler.choose(weights, channel)
        yield weights, chosen
        backlog = 0.95 * backlog + growth
        backlog[chosen.links] *= 0.7


def unequal(scenario):
    rng = np.random.default_rng(0)
    if isinstance(scenario.medium, Shannon):
        powers = {node: scenario.medium.power_dbm + rng.uniform(0, 30) for node in scenario.nodes}
        return replace(scenario, medium=replace(scenario.medium, power_dbm=powers))
    return replace(scenario, links=[replace(e, capacity=10 ** rng.uniform(0, 3)) for e in scenario.links])


@pytest.mark.sampled(5)
@pytest.mark.parametrize("width", [2, 3, 4])
@pytest.mark.parametrize("model", ["protocol", "shannon"])
def test_exact_picks_stay_the_brute_force_maximum_from_round_to_round(model, width):
    scenario = random_scenario(model, 5, nodes=9 if model == "shannon" else 11)
    channel = Channel(scenario, width=width)
    assert channel.arrays.ends.shape[1] == width
    weights, chosen = list(backlogged(channel, MaxWeightScheduler(channel), 10))[-1]
    assert len(set(channel.arrays.sender[weights > 0])) >= 9
    assert chosen.proved
    named = {ends: w for ends, w in by_name(channel, weights).items() if w > 0}
    assert chosen.score == pytest.approx(greatest_score(scenario, named), rel=1e-9)


@pytest.mark.parametrize("spread", [False, True])
@pytest.mark.parametrize(
    ("model", "nodes", "width"),
    [("protocol", 20, 1), ("protocol", 20, 2), ("protocol", 18, 4), ("shannon", 12, 2), ("shannon", 11, 3)],
)
def test_greedy_picks_of_a_run_are_possible_and_near_the_maximum(model, nodes, width, spread):
    scenario = random_scenario(model, 7, nodes)
    channel = Channel(unequal(scenario) if spread else scenario, width=width)
    scheduler, ratios = GreedyScheduler(channel), []
    for r, (weights, chosen) in enumerate(backlogged(channel, scheduler, 150)):
        assert (weights[chosen.links] > 0).all()
        assert (chosen.rates <= channel.rates(chosen.links) * (1 + 1e-9)).all()
        if r >= 50 and r % 5 == 0:
            ratios.append(chosen.score / scheduler.best(weights).score)
    assert max(ratios) <= 1 + 1e-9
    assert np.mean(ratios) >= 0.98


@pytest.mark.parametrize("model", ["protocol", "shannon"])
def test_a_run_and_the_search_for_the_best_leave_each_other_alone(model):
    channel = Channel(random_scenario(model, 8, nodes=18))
    scheduler, search = GreedyScheduler(channel), new_search(channel.arrays)
    in_plain_python = EntryKernel(CHOOSERS[channel.arrays.rule].function)
    for weights, chosen in backlogged(channel, scheduler, 20):
        count, _ = in_plain_python(channel.arrays, search, weights, 0, steps=0)
        assert chosen.links.tolist() == search.links[:count].tolist()
        others = weights[::-1]
        fresh = GreedyScheduler(channel).best(others, 0)
        assert scheduler.best(others, 0).links.tolist() == fresh.links.tolist()


@pytest.mark.parametrize("model", ["protocol", "shannon"])
def test_a_pick_is_no_worse_than_any_recent_one_would_be(model):
    channel = Channel(random_scenario(model, 9, nodes=24), width=1)
    earlier = []
    for weights, chosen in backlogged(channel, GreedyScheduler(channel), 40):
        assert all(weights[pick.links] @ pick.rates <= chosen.score * (1 + 1e-9) for pick in earlier)
        earlier.append(chosen)


def test_after_a_fade_the_search_starts_afresh():
    channel, rng = Channel(random_scenario("shannon", 3, nodes=12)).for_fading(), np.random.default_rng(3)
    scheduler, mean = GreedyScheduler(channel), channel.arrays.snr.copy()
    for weights, chosen in backlogged(channel, scheduler, 30):
        assert chosen.score == scheduler.best(weights, 0).score > 0
        assert chosen.rates == pytest.approx(channel.rates(chosen.links), rel=1e-9)
        set_snr(channel.arrays, mean * rng.exponential(size=mean.shape))


def test_a_lone_sender_does_not_interfere_with_itself():
    channel = Channel(case("two-way-relay-shannon"))
    assert channel.link(channel.index[0, (1,)]).capacity == pytest.approx(math.log2(1 + 100))


def test_gain_table_power_per_node_and_bandwidth():
    gains = [Gain("a", "b", -70), Gain("b", "a", -80)]
    medium = Shannon(power_dbm={"a": 0, "b": 20}, noise_dbm=-90, bandwidth=2, gains=gains)
    channel = Channel(Scenario(nodes=["a", "b"], medium=medium))
    assert channel.peak == pytest.approx([2 * math.log2(101), 2 * math.log2(1001)])


def test_gain_stops_rising_within_a_metre():
    medium = Shannon(power_dbm=-60, noise_dbm=-90, path_loss_exponent=3, reference_loss_db=10)
    channel = Channel(Scenario(nodes=["a", "b"], positions=[(0, 0), (0, 0, 0.1)], medium=medium))
    assert channel.peak == pytest.approx([math.log2(101)] * 2)


def test_parallel_wired_links_add_up():
    channel = Channel(Scenario(nodes=["a", "b"], links=[Link("a", "b", 1), Link("a", "b", 2)]))
    assert channel.peak.tolist() == [3]


def test_too_many_links_are_refused():
    positions = [(i, 0) for i in range(100)]
    medium = Shannon(power_dbm=0, noise_dbm=-90, path_loss_exponent=2)
    names = [str(i) for i in range(100)]
    scenario = Scenario(nodes=names, positions=positions, medium=medium, sessions=[Session("s", "0", "9")])
    with pytest.raises(InputError, match="min_snr_db"):
        simulate(scenario, codes="paper")


def test_too_many_sets_of_senders_are_refused_or_searched_greedily():
    scenario = random_scenario("shannon", 0, nodes=40)
    with pytest.raises(InputError, match='scheduler="greedy"'):
        simulate(scenario, coding=False, scheduler="exact")
    result = simulate(scenario, coding=False).result()
    assert not result.exact_scheduler
    assert any("approximate" in note for note in result.notes)


@pytest.mark.parametrize("nodes", [5, 10])
@pytest.mark.parametrize("model", ["protocol", "shannon"])
def test_a_channel_gives_any_set_of_links_the_rates_of_the_definition(model, nodes):
    scenario = random_scenario(model, 2, nodes)
    channel, rng = Channel(scenario), np.random.default_rng(2)
    for size in [1, 2, 3] * 20:
        chosen = rng.choice(len(channel), size, replace=False)
        links = [channel.link(e) for e in chosen]
        senders = [link.sender for link in links]
        expected = [
            min(rate_among(scenario, senders, link.sender, b) for b in link.receivers) for link in links
        ]
        assert channel.rates(chosen) == pytest.approx(np.array(expected) * (len(set(senders)) == size))


def test_listed_links_run_together_only_within_one_transmit_scenario():
    up, down, fast = Link("a", "b", 1), Link("b", "a", 2), Link("a", "b", 3)
    channel = Channel(
        Scenario(nodes=["a", "b", "c"], medium=Explicit([[up, down], [fast], [Link("b", "c", 1)]]))
    )
    assert channel.rates([0]).tolist() == [3]
    assert channel.rates([1, 0]).tolist() == [2, 1]
    assert channel.rates([0, 2]).tolist() == [0, 0]


@pytest.mark.parametrize("nodes", [3, 5, 8])
def test_the_table_of_scores_picks_what_branch_and_bound_does(nodes):
    """Few distinct weights make ties, and changing one at a time tries the stored scores."""
    channel = Channel(new_scenario("chain", size=nodes, medium="shannon"))
    scheduler, rng = MaxWeightScheduler(channel), np.random.default_rng(nodes)
    search, weights = new_search(channel.arrays, with_table=True), np.zeros(len(channel))
    for _ in range(300):
        weights[rng.integers(len(weights))] = rng.integers(4)
        count, proved = CHOOSERS[channel.arrays.rule](
            channel.arrays, search, weights, UNLIMITED, steps=math.inf
        )
        expected = scheduler.best(weights)
        assert proved
        assert (search.links[:count].tolist(), search.rates[:count].tolist()) == (
            expected.links.tolist(),
            expected.rates.tolist(),
        )


@pytest.mark.parametrize("model", ["protocol", "shannon"])
def test_a_search_that_must_stop_gives_links_that_can_run_and_claims_no_proof(model):
    channel = Channel(new_scenario("random", size=120, medium=model))
    compile_search(channel)
    asked = []
    scheduler = MaxWeightScheduler(channel, must_stop=lambda: asked.append(1) or len(asked) > 3)
    chosen = scheduler.best(np.ones(len(channel)))  # which would never end
    assert not chosen.proved
    assert chosen.score > 0
    assert chosen.rates == pytest.approx(channel.rates(chosen.links))


def test_ctrl_c_reaches_a_compiled_search():
    def interrupt():
        raise KeyboardInterrupt

    channel = Channel(new_scenario("random", size=120, medium="shannon"))
    compile_search(channel)
    with pytest.raises(KeyboardInterrupt):
        MaxWeightScheduler(channel, must_stop=interrupt).best(np.ones(len(channel)))


def compile_search(channel):
    MaxWeightScheduler(channel).as_kernel().choose.compile()
