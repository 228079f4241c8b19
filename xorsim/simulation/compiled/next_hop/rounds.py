"""Whole rounds under next-hop codes, as the scheduler's process leads them."""

from xorsim.acceleration.kernels import EntryKernel, call, inline_kernel, kernel
from xorsim.backpressure.rules import GRANT_USED, ROUND_USED, ends_the_round, pooled_length
from xorsim.network.media.arrays import MediumArrays
from xorsim.scheduling.max_weight import SchedulerKernel
from xorsim.simulation.compiled.next_hop.phases import add_input, push_flow, settle, step
from xorsim.simulation.compiled.next_hop.state import State
from xorsim.simulation.compiled.next_hop.weights import find_origins, set_pools, set_prices, weigh_links
from xorsim.simulation.compiled.state import BACKLOG, BACKLOG_SUM, GRANTS, LENGTH_MESSAGES
from xorsim.simulation.conditions import Batch, fade
from xorsim.simulation.log import Log, has_room, log_origins, log_pick, log_reading, log_span


@EntryKernel
def run_rounds(
    state: State, medium: MediumArrays, scheduler: SchedulerKernel, log: Log, batch: Batch
) -> tuple[int, bool]:
    """Run a batch. Return the number of rounds done, and that no stop rule ended them."""
    queues, sessions = state.queues, len(state.layout.sinks)
    for node in range(len(queues.audience) if batch.first == 0 and len(batch.block) else 0):
        queues.totals[LENGTH_MESSAGES] += queues.audience[node]
        for c in range(sessions):
            set_prices(state, node, c)
            set_pools(state, node, c)
    for r in range(len(batch.block)):
        log.counts[0], log.counts[1] = batch.first + r, 0
        fade(medium, batch, r)
        add_input(state, batch, r)
        settle(state)
        _schedule(state, medium, scheduler, log, r == len(batch.block) - 1)
        settle(state)
        queues.totals[BACKLOG_SUM] += queues.totals[BACKLOG]
    return len(batch.block), False


@inline_kernel
def _schedule(
    state: State, medium: MediumArrays, scheduler: SchedulerKernel, log: Log, is_watched: bool
) -> None:
    weights, levels = state.weights, state.constants.levels
    search = scheduler.search
    left, picks = 1.0, 1 if len(medium.listed_start) == 2 else state.constants.picks
    while left >= ROUND_USED and picks:
        picks -= 1
        weigh_links(state)
        count, _ = call(scheduler.choose, medium, search, weights.weight, scheduler.effort)
        if count == 0:
            break
        span, busy = left, 0.0
        for i in range(count if picks and not levels else 0):
            span = min(span, step(state, search.links[i]) / search.rates[i])
        if is_watched and has_room(log):
            _log_readings(state, log)
        log_pick(log, weights.weight, weights.move, search.links, search.rates, count, 1.0 - left)
        for i in range(count):
            used = _grant(state, search.links[i], span * search.rates[i])
            busy = max(busy, used / search.rates[i])
        log_span(log, count, busy)
        state.queues.totals[GRANTS] += count
        left -= busy
        if ends_the_round(levels, count, busy):
            break


@inline_kernel
def _grant(state: State, e: int, amount: float) -> float:
    """Send on a link, and then with what is left to each of its receivers alone. Return what was sent."""
    used = push_flow(state, e, amount)
    for i in range(state.layout.leg_start[e], state.layout.leg_start[e + 1]):
        if amount - used > GRANT_USED * amount:
            used += push_flow(state, state.layout.leg[i], amount - used)
    return used


@kernel
def _log_readings(state: State, log: Log) -> None:
    """Record the queues of each link's best move, and what its weight rests on."""
    layout, weights = state.layout, state.weights
    for e in range(layout.real):
        if weights.move[e] >= 0:
            find_origins(state, e)
            first, end = layout.part_start[weights.move[e]], layout.part_start[weights.move[e] + 1]
            for g in range(first, end):
                h, c = divmod(weights.origins[e, g - first], len(layout.sinks))
                _log_queue(state, log, e, g - first, h, c, weights.pool_movable[c, layout.part_pool[g]])
                for o in range(layout.outcome_start[g], layout.outcome_start[g + 1]):
                    side = end - first + o - layout.outcome_start[first]
                    _log_queue(state, log, e, side, layout.outcome_holding[o], c, 0.0)
    log_origins(log, weights.origins)


@inline_kernel
def _log_queue(state: State, log: Log, e: int, side: int, h: int, c: int, movable: float) -> None:
    layout, length, total = state.layout, state.queues.length, 0.0
    for other in range(
        layout.holding_start[layout.holding_node[h]], layout.holding_start[layout.holding_node[h] + 1]
    ):
        total += length[c, other]
    priced = pooled_length(length[c, h], total, state.constants.pooling)
    log_reading(log, e, side, length[c, h], priced, state.weights.price[c, h], movable)
