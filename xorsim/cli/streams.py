"""Standard output and error in an encoding that lacks some characters."""

import codecs
import io
import sys
from typing import TextIO

_HANDLER = "xorsim.spell"
_SIGNS = {"±": "+/-", "⊕": "^", "→": "->", "↔": "<->", "≈": "~", "≥": ">=", "…": "...", "²": "^2"}


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Our own signs in ASCII, and the letters of names as escapes, which keep different names apart."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = "".join(_SIGNS.get(letter, letter) for letter in error.object[error.start : error.end])
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(_HANDLER, _spell)


def accept_any_text() -> None:
    """Let both streams take every character, whoever prints it."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def as_shown(text: str, stream: TextIO | None) -> str:
    """The text as the stream will show it, so that its width can be measured."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)
