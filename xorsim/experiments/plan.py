"""Every run of a sweep, checked before the first one starts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from hashlib import sha256
from itertools import islice, product
from typing import Any

from xorsim.custom import Part, is_custom, label
from xorsim.errors import InputError, check_number, suggestion
from xorsim.experiments.edits import SECTIONS, edited
from xorsim.experiments.packet_plan import check_use, common_options, for_comparing
from xorsim.experiments.values import MAX_POINTS, Value, described, values_of
from xorsim.network.media.shannon import Shannon
from xorsim.network.names import distinct_names
from xorsim.network.replacing import SCENARIO_PARTS, with_parts
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import is_wanted
from xorsim.packets.named import check_medium
from xorsim.packets.options import PACKET_OPTIONS, PacketOptions
from xorsim.settings import Settings
from xorsim.simulation.auto import engine_for
from xorsim.simulation.engine import why_not_compiled

DEFAULT_ROUNDS = 20_000
DEFAULT_SEEDS = 5
MAX_RUNS = 100_000

SETTINGS = tuple(field.name for field in fields(Settings))
_OPTIONS = (*SETTINGS, *PACKET_OPTIONS)
_MEDIUM_KEYS = tuple(f"medium.{field.name}" for field in fields(Shannon))
_WILDCARD_KEYS = ("sessions.*.rate", "sessions.*.traffic", "links.*.capacity", "links.*.delivery")


@dataclass(frozen=True, eq=False)
class Point:
    """One combination of the varied values. Points with the same scenario values share one `scenario`."""

    values: Mapping[str, Value]
    scenario: Scenario
    settings: Settings
    packets: PacketOptions | None = None

    @property
    def is_random(self) -> bool:
        """Whether the seed makes a difference."""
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
        if (self.packets and self.packets.forwarding == "code") or not is_wanted(
            self.scenario, self.settings
        ):
            return None
        drawn = self.scenario.medium.is_shadowed and seed
        settings = self.settings
        # The published policy needs the paper's codes, whatever `auto` would choose.
        codes = "paper" if settings.policy == "published" else settings.codes
        radius = None if settings.is_next_hop else settings.radius
        return self._network, codes, settings.width, radius, settings.overhearing, settings.gap, drawn

    @cached_property
    def _network(self) -> bytes:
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
    """A run for each point and seed. `settings` are those that the varied ones are laid over."""

    scenario: Scenario
    vary: Mapping[str, tuple[Value, ...]]
    seeds: tuple[int, ...]
    settings: Settings
    points: tuple[Point, ...]
    notes: tuple[str, ...]
    packets: PacketOptions | None = None


def make_plan(
    scenario: Scenario, vary: Mapping[str, object], seeds: int | Iterable[int] | None, **options: Any
) -> Plan:
    """The plan of `sweep` with these arguments."""
    scenario.require_sessions()
    if not isinstance(vary, Mapping):
        raise InputError("vary must map keys to their values, such as {'load': [0.5, 0.9]}.")
    for key in vary:
        _check_key(key, options)
    has_packets = "forwarding" in (*vary, *options)
    if not has_packets and "engine" not in vary:
        options.setdefault("engine", "auto")  # in place of the file's, which is meant for one run
    scenario, options = with_parts(scenario, options)
    choices = {key: _choices(key, given) for key, given in vary.items()}
    grid = {key: tuple(named) for key, named in choices.items()}
    if (count := math.prod(map(len, grid.values()))) > MAX_POINTS:
        raise InputError(f"The sweep has {count:,} points; the limit is {MAX_POINTS:,}. Use fewer values.")
    given = {key: [*named.values()] for key, named in choices.items() if key in _OPTIONS}
    given |= {name: [value] for name, value in options.items()}
    check_use(given)
    own = {name: options.pop(name) for name in PACKET_OPTIONS if name in options}
    packets = common_options(own, given) if has_packets else None
    ways = given.get("forwarding", ())
    settings = for_comparing(scenario.defaults.updated(**options), ways)
    points = _points(scenario, choices, settings, packets)
    points = [replace(point, settings=for_comparing(point.settings, ways)) for point in points]

    # Left open, each run would choose its own rounds, and backlogs could not be compared. Packet runs are
    # left to choose: it is their packets that cost time and narrow the intervals.
    usual = max(DEFAULT_ROUNDS, *(4 * point.scenario.last_change for point in points))
    rounds = settings.rounds or (None if packets else usual)
    points = [replace(p, settings=p.settings.updated(rounds=p.settings.rounds or rounds)) for p in points]
    if seeds is None:
        seeds = DEFAULT_SEEDS if any(point.is_random for point in points) else 1
    elif isinstance(seeds, Iterable) and "seed" in options:
        raise InputError("Give either a list of seeds, or the first seed and their number.")
    listed = _seeds(seeds, settings.seed, MAX_RUNS // count)
    if not has_packets:
        all_rounds = len(listed) * sum(point.settings.rounds or 0 for point in points)
        engine = engine_for(scenario.realized(listed[0]), settings.updated(engine="auto"), all_rounds)
        points = [_on_engine(point, engine) for point in points]
    settings = settings.updated(rounds=rounds, seed=listed[0])
    return Plan(scenario, grid, listed, settings, tuple(points), _notes(grid, points, len(listed)), packets)


def _on_engine(point: Point, engine: str) -> Point:
    """The point on the engine that suits the whole sweep, unless it has its own or cannot run there."""
    if point.settings.engine != "auto":
        return point
    return replace(
        point, settings=point.settings.updated(engine="simpy" if why_not_compiled(point.settings) else engine)
    )


def _check_key(key: object, options: Mapping[str, object]) -> None:
    if key in ("seed", "seeds"):
        raise InputError("Every point is run over all the seeds. Give their number with `seeds`.")
    if key in options:
        raise InputError(f"{key} is both set and varied. Keep one of the two.")
    if not isinstance(key, str) or (
        key not in (*_OPTIONS, *SCENARIO_PARTS) and key.partition(".")[0] not in SECTIONS
    ):
        known = (*_OPTIONS, *_MEDIUM_KEYS, *_WILDCARD_KEYS)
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
    scenario: Scenario,
    choices: Mapping[str, Mapping[Value, Any]],
    common: Settings,
    packets: PacketOptions | None,
) -> list[Point]:
    points = []
    variants: dict[tuple[Value, ...], Scenario] = {}
    for combination in product(*choices.values()):
        values = dict(zip(choices, combination, strict=True))
        chosen = {key: choices[key][value] for key, value in values.items()}
        changes = {key: value for key, value in chosen.items() if key not in _OPTIONS}
        try:
            if (variant := tuple(values[key] for key in changes)) not in variants:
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
        except InputError as error:
            raise InputError(f"With {described(values)}: {error}" if values else str(error)) from None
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


def _notes(grid: Mapping[str, Sequence[Value]], points: Sequence[Point], seeds: int) -> tuple[str, ...]:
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
            f"The load is a share of each point's own coded optimum, so the rates are scaled afresh for each "
            f"value of {' and '.join(moving)}. "
            "To run the scenario's rates as they are, vary load over the one value none."
        )
    if any(point.settings.policy == "published" for point in points):
        notes.append(
            "The published policy offers 1 + epsilon times the load, may stop before its rounds are up, "
            "and needs up to millions of them to settle."
        )
    random = any(point.is_random for point in points)
    if random and seeds == 1:
        notes.append("One seed gives no confidence interval. Use `seeds=5` or more.")
    if not random and seeds > 1:
        notes.append(
            "Nothing in these runs is random, so all seeds agree and the intervals have no width. "
            "For random arrivals, vary 'sessions.*.traffic' over the one value poisson."
        )
    return tuple(notes)
