"""Names of files, as the different systems treat them."""

import re
import sys
from pathlib import Path, PureWindowsPath

from xorsim.errors import InputError

_CLUTTER = frozenset(
    (
        *(".ds_store", ".localized", "icon\r", ".fseventsd", ".spotlight-v100", ".trashes"),
        *("thumbs.db", "ehthumbs.db", "desktop.ini", "$recycle.bin", "system volume information"),
        *(".directory", ".gitkeep", ".ipynb_checkpoints"),
    )
)
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]')


def is_clutter(name: str) -> bool:
    """Whether this is what a file manager or an editor leaves in a folder unasked."""
    return name.lower() in _CLUTTER or name.startswith("._")


def file_stem(text: str, longest: int) -> str:
    """The words of the text, as a name that this locale can spell and that Windows takes for no device."""
    encoding = sys.getfilesystemencoding()
    stem = re.sub(r"\W+", "-", text.encode(encoding, "replace").decode(encoding)).strip("-")[:longest]
    return stem.strip("-") + "_" * bool(_DEVICE.fullmatch(stem))


def stem_as_text(path: Path) -> str:
    """A file's name without its ending, taken as UTF-8 where the locale could not read it."""
    return path.stem.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def check_name(path: Path) -> None:
    """Refuse a path that this system cannot make."""
    if sys.platform != "win32":
        return
    windows = PureWindowsPath(path)
    for part in windows.parts[bool(windows.anchor) :]:
        if _NOT_ON_WINDOWS.search(part) or _DEVICE.fullmatch(part):
            raise InputError(
                f"Windows cannot make a file or folder named {part}. "
                'Choose a name without < > : " | ? *, and not that of a device such as aux or con.'
            )
