"""The prices that the engines log give each weight, and are those of the lengths logged with them."""

from dataclasses import replace

import numpy as np
import pytest

from tests.teaching import scenario
from xorsim import Policy, simulate
from xorsim.backpressure.policies.linear import POOLING


class Square(Policy):
    def price(self, lengths, queues):
        return lengths**2 + queues.distance


def lossy(name):
    whole = scenario(name)
    links = [replace(link, delivery=0.6 + 0.1 * (i % 4)) for i, link in enumerate(whole.links)]
    return replace(whole, links=links)


BUILT_IN = [
    *(("star", {"policy": policy}) for policy in ("exponential", "linear", "published")),
    *(("star", {"policy": policy, "codes": "next-hop"}) for policy in ("exponential", "linear")),
    *(("butterfly", {"policy": policy}) for policy in ("exponential", "linear")),
    ("star", {"overhearing": "published"}),
    ("star", {"coding": False}),
    ("reverse-carpooling", {}),
    ("wheel", {}),
    *(("lossy wheel", {"policy": policy, "width": 3}) for policy in ("exponential", "linear")),
]
CASES = [
    *((name, options | {"engine": engine}) for name, options in BUILT_IN for engine in ("simpy", "compiled")),
    *(("star", {"policy": Square(), "codes": codes}) for codes in ("paper", "next-hop")),
    *(("star", {"message_delay": 3, "message_loss": 0.2, "codes": codes}) for codes in ("paper", "next-hop")),
]


def case_id(value):
    return str(value).split(" object")[0]


def network(name):
    return lossy(name.removeprefix("lossy ")) if name.startswith("lossy ") else scenario(name)


def weight_of(drops):
    def total(queues):
        return sum(queue.share * queue.price for queue in queues)

    return sum(drop.fill * (total(drop.origins) - total(drop.destinations)) for drop in drops)


@pytest.mark.sampled(7)
@pytest.mark.parametrize(("name", "options"), CASES, ids=case_id)
def test_the_prices_give_the_weight_and_the_lengths_give_the_prices(name, options):
    simulation = simulate(network(name), explain=True, load=None, **options)
    model, offers = simulation._model, []
    for rounds in (20, 1, 1, 60, 1, 1):
        simulation.advance(rounds)
        offers += [offer for pick in simulation.picks(0)[:6] for offer in pick.offers]
    assert len(offers) > 5
    for offer in offers:
        assert weight_of(offer.drops) == pytest.approx(offer.weight, rel=1e-7, abs=1e-12)
        assert tuple(side.queue for drop in offer.drops for side in drop.origins) == offer.origins
    sides = [side for offer in offers for drop in offer.drops for side in (*drop.origins, *drop.destinations)]
    facts = model.facts.only(np.array([simulation._number(side.queue) for side in sides]))
    prices = model.policy.price(np.array([side.priced_length for side in sides]), facts)
    assert prices == pytest.approx([side.price for side in sides], rel=1e-9)
    assert any(side.share < 1 for side in sides) == name.startswith("lossy")


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize("codes", ["paper", "next-hop"])
def test_a_rounds_first_pick_reads_the_queues_as_the_round_began(engine, codes):
    simulation, seen = simulate("star", explain=True, engine=engine, codes=codes), 0
    simulation.advance(200)
    for _ in range(10):
        before = simulation.queues()
        simulation.advance()
        drops = [drop for offer in simulation.picks(0)[0].offers for drop in offer.drops]
        for side in (side for drop in drops for side in (*drop.origins, *drop.destinations)):
            if side.queue.node == "hub":  # where no input arrives
                own = before.get(side.queue, 0) / side.subqueues
                total = sum(
                    n for q, n in before.items() if (q.node, q.session) == ("hub", side.queue.session)
                )
                pooled = own + POOLING * (total - own) * (codes == "next-hop")
                assert (side.length, side.priced_length) == pytest.approx((own, pooled))
                seen += own > 0
    assert seen > 10
