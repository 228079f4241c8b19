"""The titles under which files give the strength of a signal."""

import re

_TITLES = {
    "rssi": r"rssi?|rsrp|(rx|received)(signal)?(power|level|strength)|signal(strength|level)?|prx|dbm",
    "gain": r"(channel|link|path)?gain",
    "path loss": r"pathloss|attenuation",
    "snr": r"snr",
}


def signal_of(title: str) -> str | None:
    """Whether a column with this title holds an rssi, a gain, a path loss or an snr."""
    bare = re.sub(r"[(\[].*|[\W_]", "", title.lower())
    bare = re.sub(r"^(mean|avg|average|median)|(?<=.)(mean|avg|median|dbm?)+$", "", bare)
    return next((signal for signal, titles in _TITLES.items() if re.fullmatch(titles, bare)), None)
