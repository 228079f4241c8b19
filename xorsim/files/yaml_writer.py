"""YAML that is easy to edit: a line for each link, session and node, and comments above the keys.

PyYAML's emitter writes no comments, and takes twice as long on a large table of gains.
"""

import json
import re
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

_WIDTH = 100
_SAFE = re.compile(r"[^\W\d][\w./()+-]*( [\w./()+-]+)*")
_KEYWORDS = frozenset(("null", "true", "false", "yes", "no", "on", "off", "y", "n"))
# YAML looks no further than 1,024 characters for the colon of a key that has no '?' before it.
_LONGEST_KEY = 250


def yaml_text(content: Mapping[str, Any], comments: Mapping[str, str]) -> str:
    """The content as YAML. Each comment goes above its key, or for the key "" at the end."""
    lines: list[str] = []
    for key in (*content, ""):
        if comments.get(key):
            lines += ["", *_comment(comments[key])]
        if key == "description" and (folded := _folded(content[key])):
            lines += ["description: >-", *folded]
        elif key:
            lines += _entry(key, content[key], "")
    return "\n".join(lines).lstrip("\n") + "\n"


def _comment(text: str) -> list[str]:
    lines = ("".join(c if c.isprintable() else "?" for c in line) for line in text.split("\n"))
    return [f"# {part}" for line in lines for part in textwrap.wrap(line, _WIDTH, break_on_hyphens=False)]


def _folded(text: str) -> list[str]:
    """Indented lines that YAML joins into exactly this text, or none if it would not."""
    lines = textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
    exact = _literal(text) and text == " ".join(text.split())
    return [f"  {line}" for line in lines] if exact else []


def _entry(key: str, value: Any, indent: str) -> list[str]:
    name = _scalar(key)
    start = f"{indent}{name}:" if len(name) < _LONGEST_KEY else f"{indent}? {name}\n{indent}:"
    if isinstance(value, dict) and not indent and (len(value) > 1 or key == "nodes"):
        return [start, *(line for name, entry in value.items() for line in _entry(name, entry, "  "))]
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return [start, *(f"{indent}  - {_flow(entry)}" for entry in value)]
    if isinstance(value, list) and value and not indent:
        return _wrapped(f"{start} [", [_flow(entry) for entry in value])
    return [f"{start} {_flow(value)}"]


def _wrapped(start: str, entries: Sequence[str]) -> list[str]:
    lines = [start + entries[0]]
    for entry in entries[1:]:
        if len(lines[-1]) + len(entry) > _WIDTH:
            lines[-1] += ","
            lines.append(f"  {entry}")
        else:
            lines[-1] += f", {entry}"
    return [*lines[:-1], lines[-1] + "]"]


def _flow(value: Any) -> str:
    if isinstance(value, str):
        return _scalar(value)
    if isinstance(value, dict):
        pairs = ((_scalar(key), _flow(entry)) for key, entry in value.items())
        return "{" + ", ".join(f"{'? ' * (len(k) >= _LONGEST_KEY)}{k}: {v}" for k, v in pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float):
        # Readers of YAML 1.1 take 1e-07 for text, and 1.0e-07 for a number.
        return repr(value) if "." in repr(value) else repr(value).replace("e", ".0e")
    return json.dumps(value)


@lru_cache(maxsize=4096)
def _scalar(text: str) -> str:
    if not _literal(text):
        return "".join(
            c if " " <= c <= "~" else f"\\U{ord(c):08x}" for c in json.dumps(text, ensure_ascii=False)
        )
    plain = _SAFE.fullmatch(text) and text.lower() not in _KEYWORDS
    return text if plain else json.dumps(text, ensure_ascii=False)


def _literal(text: str) -> bool:
    """Whether the text is read back as it is without escapes."""
    return text.isprintable() and unicodedata.is_normalized("NFC", text)
