"""The public calls that take a scenario by name or path, as the commands do, or a result for its code."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Unpack

from xorsim.arguments import plain_arguments
from xorsim.coding import checker, code as coding_code
from xorsim.coding.checker import CodeCheck
from xorsim.coding.code import Code
from xorsim.coding.explanation import Explanation
from xorsim.coding.queues import Queue
from xorsim.errors import InputError
from xorsim.experiments import sweep as sweeping
from xorsim.experiments.result import SweepResult
from xorsim.files import inspection
from xorsim.files.inspection import ScenarioCheck
from xorsim.files.scenario_file import as_scenario
from xorsim.keywords import PacketKeywords, RunKeywords, SweepKeywords, listing_packet_keywords
from xorsim.network.scenario import Scenario
from xorsim.optimum import region, solve
from xorsim.optimum.results import Optimum, OptimumBounds, RateRegion
from xorsim.packets import send
from xorsim.packets.events import Event
from xorsim.packets.result import PacketResult
from xorsim.plots.folder import save_run as save_run
from xorsim.simulation import run as running
from xorsim.simulation.result import RunResult
from xorsim.simulation.simulation import Simulation


def _as_code(source: object) -> Code:
    code = getattr(source, "code", source)
    if not isinstance(code, Code):
        raise InputError(f"Expected a Code, or a result that has one, not {type(source).__name__}.")
    return code


@plain_arguments
def run(
    scenario: Scenario | str | os.PathLike[str],
    *,
    progress: Callable[[int, int], None] | None = None,
    watch: Iterable[Queue] = (),
    explain: bool = False,
    optimum: OptimumBounds | None = None,
    **options: Unpack[RunKeywords],
) -> RunResult:
    """Simulate back-pressure on a scenario, and return its throughput, its queues and the code that it found.

    After Ctrl-C the result has the rounds done so far, and its `partial` is true. A loop over runs should
    check for that.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled scenario.
        progress: Called with the rounds done and the rounds expected. The second number can rise.
        watch: The queues to trace in a network with over 2,048 queues. In a smaller one, all are traced.
        explain: Keep the weights behind the scheduler's choices. Only `simulate` can show them.
        optimum: The `optimum` of an earlier result, to save finding it again. It must be for the same
            scenario, codes, width, radius, overhearing and shadowing.
        **options: Any of the keywords below. One that is left out comes from the scenario's `run:` block,
            or else has its default in `Settings`, which explains each in more detail.

    Keyword Args:
        load: The offered traffic, as a multiple of the coded optimum. None runs the scenario's own rates.
        rounds: How many rounds to run. None runs until the figures have settled.
        policy: "auto", "exponential", "linear", "published", or your own `Policy`.
        coding: False for routing only.
        codes: The class of codes: "auto", "paper", "next-hop" or "best".
        width: The most sessions in one XOR.
        radius: The most hops that poison and remedies may travel.
        overhearing: "tagged" or "published".
        engine: "auto", "simpy" or "compiled".
        scheduler: "auto", "exact", "greedy", or your own `Scheduler`.
        message_delay: The rounds that a queue-length message takes to arrive.
        message_loss: The probability that such a message is lost.
        seed: The seed of all random draws.
        epsilon: The published policy's ε.
        flow_links: The published policy's F.
        path_links: The published policy's L.
        gap: How close to its upper bound the optimum must be, as a fraction.
        medium: A medium to use in place of the scenario's, such as `Tdma()`.
        propagation: A propagation model for the Shannon medium.
        traffic: A traffic model for every session.

    Examples:
        >>> result = xorsim.run("two-way-relay", load=0.9)
        >>> result.stable, result.throughput.round(2).tolist()
        (True, [0.3, 0.3])
    """
    return running.run(
        as_scenario(scenario), progress=progress, watch=watch, explain=explain, optimum=optimum, **options
    )


@plain_arguments
def simulate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    watch: Iterable[Queue] = (),
    explain: bool = False,
    optimum: OptimumBounds | None = None,
    **options: Unpack[RunKeywords],
) -> Simulation:
    """Set up a back-pressure simulation at round 0, to advance by hand.

    Advancing it in pieces gives the same result as one unbroken run.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled scenario.
        watch: The queues to trace, as for `run`.
        explain: Keep the weights behind the scheduler's choices, which `Simulation.picks` needs.
        optimum: The `optimum` of an earlier result, as for `run`.
        **options: The keywords of `run`, such as `load` and `policy`.

    Examples:
        >>> simulation = xorsim.simulate("two-way-relay")
        >>> simulation.advance(100)
        >>> simulation.round, list(simulation.nodes)
        (100, ['alice', 'relay', 'bob'])
    """
    return Simulation(as_scenario(scenario), watch=watch, explain=explain, optimum=optimum, **options)


@plain_arguments
def find_optimum(
    scenario: Scenario | str | os.PathLike[str],
    *,
    codes: str = "auto",
    width: int = 2,
    radius: int | None = None,
    overhearing: str = "tagged",
    objective: str = "scale",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    tidy: bool = True,
    method: str = "generated",
    progress: Callable[[int, int], None] | None = None,
    on_bounds: Callable[[str, float, float], None] | None = None,
) -> Optimum:
    """Find the most traffic that a network can carry, with routing alone and with coding, by linear program.

    After Ctrl-C the result has the best codes found so far, and its `partial` is true.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled scenario.
        codes: The class of codes: "paper" or "next-hop". "auto" means the paper's, unless `width` is over 2
            or links are lossy. "best" solves both classes, and returns the better.
        width: The most sessions in one XOR.
        radius: The most hops that poison and remedies may travel. None sets no limit.
        overhearing: "tagged", or "published" for the paper's own move, which can overstate the rates.
        objective: "scale" for the largest common multiple of the scenario's rates, or "throughput" for the
            largest sum of rates. "transmissions" and "energy" carry the scenario's rates at the least cost.
        time_limit: The seconds after which the search ends. With None it ends after a fixed amount of work,
            and so gives the same result on every machine.
        gap: End the search once the result is within this fraction of its upper bound. 0 asks for a proof.
        seed: The seed for the shadowing.
        tidy: Among equally good codes, look for the one with the fewest transmissions.
        method: "generated" for column generation, or "written" to solve the program with every move in it.
        progress: Called with the percentage of the time or work that is spent, and 100.
        on_bounds: Called whenever the search improves, with "routing" or "coded", the best scale so far,
            and its upper bound.

    Examples:
        >>> optimum = xorsim.find_optimum("two-way-relay")
        >>> round(optimum.gain, 3), optimum.proved
        (1.333, True)
    """
    return solve.find_optimum(
        as_scenario(scenario),
        codes=codes,
        width=width,
        radius=radius,
        overhearing=overhearing,
        objective=objective,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        tidy=tidy,
        method=method,
        progress=progress,
        on_bounds=on_bounds,
    )


@plain_arguments
def rate_region(
    scenario: Scenario | str | os.PathLike[str],
    *,
    sessions: Sequence[str] | None = None,
    codes: str = "auto",
    width: int = 2,
    radius: int | None = None,
    overhearing: str = "tagged",
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> RateRegion:
    """Find the pairs of rates, in data units a round, that two sessions can have at the same time.

    After Ctrl-C the result has the corners found so far, and its `partial` is true.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled scenario.
        sessions: The names of two sessions, if the scenario has more. The others then send nothing.
        codes: The class of codes, as for `find_optimum`.
        width: The most sessions in one XOR.
        radius: The most hops that poison and remedies may travel.
        overhearing: "tagged" or "published", as for `find_optimum`.
        time_limit: The seconds after which the search ends.
        seed: The seed for the shadowing.
        progress: Called with the percentage of the time or work that is spent, and 100.

    Examples:
        >>> xorsim.rate_region("butterfly").coded
        ((0.0, 1.0), (1.0, 1.0), (1.0, 0.0))
    """
    return region.rate_region(
        as_scenario(scenario),
        sessions=sessions,
        codes=codes,
        width=width,
        radius=radius,
        overhearing=overhearing,
        time_limit=time_limit,
        seed=seed,
        progress=progress,
    )


@listing_packet_keywords
@plain_arguments
def send_packets(
    scenario: Scenario | Code | str | os.PathLike[str],
    *,
    payloads: Mapping[str, str | bytes | os.PathLike[str]] | None = None,
    packet_bytes: int | None = None,
    on_event: Callable[[Event], None] | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[PacketKeywords],
) -> PacketResult:
    """Send packets of real bytes through the network, check them at the sinks, and measure their delay.

    After Ctrl-C the result has the packets sent so far, and its `partial` is true.

    Args:
        scenario: A `Scenario`, a path, a bundled name, or a `Code`, which brings its own scenario.
        payloads: For each session's name, the text, bytes or `Path` to send. The others send random bytes.
        packet_bytes: The bytes in a packet. This does not affect its air time, which `packet_size` sets.
        on_event: Called with every event of the run. `packet_log` makes one that writes a CSV file.
        progress: Called with the rounds done and their total.
        **options: Any of the keywords below. One that is left out comes from the scenario, or xorsim
            chooses it. One that has no use with the chosen forwarding is refused.

    Keyword Args:
        forwarding: "code" to follow the best code, "backpressure", "cope", or your own `Forwarding`.
        access: "ideal" for one central scheduler, "dcf" for 802.11, or your own `MediumAccess`.
        code: A `Code` to follow in place of the best one.
        load: The offered traffic, as a multiple of the coded optimum, or of the rates of a given code.
            None runs the scenario's own rates.
        rounds: How many rounds the sources send for. Under "dcf" a round is a millisecond.
        warm_up: The first rounds, which are left out of throughput and delay.
        packet_size: The data units in a packet. The default is 1, or 12 kilobits under "dcf".
        buffer: The packets that a node can hold. The default is no limit, or 100 under "dcf".
        coding: False for routing only.
        codes: The class of codes, as for `run`.
        width: The most sessions in one XOR.
        radius: For "code": the most hops that poison and remedies may travel.
        overhearing: For "code": as for `run`.
        hold: For "code": the most rounds that a packet waits for a partner to be XORed with.
        policy: For "backpressure": "linear", "exponential", or your own `Policy`.
        service: For "backpressure": the order within a queue, "fifo" or "lifo".
        source_cap: For "backpressure": the packets that a source queues before it holds its input back.
        message_delay: For "backpressure": the rounds that a queue-length message takes to arrive.
        message_loss: For "backpressure": the probability that such a message is lost.
        copy_lifetime: For "cope", and "backpressure" under "dcf": the rounds for which a node keeps a copy.
        scheduler: For the "ideal" access method: "auto", "exact", "greedy", or your own `Scheduler`.
        phy: For "dcf": the timing, "802.11b" or "802.11g".
        rts_cts: For "dcf": whether to reserve the air with RTS and CTS before each data frame.
        rate_margin_db: For "dcf" under Shannon: each link's rate is chosen for an SNR this many dB lower.
        carrier_sense_db: For "dcf" under Shannon: the SNR in dB from which a node senses a sender.
        optimum: When the nodes decide as they go: the `optimum` of an earlier such result for the same
            scenario, width and shadowing, to save finding it again.
        gap: How close to its upper bound the optimum must be, as a fraction.
        seed: The seed of all random draws.

    Examples:
        >>> result = xorsim.send_packets("two-way-relay", payloads={"east": "Hi Bob"})
        >>> result.sessions[0].payload.received
        b'Hi Bob'
    """
    return send.send_packets(
        scenario if isinstance(scenario, Code) else as_scenario(scenario),
        payloads=payloads,
        packet_bytes=packet_bytes,
        on_event=on_event,
        progress=progress,
        **options,
    )


@plain_arguments
def sweep(
    scenario: Scenario | str | os.PathLike[str] | None,
    vary: Mapping[str, object] | None = None,
    *,
    seeds: int | Iterable[int] | None = None,
    optimum_only: bool = False,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    cluster: str | None = None,
    progress: Callable[[int, int], None] | bool = True,
    **settings: Unpack[SweepKeywords],
) -> SweepResult:
    """Run every combination of some values over several seeds, and give means with confidence intervals.

    A run that fails is listed in the result's `failed`, and the others go on. After Ctrl-C the result has
    the finished runs, and its `partial` is true.

    Args:
        scenario: A `Scenario`, a path, a bundled name, or "new:SHAPE" for a shape of `new_scenario`.
            Give None if `vary` lists several scenarios under the key "scenario".
        vary: The values for each key, as a list, an array, or a text as on the command line. A key is a
            keyword of `run` or `send_packets`, or a scenario value such as "medium.power_dbm". A shape also
            has the keys "size", "sessions", "medium", "pairs", "min_delivery" and "topology_seed".
        seeds: How many seeds each combination gets, or a list of the seeds. The default is 5, or 1 if
            nothing is random.
        optimum_only: Solve for the optimum at each combination, and simulate nothing.
        workers: How many processes to use. The default is one for each core.
        out: A folder in which each run is saved as it ends. The same call then resumes the sweep.
        cluster: The address of a Dask scheduler, whose workers do the runs.
        progress: False for silence, or a function to call with the runs done and the runs planned.
        **settings: Keywords of `run` that hold for every run. If `forwarding` is given or varied, the runs
            send packets, and these are keywords of `send_packets`.

    Examples:
        >>> result = xorsim.sweep("two-way-relay", {"load": [0.3, 0.6]}, rounds=1000, workers=1)
        >>> [round(point["throughput"].mean, 1) for point in result.points]
        [0.2, 0.4]
    """
    return sweeping.sweep(
        scenario,
        vary,
        seeds=seeds,
        optimum_only=optimum_only,
        workers=workers,
        out=out,
        cluster=cluster,
        progress=progress,
        **settings,
    )


@plain_arguments
def check_scenario(
    scenario: Scenario | str | os.PathLike[str],
    *,
    radius: int | None = None,
    coding: bool | None = None,
    overhearing: str | None = None,
    codes: str | None = None,
    width: int | None = None,
) -> ScenarioCheck:
    """Build the model that a run would use, and count its links, queues and moves, without running it.

    An option that is None comes from the scenario's `run:` block.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled scenario.
        radius: The most hops that poison and remedies may travel.
        coding: False for routing only.
        overhearing: "tagged" or "published", as for `run`.
        codes: The class of codes, as for `run`.
        width: The most sessions in one XOR.

    Examples:
        >>> xorsim.check_scenario("butterfly").moves
        51
    """
    return inspection.check_scenario(
        as_scenario(scenario), radius=radius, coding=coding, overhearing=overhearing, codes=codes, width=width
    )


@plain_arguments
def check_code(
    code: Code | Optimum | RunResult | PacketResult, *, overhearing: str = "tagged", tolerance: float = 1e-6
) -> CodeCheck:
    """Check a code's operations, the conservation of flow at each queue, the capacities and the schedule.

    Args:
        code: A `Code`, or a result that has one.
        overhearing: "published" lets the paper's own overhearing move pass.
        tolerance: The relative error to allow: of the session's rate for conservation, and of the capacity
            for a link.

    Returns:
        A check whose `valid` says whether the code passed, and whose `problems` lists what is wrong.

    Examples:
        >>> xorsim.check_code(xorsim.find_optimum("butterfly")).valid
        True
    """
    return checker.check_code(_as_code(code), overhearing=overhearing, tolerance=tolerance)


def explain_code(code: Code | Optimum | RunResult | PacketResult) -> Explanation:
    """Say in words who XORs what, who sends the remedies, who decodes, and how the links share the time.

    Args:
        code: A `Code`, or a result that has one.

    Returns:
        An explanation that prints as text, and whose `to_dict()` gives the same as plain data.

    Examples:
        >>> "relay" in str(xorsim.explain_code(xorsim.find_optimum("two-way-relay")))
        True
    """
    return coding_code.explain_code(_as_code(code))
