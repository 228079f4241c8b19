"""YAML and JSON as lists, mappings and text, within limits, and the line of any value.

Scalars stay text, so that the schema decides whether `007` or `no` is a name, a number or a truth value.
PyYAML parses, but its loader has no limits, passes over repeated keys, and takes over twice as long.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import yaml

from xorsim.errors import InputError, Where
from xorsim.files.text import LineError

MAX_DEPTH = 20
MAX_VALUES = 5_000_000
MAX_ALIASED_VALUES = 500_000

_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_SURROGATE_PAIR = re.compile(r"\\\\|\\u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}")
_LONG_KEY = re.compile(r'^ *"(?:[^"\\\n]|\\.){80,}+":', re.MULTILINE)
_BARE_KEY = re.compile(r":[,\]}]")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_TOO_DEEP = f"Nesting is deeper than the limit of {MAX_DEPTH} levels. Flatten it."
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")


class Null(str):
    """An unquoted `null`, `~` or nothing. It keeps its spelling, since a node may be named so."""


@dataclass(slots=True)
class _Open:
    """A list or mapping whose end has not been read yet."""

    content: Any
    anchor: str | None
    values_before: int
    key: str | None = None


def parse(text: str) -> object:
    """The one document in `text`, or None if there is none."""
    if text.count(",") + text.count("- ") > MAX_VALUES:
        raise InputError(_too_many())
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise LineError(f"Remove the control character U+{ord(control[0]):04X}.", line)
    try:
        return _build(_events(text))
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(text, error) from None


def _too_many() -> str:
    return f"The file is over the limit of {MAX_VALUES:,} values. Use a smaller network."


def _events(text: str) -> Iterator[Any]:
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as left by copying from a web page
    if text.lstrip().startswith("{"):
        # The YAML parser refuses three things that JSON allows: a character escaped as two halves, a very
        # long key with no '?' before it, and a tab outside the braces.
        text = _SURROGATE_PAIR.sub(lambda m: m[0] if len(m[0]) == 2 else json.loads(f'"{m[0]}"'), text)
        text = _LONG_KEY.sub(r"? \g<0>", text).strip("\t")
    parser: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text)
    events = iter(parser.get_event, None)
    return _with_bare_keys(text, events) if _BARE_KEY.search(text) else events


def _with_bare_keys(text: str, events: Iterator[Any]) -> Iterator[Any]:
    """libyaml refuses `{a:, b:}`, which is valid. From there on, PyYAML's own slower parser takes over."""
    done = 0
    try:
        for event in events:
            yield event
            done += 1
    except yaml.MarkedYAMLError as error:
        if error.problem != "found unexpected ':'":
            raise
        for event in islice(yaml.parse(text, yaml.BaseLoader), done, None):
            if _SURROGATE.search(getattr(event, "value", "")):
                raise _at(
                    event, "An escape here is half of a character. Write the character itself."
                ) from None
            yield event


def _build(events: Iterator[Any]) -> object:
    documents: list[object] = []
    stack = [_Open(documents, None, 0)]
    anchors: dict[str, tuple[object, int]] = {}
    texts: dict[str, str] = {}
    values = aliased = 0
    for event in events:
        kind = type(event)
        value: object
        if documents and isinstance(event, yaml.NodeEvent):
            if getattr(event, "value", None) == "":
                continue
            raise _at(event, "The file holds a second document after '---'. Keep one scenario in a file.")
        if kind is yaml.ScalarEvent:
            values += 1
            text = event.value
            value = Null(text) if text in _NULLS and not event.style else texts.setdefault(text, text)
            if event.anchor:
                anchors[event.anchor] = value, 1
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(stack) > MAX_DEPTH:
                raise _at(event, _TOO_DEEP)
            stack.append(_Open({} if kind is yaml.MappingStartEvent else [], event.anchor, values))
            values += 1
            continue
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            done = stack.pop()
            value = _merged(done.content, event)
            if done.anchor:
                anchors[done.anchor] = value, values - done.values_before
        elif kind is yaml.AliasEvent:
            if event.anchor not in anchors:
                raise _at(event, f"No '&{event.anchor}' ends before this alias. If it is a name, quote it.")
            value, size = anchors[event.anchor]
            values, aliased = values + size, aliased + size
            if aliased > MAX_ALIASED_VALUES:
                raise _at(
                    event, f"Aliases expand past the limit of {MAX_ALIASED_VALUES:,} values. Use fewer."
                )
        else:
            continue
        if values > MAX_VALUES:
            raise _at(event, _too_many())
        _add(stack[-1], value, event)
    return documents[0] if documents else None


def _add(parent: _Open, value: object, event: Any) -> None:
    if type(parent.content) is list:
        parent.content.append(value)
    elif parent.key is not None:
        parent.content[parent.key] = value
        parent.key = None
    elif not isinstance(value, str):
        raise _at(event, "A list or a mapping cannot be a key. If it is a name, quote it.")
    elif value in parent.content:
        raise _at(event, f"'{value}' is given twice. Keep one, or rename it.")
    else:
        parent.key = _MERGE if value == "<<" and not getattr(event, "style", 1) else value


# No document can spell this key, as lone surrogates are refused.
_MERGE = "\ud800"


def _merged(content: Any, event: Any) -> object:
    """The content, with the keys of the mappings under `<<` added where it lacks them."""
    if type(content) is dict and _MERGE in content:
        others = content.pop(_MERGE)
        for other in others if isinstance(others, list) else [others]:
            if not isinstance(other, dict):
                raise _at(event, "'<<' must be followed by the alias of a mapping, such as '<<: *link'.")
            content.update({key: value for key, value in other.items() if key not in content})
    return content


def _at(event: Any, message: str) -> InputError:
    return LineError(message, event.start_mark.line + 1)


def _syntax_error(text: str, error: yaml.MarkedYAMLError) -> InputError:
    lines = text.split("\n")
    context = error.context or ""
    unclosed = "flow" in context or "quoted" in context or "simple key" in context
    mark = error.context_mark if unclosed else error.problem_mark
    line = min(getattr(mark, "line", 0), len(lines) - 1)
    if "nesting depth" in str(error.problem):
        return LineError(_TOO_DEEP, line + 1)
    if re.match(r" *\t", lines[line]) or "tab character" in str(error.problem):
        fix = "Indent with spaces, not tabs."
    elif "start any token" in str(error.problem):
        fix = "Remove the stray mark, or quote text that starts with @, ` or %."
    elif "quoted" in context:
        fix = "Close the quote, and double any backslash between double quotes."
    elif "flow" in context:
        fix = "Look for a missing comma or closing bracket from here on."
    elif "simple key" in context:
        fix = "Write 'key: value', with a space after the colon."
    else:
        fix = "Check the indentation, put a space after each colon, and quote text that holds ': '."
    return LineError(f"This is not valid YAML ({error.problem}). {fix}", line + 1)


def line_of(text: str, where: Where) -> int:
    """The line of the value at `where` in valid YAML, or of the nearest thing around it that is there.

    A number picks the entry at that place, in a mapping as in a list.
    """
    events = _events(text)
    event: Any = next((event for event in events if isinstance(event, yaml.NodeEvent)), None)
    if event is None:
        return 1
    line: int = event.start_mark.line
    for step in where:
        if not isinstance(event, yaml.CollectionStartEvent):
            break
        keyed = isinstance(event, yaml.MappingStartEvent)
        for place, first in enumerate(events):
            if isinstance(first, yaml.CollectionEndEvent):
                return line + 1
            event = next(events) if keyed else first
            if step == place or (keyed and step == getattr(first, "value", None)):
                line = first.start_mark.line
                break
            _skip(event, events)
    return line + 1


def _skip(event: Any, events: Iterator[Any]) -> None:
    depth = int(isinstance(event, yaml.CollectionStartEvent))
    while depth:
        event = next(events)
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
