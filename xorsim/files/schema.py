"""From the keys of a scenario file to a Scenario. The model checks the values themselves."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from functools import cache
from typing import Any, TypeVar, get_args, get_type_hints

from xorsim.errors import InputError, Where, check_choice
from xorsim.files.values import absent, boolean, construct, entries, mapping, number, text, whole
from xorsim.network.geometry import Position
from xorsim.network.media.explicit import Explicit
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.tdma import Tdma
from xorsim.network.media.wired import Wired
from xorsim.network.parts import Failure, Link, Session
from xorsim.network.propagation.gain_table import Gain
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.named import Traffic
from xorsim.settings import Settings

T = TypeVar("T")
Reader = Callable[[Any, Where], Any]

FORMAT = 1
KEYS = ("format", "name", "description", "nodes", "links", "medium", "sessions", "failures", "run")
MEDIA: dict[str, Any] = {medium.model: medium for medium in (Wired, Tdma, Protocol, Shannon, Explicit)}
# The fields whose key in a file differs from their name.
KEY_OF = {"sender": "from", "receiver": "to", "receivers": "to"}

_SCALARS: dict[type, Reader] = {bool: boolean, int: whole, float: number, str: text}


def scenario_from_dict(
    content: object, *, name: str = "Untitled", make: Callable[..., Scenario] = Scenario
) -> Scenario:
    """The scenario that a mapping with the keys of a scenario file describes, named `name` if it has none."""
    if isinstance(content, Mapping):
        _check_format(content.get("format", FORMAT))
    content = mapping(content, (), KEYS, ["nodes"])
    given = {key: value for key, value in content.items() if not absent(value)}
    nodes, positions = _nodes(content["nodes"])
    lists = _Lists()
    parts = {
        "name": text(given.get("name", name), ("name",)),
        "description": text(given.get("description", ""), ("description",)),
        "links": lists.links(given.get("links"), ("links",)),
        "medium": _medium(given.get("medium", "wired"), lists),
        "sessions": [_session(*entry) for entry in entries(given.get("sessions"), ("sessions",))],
        "failures": lists.directed(Failure, given.get("failures"), ("failures",)),
        "defaults": _record(Settings, given.get("run", {}), ("run",)),
    }
    try:
        return construct((), make, nodes=nodes, positions=positions, **parts)
    except InputError as error:
        raise InputError(str(error), lists.place_in_file(error.where)) from None


def _check_format(value: object) -> None:
    version = whole(value, ("format",))
    if version != FORMAT:
        newer = isinstance(version, int) and version > FORMAT
        fix = "It comes from a newer xorsim; upgrade to read it." if newer else f"Write 'format: {FORMAT}'."
        raise InputError(f"The file has format {value}, and this xorsim reads {FORMAT}. {fix}", ("format",))


def _nodes(value: object) -> tuple[list[str], list[Position | None]]:
    if not isinstance(value, Mapping):
        return [text(*entry) for entry in entries(value, ("nodes",))], []
    names = [text(name, ("nodes",)) for name in value]
    return names, [
        None if absent(point) else tuple(number(*entry) for entry in entries(point, ("nodes", name)))
        for name, point in zip(names, value.values(), strict=True)
    ]


@cache
def _layout(record: Any) -> tuple[dict[str, tuple[str, Reader | None, bool]], list[str]]:
    """For each key of a record its field, its reader and whether it may be null; and the keys it needs."""
    hints = get_type_hints(record)
    keys, needed = {}, []
    for field in fields(record):
        if field.name == "propagation":  # a Python object; a file holds only the gains that it yields
            continue
        kinds = get_args(hints[field.name]) or (hints[field.name],)
        key = KEY_OF.get(field.name, field.name)
        keys[key] = field.name, _SCALARS.get(kinds[0]), type(None) in kinds
        if field.default is MISSING:
            needed.append(key)
    return keys, needed


def _record(record: type[T], value: object, where: Where, extra: str = "", **readers: Reader) -> T:
    """A dataclass of the model from a mapping of its fields, in which the key `extra` is passed over."""
    keys, needed = _layout(record)  # type: ignore[arg-type]
    options = {}
    for key, entry in mapping(value, where, [*keys, extra] if extra else keys, needed).items():
        if key != extra:
            name, reader, optional = keys[key]
            reader = readers.get(name, reader)
            assert reader is not None
            options[name] = None if optional and absent(entry) else reader(entry, (*where, key))
    return construct(where, record, **options)


class _Lists:
    """Reads lists in which `both_ways` makes two parts of one entry, and remembers each part's entry."""

    def __init__(self) -> None:
        self._entries: dict[Where, list[tuple[int, bool]]] = {}

    def directed(self, record: Any, value: object, where: Where, **readers: Reader) -> list[Any]:
        parts, origins = [], self._entries.setdefault(where, [])
        for i, (entry, place) in enumerate(entries(value, where)):
            parts.append(_record(record, entry, place, "both_ways", **readers))
            origins.append((i, False))
            if "both_ways" in entry and boolean(entry["both_ways"], (*place, "both_ways")):
                # A broadcast link has no single opposite, so each receiver gets a link back.
                for receiver in getattr(parts[-1], "receivers", None) or [parts[-1].receiver]:
                    opposite = {**entry, "from": receiver, "to": entry["from"]}
                    parts.append(_record(record, opposite, place, "both_ways", **readers))
                    origins.append((i, True))
        return parts

    def links(self, value: object, where: Where) -> list[Link]:
        return self.directed(Link, value, where, receivers=_receivers)

    def place_in_file(self, where: Where) -> Where:
        for length, step in enumerate(where):
            if isinstance(step, int) and where[:length] in self._entries:
                entry, opposite = self._entries[where[:length]][step]
                return (*where[:length], entry, *(() if opposite else where[length + 1 :]))
        return where


def _receivers(value: object, where: Where) -> list[str]:
    listed = entries(value, where) if isinstance(value, list | tuple) else [(value, where)]
    return [text(*entry) for entry in listed]


def _medium(value: object, lists: _Lists) -> Any:
    where = ("medium",)
    content = value if isinstance(value, Mapping) else {"model": text(value, where)}
    if "model" not in content:
        mapping(
            content, where, ["model", *_layout(Shannon)[0], *_layout(Explicit)[0]], ["model"][: len(content)]
        )
    model = text(content.get("model", "wired"), (*where, "model"))
    check_choice(model, MEDIA, "model", (*where, "model"))
    for owner in (Shannon, Explicit):
        for key in content:
            if key not in _layout(MEDIA[model])[0] and key in _layout(owner)[0]:
                message = f"'{key}' belongs to the {owner.model} model, not to {model}. Remove it."
                raise InputError(message, (*where, key))
    return _record(
        MEDIA[model],
        content,
        where,
        "model",
        power_dbm=_power,
        gains=lambda table, place: lists.directed(Gain, table, place),
        scenarios=lambda groups, place: [lists.links(*group) for group in entries(groups, place)],
    )


def _power(value: object, where: Where) -> object:
    if isinstance(value, Mapping):
        return {text(node, where): number(power, (*where, node)) for node, power in value.items()}
    return number(value, where)


def _session(value: object, where: Where) -> Session:
    return _record(Session, value, where, traffic=_traffic)


def _traffic(value: object, where: Where) -> Traffic:
    return _record(Traffic, value if isinstance(value, Mapping) else {"model": text(value, where)}, where)
