"""The words and marks of Graphviz's DOT language."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from xorsim.files.text import LineError
from xorsim.files.topologies.topology import MAX_VALUES, check_count

_GAP = r"(?:\s++|(?://|\#)[^\n]*+|/\*.*?\*/)*+"
_QUOTED = r'"(?:[^"\\]++|\\.)*+"'
# Graphviz takes all beyond ASCII for letters, also the spaces, dashes, quotes and arrows of a word processor.
_LETTER = r"\w\xa1-\u1fff\u2020-\u218f\u2200-\U0010ffff"
_START = re.compile(
    rf"{_GAP}(?:strict\b{_GAP})?(?:di)?graph\b{_GAP}(?:{_QUOTED}|[^\s{{]*+){_GAP}\{{(?!')", re.I | re.S
)
_TOKEN = re.compile(
    rf"{_GAP}(?:(?P<mark>--|->|[{{}}\[\];,:=+])|(?P<quoted>{_QUOTED})|(?P<html><)"
    rf"|(?P<bare>-?[.{_LETTER}]++)|(?P<end>\Z)|(?P<stray>.))",
    re.DOTALL,
)
_BARE = re.compile(rf"-?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)|(?![0-9])[{_LETTER}]+")
_ANGLE = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")


class Token(NamedTuple):
    """`kind` is "name" for any name or value, "end" after the last, and else the mark or keyword itself."""

    kind: str
    text: str
    line: int


def is_dot(text: str) -> bool:
    """Whether the text starts as a DOT graph does."""
    return bool(_START.match(text))


def tokens_of(text: str) -> Iterator[Token]:
    """The tokens without comments and quotes. An HTML string keeps its angle brackets."""
    place, line, counted_to, count = 0, 1, 0, 0
    while match := _TOKEN.match(text, place):
        kind = str(match.lastgroup)
        word, start, place = match[kind], match.start(kind), match.end()
        line += text.count("\n", counted_to, start)
        counted_to, count = start, count + 1
        check_count(count, MAX_VALUES, "values")
        if kind == "mark":
            yield Token(word, word, line)
        elif kind == "quoted":
            yield Token("name", re.sub(r"\\(.)", _unescaped, word[1:-1], flags=re.DOTALL), line)
        elif kind == "html":
            place = _end_of_html(text, start, line)
            yield Token("name", text[start:place], line)
        elif kind == "bare" and _BARE.fullmatch(word):
            yield Token(word.lower() if word.lower() in _KEYWORDS else "name", word, line)
        elif kind == "end":
            yield Token("end", "", line)
        elif word == '"' or text.startswith("/*", start):
            raise LineError("A quote or a comment is never closed. Close it.", line)
        else:
            raise LineError(f"In DOT, a name or a value with {word[:40]!r} needs double quotes.", line)


def _unescaped(escape: re.Match[str]) -> str:
    return {'"': '"', "\n": ""}.get(escape[1], escape[0])


def _end_of_html(text: str, start: int, line: int) -> int:
    depth = 0
    for bracket in _ANGLE.finditer(text, start):
        depth += 1 if bracket[0] == "<" else -1
        if not depth:
            return bracket.end()
    raise LineError("The '<' opened here is never closed. Close it.", line)
