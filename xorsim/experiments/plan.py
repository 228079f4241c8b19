"""Every run of a sweep, checked before the first one starts."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from hashlib import sha256
from itertools import islice, product
from typing import Any

from xorsim.custom import Part, is_custom, label
from xorsim.errors import InputError, check_number, suggestion
from xorsim.experiments.edits import SECTIONS, edited
from xorsim.experiments.networks import (
    FILES,
    SHAPE_KEYS,
    TOPOLOGY_SEED,
    Networks,
    Source,
    fingerprint,
    networks_of,
)
from xorsim.experiments.packet_plan import check_use, common_options, for_comparing
from xorsim.experiments.values import MAX_POINTS, Value, described, values_of
from xorsim.network.media.shannon import Shannon
from xorsim.network.names import distinct_names
from xorsim.network.replacing import SCENARIO_PARTS, with_parts
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import is_wanted
from xorsim.packets.named import check_medium
from xorsim.packets.options import PACKET_OPTIONS, PacketOptions
from xorsim.settings import OPTIMUM_SETTINGS, Settings
from xorsim.simulation.auto import engine_for
from xorsim.simulation.engine import why_not_compiled

DEFAULT_ROUNDS = 20_000
DEFAULT_SEEDS = 5
MAX_RUNS = 100_000

SETTINGS = tuple(setting.name for setting in fields(Settings))
_OPTIONS = (*SETTINGS, *PACKET_OPTIONS)
_MEDIUM_KEYS = tuple(f"medium.{key.name}" for key in fields(Shannon))
_WILDCARD_KEYS = ("sessions.*.rate", "sessions.*.traffic", "links.*.capacity", "links.*.delivery")


@dataclass(frozen=True, eq=False)
class Point:
    """One combination of the varied values. Points with the same scenario values share one `scenario`."""

    values: Mapping[str, Value]
    scenario: Scenario
    settings: Settings
    packets: PacketOptions | None = None
    optimum_only: bool = False

    @property
    def is_random(self) -> bool:
        """Whether the seed makes a difference."""
        if self.optimum_only:
            return self.scenario.medium.is_shadowed
        bursty = any(session.traffic.is_random for session in self.scenario.sessions)
        lossy = 0 < self.settings.message_loss < 1 or bool(self.packets and self.scenario.is_lossy)
        varies = self.scenario.medium.is_shadowed or bool(self.scenario.fading_rounds)
        backs_off = bool(self.packets and self.packets.access == "dcf")
        return bursty or lossy or varies or backs_off or self.has_custom_packet_parts

    @property
    def has_custom_packet_parts(self) -> bool:
        """Whether its packets have a user's own forwarding or access method."""
        return bool(self.packets and (is_custom(self.packets.forwarding) or is_custom(self.packets.access)))

    def optimum_key(self, seed: int) -> tuple[object, ...] | None:
        """What runs with the same optimum have in common, or None for a run that takes none."""
        finds_its_own = self.packets and self.packets.forwarding == "code"
        if finds_its_own or not (self.optimum_only or is_wanted(self.scenario, self.settings)):
            return None
        drawn = self.scenario.medium.is_shadowed and seed
        settings = self.settings
        # The published policy needs the paper's codes, whatever `auto` would choose.
        codes = "paper" if settings.policy == "published" and not self.optimum_only else settings.codes
        radius = None if settings.is_next_hop else settings.radius
        return self.network_digest, codes, settings.width, radius, settings.overhearing, settings.gap, drawn

    @cached_property
    def network_digest(self) -> bytes:
        """A digest of what the optimum depends on. Traffic models, failures and fading are no part of it."""
        plain = self.scenario.written_out
        medium = (
            replace(plain.medium, fading="none", fading_rounds=1)
            if isinstance(plain.medium, Shannon)
            else plain.medium
        )
        sessions = [(session.source, session.sink, float(session.rate)) for session in plain.sessions]
        return sha256(repr((plain.nodes, plain.positions, plain.links, medium, sessions)).encode()).digest()


@dataclass(frozen=True, eq=False)
class Plan:
    """A run for each point and seed. The fields that `SweepResult` shares are explained there."""

    scenario: Scenario
    vary: Mapping[str, tuple[Value, ...]]
    seeds: tuple[int, ...]
    settings: Settings
    points: tuple[Point, ...]
    notes: tuple[str, ...]
    packets: PacketOptions | None = None
    optimum_only: bool = False
    source: str | None = None
    networks: Mapping[str, str] = field(default_factory=dict)


# For each combination of the values that choose a network: that network, and the settings for its runs.
_Bases = dict[tuple[Value, ...], tuple[Scenario, Settings]]


def make_plan(
    source: Source | None,
    vary: Mapping[str, object],
    seeds: int | Iterable[int] | None,
    *,
    optimum_only: bool = False,
    **options: Any,
) -> Plan:
    """The plan of `sweep` with these arguments."""
    if not isinstance(vary, Mapping):
        raise InputError("vary must map keys to their values, such as {'load': [0.5, 0.9]}.")
    networks = networks_of(source, vary)
    for key in vary:
        _check_key(key, options, networks)
    has_packets = "forwarding" in (*vary, *options)
    if optimum_only:
        _check_optimum_only([*vary, *options])
        options.setdefault("gap", 0.0)  # a proof, as `find_optimum` seeks
    elif not has_packets and "engine" not in vary:
        options.setdefault("engine", "auto")  # in place of the file's, which is meant for one run
    choices = {key: networks.choices.get(key) or _choices(key, given) for key, given in vary.items()}
    grid = {key: tuple(named) for key, named in choices.items()}
    if (count := math.prod(map(len, grid.values()))) > MAX_POINTS:
        raise InputError(f"The sweep has {count:,} points; the limit is {MAX_POINTS:,}. Use fewer values.")
    given = {key: [*named.values()] for key, named in choices.items() if key in _OPTIONS}
    given |= {name: [value] for name, value in options.items() if name not in SCENARIO_PARTS}
    check_use(given)
    own = {name: options.pop(name) for name in PACKET_OPTIONS if name in options}
    packets = common_options(own, given) if has_packets else None
    ways = given.get("forwarding", ())
    bases = _bases(networks, options, ways)
    scenario = next(iter(bases.values()))[0]
    settings, differing = _shared([settings for _, settings in bases.values()])
    points = [
        replace(point, settings=for_comparing(point.settings, ways), optimum_only=optimum_only)
        for point in _points(networks, bases, choices, packets)
    ]

    # All runs get the same rounds, so that their backlogs can be compared. Packet runs may differ, because
    # the number of packets is what costs time and narrows the intervals.
    usual = max(DEFAULT_ROUNDS, *(4 * point.scenario.last_change for point in points))
    rounds = None if optimum_only else settings.rounds or (None if packets else usual)
    points = [replace(p, settings=p.settings.updated(rounds=p.settings.rounds or rounds)) for p in points]
    if seeds is None:
        seeds = DEFAULT_SEEDS if any(point.is_random for point in points) else 1
    elif isinstance(seeds, Iterable) and "seed" in options:
        raise InputError("Give either a list of seeds, or the first seed and their number.")
    listed = _seeds(seeds, settings.seed, MAX_RUNS // count)
    if not (has_packets or optimum_only):
        all_rounds = len(listed) * sum(point.settings.rounds or 0 for point in points)
        largest = max((network for network, _ in bases.values()), key=lambda network: len(network.nodes))
        engine = engine_for(largest.realized(listed[0]), settings.updated(engine="auto"), all_rounds)
        points = [_on_engine(point, engine) for point in points]
    differing = [
        key for key in differing if key not in vary and (key in OPTIMUM_SETTINGS or not optimum_only)
    ]
    notes = [*networks.notes, *_load_notes(grid, points), *_seed_notes(grid, points, len(listed))]
    if differing:
        flags = " and ".join(f"`{key}`" for key in differing)
        notes.append(f"The networks differ in their default {flags}, and each keeps its own.")
    return Plan(
        scenario=scenario,
        vary=grid,
        seeds=listed,
        settings=settings.updated(rounds=rounds, seed=listed[0]),
        points=tuple(points),
        notes=tuple(notes),
        packets=packets,
        optimum_only=optimum_only,
        source=networks.name,
        networks={
            described(dict(zip(networks.choices, values, strict=True))): fingerprint(*base)
            for values, base in bases.items()
            if networks.choices
        },
    )


@contextmanager
def _naming(values: Mapping[str, Value]) -> Iterator[None]:
    """Say in any error which values led to it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"With {described(values)}: {error}" if values else str(error)) from None


def _bases(networks: Networks, options: dict[str, Any], ways: Sequence[Any]) -> _Bases:
    """Each network, with the sweep's options laid over its own defaults. All get the longest `rounds`."""
    bases = {}
    for combination in product(*networks.choices.values()):
        with _naming(values := dict(zip(networks.choices, combination, strict=True))):
            network = networks.at(values)
            network.require_sessions()
        network, own = with_parts(network, options)
        bases[combination] = network, for_comparing(network.defaults.updated(**own), ways)
    rounds = max(settings.rounds or 0 for _, settings in bases.values()) or None
    return {key: (network, own.updated(rounds=rounds)) for key, (network, own) in bases.items()}


def _shared(settings: Sequence[Settings]) -> tuple[Settings, list[str]]:
    """The settings that all networks share, and the names of the others, which are left at their defaults."""
    first = settings[0]
    differing = [
        name
        for name in SETTINGS
        if name != "seed" and any(getattr(other, name) != getattr(first, name) for other in settings[1:])
    ]
    return replace(first, **{name: getattr(Settings, name) for name in differing}), differing


def _check_optimum_only(names: Iterable[str]) -> None:
    for name in names:
        if name in _OPTIONS and name not in (*OPTIMUM_SETTINGS, "seed"):
            raise InputError(f"`{name}` has no effect on the optimum. Remove it, or remove `optimum_only`.")


def _on_engine(point: Point, engine: str) -> Point:
    """The point on the engine that suits the whole sweep, unless it has its own or cannot run there."""
    if point.settings.engine != "auto":
        return point
    return replace(
        point, settings=point.settings.updated(engine="simpy" if why_not_compiled(point.settings) else engine)
    )


def _check_key(key: object, options: Mapping[str, object], networks: Networks) -> None:
    if key in ("seed", "seeds"):
        raise InputError("Every point is run over all the seeds. Give their number with `seeds`.")
    if key in options:
        raise InputError(f"{key} is both set and varied. Keep one of the two.")
    if not isinstance(key, str) or (
        key not in (*_OPTIONS, *SCENARIO_PARTS, *networks.choices) and key.partition(".")[0] not in SECTIONS
    ):
        known = (*_OPTIONS, *_MEDIUM_KEYS, *_WILDCARD_KEYS, *(SHAPE_KEYS if networks.shape else [FILES]))
        whole = [name for name in known if name.endswith(f".{key}")]
        hint = suggestion(whole[0] if whole else key, known)
        if not hint.startswith("Did"):
            hint = "Name a setting, such as load, or a scenario value, such as medium.power_dbm."
        raise InputError(f"Unknown key '{key}'. {hint}")


def _choices(key: str, given: object) -> dict[Value, object]:
    """Each value of a key, by the name that the results have for it. A part is named after its class."""
    listed: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if key in SCENARIO_PARTS and not all(isinstance(value, Part) for value in listed):
        raise InputError(
            f"'{key}' alone takes objects, in Python. Name a part of medium, as in medium.model, "
            "or sessions.*.traffic."
        )
    if not any(isinstance(value, Part) for value in listed) or not all(
        isinstance(v, Part | str) for v in listed
    ):
        return {value: value for value in values_of(key, given)}
    return dict(zip(distinct_names(map(label, listed)), listed, strict=True))


def _points(
    networks: Networks,
    bases: _Bases,
    choices: Mapping[str, Mapping[Value, Any]],
    packets: PacketOptions | None,
) -> list[Point]:
    points = []
    variants: dict[tuple[Value, ...], Scenario] = {}
    for combination in product(*choices.values()):
        values = dict(zip(choices, combination, strict=True))
        chosen = {key: choices[key][value] for key, value in values.items()}
        network = tuple(values[key] for key in networks.choices)
        scenario, common = bases[network]
        changes = {key: value for key, value in chosen.items() if key not in (*_OPTIONS, *networks.choices)}
        with _naming(values):
            if (variant := (*network, *(values[key] for key in changes))) not in variants:
                variants[variant] = edited(*with_parts(scenario, changes))
            settings = common.updated(**{key: chosen[key] for key in chosen if key in SETTINGS})
            own = packets and replace(
                packets, **{key: chosen[key] for key in chosen if key in PACKET_OPTIONS}
            )
            if own:
                set_options = [name for name, value in vars(own).items() if value is not None]
                check_medium(variants[variant], own.access, set_options)
            reason = None if own else why_not_compiled(settings)
            if reason and settings.engine == "compiled":
                raise InputError(f"{reason} Leave out `engine`.")
        points.append(Point(values, variants[variant], settings, own))
    return points


def _seeds(seeds: int | Iterable[int], first: int, most: int) -> tuple[int, ...]:
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        check_number(seeds, "seeds", least=1, whole=True)
        seeds = range(first, first + int(seeds))
    listed = tuple(islice(seeds, most + 1))
    if len(listed) > most:
        raise InputError(f"The sweep is over the limit of {MAX_RUNS:,} runs. Use at most {most:,} seeds.")
    for seed in listed:
        check_number(seed, "A seed", least=0, whole=True)
    if not listed or len(set(listed)) < len(listed):
        raise InputError("Give at least one seed, and each only once.")
    return tuple(map(int, listed))


def _load_notes(grid: Mapping[str, Sequence[Value]], points: Sequence[Point]) -> list[str]:
    if points[0].optimum_only:
        return []
    notes = []
    moving = [
        key
        for key, values in grid.items()
        if len(values) > 1
        and (key not in _OPTIONS or key in ("codes", "width", "radius", "overhearing"))
        and not (
            key.startswith("failures") or key.endswith((".start", ".stop")) or "traffic" in key.split(".")
        )
    ]
    if moving and any(point.settings.load is not None for point in points):
        notes.append(
            f"The load is a share of each point's own coded optimum, so the rates change with "
            f"{' and '.join(moving)}. "
            "To use the scenario's own rates, add load=none to the varied keys."
        )
    if any(point.settings.policy == "published" for point in points):
        notes.append(
            "The published policy offers 1 + epsilon times the load, may stop before its rounds are up, "
            "and needs up to millions of them to settle."
        )
    return notes


def _seed_notes(grid: Mapping[str, Sequence[Value]], points: Sequence[Point], seeds: int) -> list[str]:
    random = any(point.is_random for point in points)
    if len(topologies := grid.get(TOPOLOGY_SEED, ())) > 1:
        first, second = (
            [p.network_digest for p in points if p.values[TOPOLOGY_SEED] == t] for t in topologies[:2]
        )
        if first == second:
            return ["Nothing in this shape is random, so every topology_seed gives the same network."]
    elif random and seeds == 1:
        return ["One seed gives no confidence interval. Use `seeds=5` or more."]
    if random or seeds == 1:
        return []
    if points[0].optimum_only:
        return ["Only shadowing makes an optimum random. These networks have none, so all seeds agree."]
    return [
        "Nothing in these runs is random, so all seeds agree. "
        "For random arrivals, add sessions.*.traffic=poisson to the varied keys."
    ]
