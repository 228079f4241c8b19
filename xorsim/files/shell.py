"""Arguments for the commands that xorsim suggests, which users paste into any shell."""

import re
import shlex
import sys

_BARE = r"[\w./:=+-]"
# Between double quotes, some shell still acts on each of these.
_ACTIVE = re.compile(r'["$`!\u201c-\u201e\x00-\x1f]|\\\\|\\$|%.*%')


def shell_argument(text: str) -> str:
    """The text as one argument of a command in sh, cmd.exe and PowerShell alike.

    Text that has no such spelling gets the one for this machine: PowerShell's on Windows, and else sh's.
    """
    if re.fullmatch(f"{_BARE}+", text):
        return text
    if not _ACTIVE.search(text):
        return f'"{text}"'
    # A dollar sign just before the closing quote is text. PowerShell joins pieces only to a bare start.
    pieces = re.findall(rf"{_BARE}+|(?:(?!{_BARE}).)+", text, re.DOTALL)
    if re.match(r"[^\W\d]", text) and not any(_ACTIVE.search(piece.removesuffix("$")) for piece in pieces):
        spelt = "".join(piece if re.match(_BARE, piece) else f'"{piece}"' for piece in pieces)
        if text.count("%") < 2 and '\\"' not in spelt:
            return spelt
    if sys.platform == "win32":
        return "'" + re.sub(r"['\u2018-\u201b]", r"\g<0>\g<0>", text) + "'"
    return shlex.quote(text)
