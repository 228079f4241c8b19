"""What the title of a column or an attribute means, and the units of length and rate that files name."""

import re
from collections.abc import Sequence

from xorsim.importing.topology import LATITUDES, LONGITUDES

AXES = ("x", "y", "z", "latitude", "longitude")
DEGREES = "degrees"

_DEGREES = re.compile(r"(decimal)?(°|deg|degrees?|dd)[ne]?|wgs84|gps")
# These words may stand where a unit would, but only give the direction of an axis.
_NO_UNIT = re.compile(r"[ne]|east(ing)?|north(ing)?|utm\w*|agl|asl|")
# Words that say nothing about which column is which.
_FILLER = re.compile(r"location|loc|position|pos|coordinates?|coord|degrees|deg|gps|node(?!\W*$)|id(?=$)")
_ROLES = {
    "latitude": (*LATITUDES, "latitud", "latitudine", "breite", "breitengrad"),
    "longitude": (*LONGITUDES, "longitud", "longitudine", "länge", "längengrad"),
    "x": ("x", "easting", "east", "ost", "rechts", "rechtswert"),
    "y": ("y", "northing", "north", "nord", "hoch", "hochwert"),
    "z": ("z", "height", "altitude", "alt", "elevation"),
    "source": ("source", "src", "from", "sender", "tx", "origin", "start", "u", "a", "1"),
    "target": ("target", "dst", "dest", "destination", "to", "receiver", "rx", "sink", "end", "v", "b", "2"),
    "capacity": ("capacity", "cap"),
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words}
_RATES = re.compile(
    r"(link)?(capaci|kapazit|bandwidth|bandbreite|bw$|d[eé]bit|(bit|data)?rate$|speed|throughput)"
)
_NO_RATES = re.compile(r"cost|delay|latency|rtt|dist|length|km$|metric|loss|hops|time")
_QUALITIES = {
    "delivery": r"(packet)?(delivery|(delivery|reception)(ratio|rate|probability|prob))|pdr|prr",
    "source_tq": r"sourcetq",
    "target_tq": r"targettq",
    "tq": r"tq",
    "nlq": r"nlq|neighbou?rlinkquality",
    "lq": r"lq",
    "link_quality": r"linkquality",
    "etx": r"etx",
}
SCALE = re.compile(r"%|percent(?:age)?|pct|/\s*([1-9]\d*)")
_SIGNALS = {
    "rssi": r"rssi?|rsrp|(rx|received)(signal)?(power|level|strength)|signal(strength|level)?|prx|dbm",
    "gain": r"(channel|link|path)?gain",
    "path loss": r"pathloss|attenuation",
    "snr": r"snr",
}
_LENGTHS = {
    r"m|met(re|er)s?": 1.0,
    r"km|kilomet(re|er)s?": 1000.0,
    r"cm|centimet(re|er)s?": 0.01,
    r"mm|millimet(re|er)s?": 0.001,
    r"ft|feet|foot": 0.3048,
    r"yd|yards?": 0.9144,
    r"mi|miles?": 1609.344,
}
_RATE_UNIT = re.compile(r"(?=.)([kmgt]?)(?:(b|bits?|bytes?)(?:[p/]?s(?:ec)?)?)?", re.IGNORECASE)


def role_of(title: str) -> str:
    """What a column with this title holds: one of the known roles, or else the title in lower case."""
    role = _ROLE_OF.get(re.sub(r"[\W_]", "", _FILLER.sub("", _parts(title)[0])))
    return role or ("capacity" if _words(title)[:1] == ["capacity"] else title.lower())


def is_known(role: str) -> bool:
    """Whether this is a role, and not just a title."""
    return role in _ROLES


def unit_of(title: str) -> float | str | None:
    """The title's unit, if it has one: its length in metres, DEGREES, or the name of an unknown one."""
    unit = re.sub(r"^in |[^\w°]", "", _parts(title)[1])
    if _DEGREES.fullmatch(unit):
        return DEGREES
    return None if _NO_UNIT.fullmatch(unit) else metres_in(unit) or unit


def metres_in(word: str) -> float | None:
    """The length of the unit that a word names."""
    return next((metres for names, metres in _LENGTHS.items() if re.fullmatch(names, word)), None)


def megabits_in(word: str) -> float | None:
    """The Mbit/s in a unit such as Gbps, kbit/s or M. The B of MB/s or MBps stands for bytes."""
    if not (unit := _RATE_UNIT.fullmatch(word)):
        return None
    is_bytes = "byte" in word.lower() or (unit[2] == "B" and not word.endswith("S"))
    return float(1000.0 ** (" kmgt".index(unit[1].lower() or " ") - 2) * (8 if is_bytes else 1))


def split_rate(text: str) -> tuple[str, float] | None:
    """The number in a text such as '2.5 Gbps', and the Mbit/s in its unit. None if it has no such unit."""
    parts = re.fullmatch(r"(\d[\d.,]*)\s*(\D+)", text)
    return (parts[1], size) if parts and (size := megabits_in(parts[2])) else None


def names_a_rate(title: str) -> bool:
    """Whether the title is a word for what a link carries, such as 'bandwidth'."""
    return bool(_RATES.match(bare := _bare(title)) or (len(bare) > 2 and megabits_in(bare)))


def names_another_measure(title: str) -> bool:
    """Whether the title is a word for something of which more is worse, such as 'delay'."""
    return bool(_NO_RATES.match(title.lower()))


def names_a_unit(title: str) -> bool:
    """Whether the title is that of a column which holds the unit of others."""
    return _words(_FILLER.sub("", title.lower())) in (["unit"], ["units"])


def forward_title(title: str) -> str:
    """For a title in the opposite direction, the forward title: 'reverse_capacity' gives 'capacity'."""
    words = _words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))
    rest = [word for word in words if word not in ("reverse", "rev", "backward", "back", "return")]
    return " ".join(rest) if rest != words else ""


def titles_of(cells: Sequence[str]) -> list[str]:
    """The cells as titles. In a table separated by spaces, a unit in brackets is a cell of its own."""
    titles: list[str] = []
    for cell in cells:
        if titles and re.fullmatch(r"[(\[][^\s,]+[)\]]", cell):
            titles[-1] += f" {cell}"
        else:
            titles.append(cell)
    return titles


def _parts(title: str) -> tuple[str, str]:
    """The title without its unit, and the unit, as in 'x (km)', 'x_km' or 'x in km'."""
    if bracketed := re.match(r"([^(\[]*)[(\[]([^)\]]*)", title.lower()):
        return bracketed[1].strip(), bracketed[2].strip()
    *before, last = _words(title) or [""]
    if before and (metres_in(last) or _DEGREES.fullmatch(last)):
        return " ".join(word for word in before if word != "in"), last
    return title.lower().strip(), "°" * ("°" in title)


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", title.lower())


def signal_of(title: str) -> str | None:
    """Whether a column with this title holds an rssi, a gain, a path loss or an snr."""
    bare = re.sub(r"^(mean|avg|average|median)|(?<=.)(mean|avg|median|dbm?)+$", "", _bare(title))
    return next((signal for signal, titles in _SIGNALS.items() if re.fullmatch(titles, bare)), None)


def quantity_of(title: str) -> str | None:
    """The measure of quality that a column or an attribute with this title holds, if any."""
    bare = re.sub(r"^(mean|avg|average)|(mean|avg)$", "", _bare(SCALE.sub("", title.lower())))
    return next((quantity for quantity, titles in _QUALITIES.items() if re.fullmatch(titles, bare)), None)


def _bare(title: str) -> str:
    """The title's letters and digits in lower case, without anything in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", title.lower())
