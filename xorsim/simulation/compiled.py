"""The compiled engine: the rounds of the SimPy engine in one loop, with messages that arrive at once."""

from xorsim.backpressure.phases import add_input, push_flow, settle
from xorsim.backpressure.planning import plan_round
from xorsim.backpressure.policies import PUBLISHED
from xorsim.backpressure.steps import plan_step, time_step
from xorsim.kernels import inline_kernel, kernel
from xorsim.network.air import set_snr
from xorsim.simulation.conditions import Stretch
from xorsim.simulation.state import LENGTH_MESSAGES, ORDER_MESSAGES, State, close_round


@inline_kernel
def _report(state: State) -> None:
    wiring, stock, view = state.wiring, state.stock, state.known
    for node in range(len(stock.news)):
        first, end = wiring.queue_start[node], wiring.queue_start[node + 1]
        if stock.news[node] or (state.policy.rule != PUBLISHED and first < end):
            stock.news[node], view.fresh[node] = False, True
            state.totals[LENGTH_MESSAGES] += 1
            for s in range(wiring.subqueue_start[first], wiring.subqueue_start[end]):
                view.told[s] = stock.reported[s]


@inline_kernel
def _obey(state: State) -> None:
    for node in range(len(state.orders.first)):
        if state.orders.first[node] >= 0:
            state.totals[ORDER_MESSAGES] += 1
            push_flow(state.wiring, state.policy, state.stock, state.orders, node)


@kernel
def run_rounds(state: State, stretch: Stretch) -> tuple[int, bool]:
    """Run a stretch. Return the number of rounds done, and whether the stop rule ended them."""
    air, search, wiring, policy, stock, view, orders, step, log, effort, totals = state
    for r in range(len(stretch.arrivals)):
        log.counts[0], log.counts[1] = stretch.first + r, 0
        if stretch.block[r] >= 0:
            set_snr(air, stretch.snr[stretch.block[r]])
        for session in range(len(wiring.source)):
            add_input(wiring, policy, stock, session, stretch.arrivals[r, session])
        _report(state)
        if policy.rule == PUBLISHED:
            steps = 0
            while plan_step(air, search, wiring, policy, view, step, log, effort, steps == 0):
                time_step(wiring, policy, stock, step, orders, log)
                _obey(state)
                _report(state)
                steps += 1
        else:
            plan_round(air, search, wiring, policy, view, orders, log, effort)
            _obey(state)
        settle(wiring, policy, stock, 0, len(stock.news))
        if close_round(policy, stock, totals):
            return r + 1, True
    return len(stretch.arrivals), False
