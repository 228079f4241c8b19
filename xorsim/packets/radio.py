"""Who receives a transmission: failures, fading, overlapping transmissions and chance."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from xorsim.network.channel import Channel
from xorsim.network.fading import Fading
from xorsim.network.media.arrays import LISTED, set_snr
from xorsim.packets.packet import Transmission
from xorsim.randomness import stream, uniform_draws

_REMEMBERED = 4096


class Radio:
    """`down` has the links that have failed. They, or the fading, next change at the time `next_change`."""

    def __init__(self, channel: Channel, seed: int) -> None:
        self._channel, self._scenario = channel, channel.scenario
        self._delivery = self._scenario.delivery.tolist()
        self.chances = uniform_draws(stream(seed, "link loss"))
        self._changes = [math.inf, *reversed(self._scenario.link_changes)]
        self._fading, self._block_rounds = Fading(channel, seed), self._scenario.fading_rounds
        self._next_fade = 0.0 if self._block_rounds else math.inf
        self._in_reach = lru_cache(0 if self._block_rounds else _REMEMBERED)(self._find_in_reach)
        self.is_lossy = self._scenario.is_lossy
        self.down: set[int] = set()
        self.next_failure = self._changes[-1]
        self.next_change = min(self.next_failure, self._next_fade)

    def follow(self, now: float) -> bool:
        """Bring the channel up to this time, and say whether links have failed or returned."""
        have_changed = now >= self._changes[-1]
        if have_changed:
            while now >= self._changes[-1]:
                self._changes.pop()
            self.down = set(np.flatnonzero(~self._channel.working(now, self._scenario.failures)).tolist())
            self._in_reach.cache_clear()
        while now >= self._next_fade:
            snr = self._fading.take(1)[0]
            self._next_fade += self._block_rounds
            if now < self._next_fade:
                set_snr(self._channel.arrays, snr)
        self.next_failure = self._changes[-1]
        self.next_change = min(self.next_failure, self._next_fade)
        return have_changed

    def listen(self, on_air: Mapping[int, Transmission], may_collide: bool) -> None:
        """Learn which transmissions share the air from now on.

        A node gets a transmission only if it could take it at that rate from start to end. Unless
        transmissions `may_collide`, the access method has seen to that for the receivers of their links.
        """
        links = None
        for link, sending in on_air.items():
            if may_collide or sending._in_reach is not None:
                nodes = (
                    (*sending.next_hops, *sending.listeners)
                    if sending._in_reach is None
                    else sending._in_reach
                )
                links = links or tuple(on_air)
                sending._in_reach = self._in_reach(links, link, sending.rate, nodes, may_collide)

    def receivers(self, sending: Transmission) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Draw which next hops, and which listeners, get a transmission that has just ended."""
        next_hops, listeners, in_reach = sending.next_hops, sending.listeners, sending._in_reach
        if in_reach is not None and len(in_reach) < len(next_hops) + len(listeners):
            next_hops, listeners = (
                tuple([b for b in nodes if b in in_reach]) for nodes in (next_hops, listeners)
            )
        if self.is_lossy:
            delivery, chances = self._delivery[sending.sender], self.chances
            next_hops = tuple([b for b in next_hops if delivery[b] == 1 or next(chances) < delivery[b]])
            listeners = tuple([b for b in listeners if delivery[b] == 1 or next(chances) < delivery[b]])
        return next_hops, listeners

    def _find_in_reach(
        self, on_air: tuple[int, ...], link: int, rate: float, nodes: tuple[int, ...], may_collide: bool
    ) -> tuple[int, ...]:
        channel, least = self._channel, rate * (1 - 1e-9)
        sender, addressed = channel.ends[link]
        senders = [channel.ends[e][0] for e in on_air]
        needs_one_scenario = may_collide and (channel.arrays.rule == LISTED or senders.count(sender) > 1)
        if needs_one_scenario and channel.rates(on_air)[on_air.index(link)] < least:
            return ()
        if not channel.derived:
            return () if link in self.down else tuple(b for b in nodes if b in addressed)
        singles = {
            b: e for b in nodes if (e := channel.index.get((sender, (b,)))) is not None and e not in self.down
        }
        links = np.array(list(singles.values()), dtype=np.int32)
        rates = self._scenario.medium.rates_among(channel.arrays, links, np.array(senders)).tolist()
        reached = {b for b, most in zip(singles, rates, strict=True) if most >= least}
        return tuple(b for b in nodes if b in reached or (b in addressed and not may_collide))
