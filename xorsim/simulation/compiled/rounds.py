"""Whole rounds, as the scheduler's process leads them."""

from xorsim.acceleration.kernels import EntryKernel, call, inline_kernel, kernel
from xorsim.backpressure.rules import ROUND_USED, ends_the_round, meets_stop_rule
from xorsim.network.media.arrays import MediumArrays
from xorsim.scheduling.max_weight import SchedulerKernel
from xorsim.simulation.compiled.phases import add_input, push_flow, step, zero_out_and_equalize
from xorsim.simulation.compiled.state import BACKLOG, BACKLOG_SUM, GRANTS, LENGTH_MESSAGES, State
from xorsim.simulation.compiled.weights import price, set_price, weigh_links
from xorsim.simulation.conditions import Batch, fade
from xorsim.simulation.log import Log, has_room, log_pick, log_reading, log_span, log_virtual_links


@EntryKernel
def run_rounds(
    state: State, medium: MediumArrays, scheduler: SchedulerKernel, log: Log, batch: Batch
) -> tuple[int, bool]:
    """Run a batch. Return the number of rounds done, and whether the stop rule ended them."""
    layout, constants, queues, totals = state.layout, state.constants, state.queues, state.queues.totals
    for s in range(len(layout.link) if batch.first == 0 else 0):
        set_price(state, s, price(state, s))
    for r in range(len(batch.block)):
        log.counts[0], log.counts[1] = batch.first + r, 0
        fade(medium, batch, r)
        add_input(state, batch, r)
        offered = 0.0
        for session in range(len(layout.source)):
            offered += queues.offered[session]
        if (constants.subqueues and not constants.approximate) or batch.first + r == 0:
            totals[LENGTH_MESSAGES] += state.reports
        may_be_last = r == len(batch.block) - 1 or constants.epsilon > 0
        _schedule(state, medium, scheduler, log, may_be_last)
        zero_out_and_equalize(state)
        totals[BACKLOG_SUM] += totals[BACKLOG]
        if meets_stop_rule(totals[BACKLOG], offered, constants.epsilon):
            return r + 1, True
    return len(batch.block), False


@inline_kernel
def _schedule(
    state: State, medium: MediumArrays, scheduler: SchedulerKernel, log: Log, is_watched: bool
) -> None:
    layout, weights, levels = state.layout, state.weights, state.constants.levels
    weigh_links(state, layout.real, len(layout.link_node))
    if is_watched and has_room(log):
        log_virtual_links(log, weights.weight, weights.move)
        _log_readings(state, log, layout.real, len(layout.link_node))
    for e in range(layout.real, len(layout.link_node)):
        if weights.move[e] >= 0:
            push_flow(state, e, layout.capacity[e])
    search = scheduler.search
    left, picks = 1.0, 1 if len(medium.listed_start) == 2 else state.constants.picks
    while left >= ROUND_USED and picks:
        picks -= 1
        weigh_links(state, 0, layout.real)
        count, _ = call(scheduler.choose, medium, search, weights.weight, scheduler.effort)
        if count == 0:
            break
        span, busy = left, 0.0
        for i in range(count if picks and not levels else 0):
            span = min(span, step(state, search.links[i]) / search.rates[i])
        if is_watched and has_room(log):
            _log_readings(state, log, 0, layout.real)
        log_pick(log, weights.weight, weights.move, search.links, search.rates, count, 1.0 - left)
        for i in range(count):
            busy = max(busy, push_flow(state, search.links[i], span * search.rates[i]) / search.rates[i])
        log_span(log, count, busy)
        state.queues.totals[GRANTS] += count
        left -= busy
        if ends_the_round(levels, count, busy):
            break


@kernel
def _log_readings(state: State, log: Log, first: int, end: int) -> None:
    """Record what the weights of links `first` to `end` rest on."""
    layout, queues, weights = state.layout, state.queues, state.weights
    for e in range(first, end):
        logged = 0
        for side in range(4 if weights.move[e] >= 0 else 0):
            s = layout.moves[weights.move[e], side]
            if s != len(layout.link):
                value = weights.origin_price[s] if side < 2 else weights.destination_price[s]
                log_reading(log, e, logged, queues.told[s], queues.told[s], value, queues.told_movable[s])
                logged += 1
