"""Graphviz's DOT language: its tokens, its statements, and the network that a graph draws."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any, NamedTuple

from xorsim.errors import counted
from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_DEPTH, MAX_FILE_NODES, MAX_ROWS, MAX_VALUES, check_count
from xorsim.importing.formats.drawings import note_arrowheads, oriented
from xorsim.importing.topology import Edge, Repeats, Topology, lowered

# Whether there is an arrowhead at the tail, and at the head.
_ARROWS = {"forward": (False, True), "back": (True, False), "both": (True, True), "none": (False, False)}
_LONGEST_LABEL = 1000
_GAP = r"(?:\s++|(?://|\#)[^\n]*+|/\*.*?\*/)*+"
_QUOTED = r'"(?:[^"\\]++|\\.)*+"'
# Graphviz treats every non-ASCII character as a letter, even typographic spaces, dashes, quotes and arrows.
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
Attributes = dict[str, str]


def read_dot(text: str) -> Topology:
    """The one graph of a DOT file."""
    graph = _Graph(text)
    topology = Topology("dot", graph.name, repeats=Repeats.UNSTATED)
    topology.add_attributed_nodes(
        (name, _labelled(name, lowered(facts)), line) for name, (facts, line) in graph.nodes.items()
    )
    redirected = False
    for tail, head, attributes, line in graph.edges:
        if "invis" not in attributes.get("style", ""):
            plain = Edge(tail, head, graph.directed, lowered(attributes), line)
            topology.edges.append(oriented(plain, *_arrowheads(attributes, graph.directed, line)))
            redirected |= topology.edges[-1] != plain
    if hidden := len(graph.edges) - len(topology.edges):
        topology.notes.append(f"Left out {counted(hidden, 'invisible edge')}, as those only shape a drawing.")
    if redirected:
        note_arrowheads(topology)
    return topology


def _arrowheads(attributes: dict[str, str], directed: bool, line: int) -> tuple[bool, bool]:
    direction = attributes.get("dir") or ("forward" if directed else "none")
    if direction not in _ARROWS:
        raise LineError(f"'dir' must be forward, back, both or none, not '{direction[:40]}'.", line)
    at_tail, at_head = _ARROWS[direction]
    has_tail, has_head = (attributes.get(key) != "none" for key in ("arrowtail", "arrowhead"))
    return at_tail and has_tail, at_head and has_head


def _labelled(name: str, facts: dict[str, Any]) -> dict[str, Any]:
    """The attributes with the label as plain text. HTML, prose and a record's fields make no name."""
    label = facts.pop("label", "")
    if (
        label.startswith("<")
        or len(label) > _LONGEST_LABEL
        or (facts.get("shape", "").endswith("record") and re.search("[|{<]", label))
    ):
        return facts
    label = label.replace(r"\N", name.replace("\\", "\\\\"), 1)
    escapes = {"n": " ", "l": " ", "r": " "}
    plain = re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[1]), label)
    return facts | {"label": plain}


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


@dataclass
class _Scope:
    """A graph or a subgraph. One that has a name can be opened again, with its members and defaults."""

    members: dict[str, None] = field(default_factory=dict)
    defaults: dict[str, Attributes] = field(default_factory=lambda: {"node": {}, "edge": {}})
    named: dict[str, "_Scope"] = field(default_factory=dict)


class _Graph:
    """The one graph in a text: nodes by name, and edges as tail and head, each with attributes and a line."""

    def __init__(self, text: str) -> None:
        self.nodes: dict[str, tuple[Attributes, int]] = {}
        self.edges: list[tuple[str, str, Attributes, int]] = []
        self._tokens = tokens_of(text)
        self._next = next(self._tokens)
        self._scopes: list[_Scope] = []
        self._known_edges: dict[tuple[str, ...], Attributes] = {}
        self._counts = {"links": 0, "subgraphs": 0, "values": 0}
        self.strict, self.directed = self._skip("strict"), self._skip("digraph")
        if not self.directed:
            self._take("graph", "'graph' or 'digraph'")
        self.name = self._name() if self._next.kind == "name" else ""
        self._block(_Scope())
        self._skip(";")
        if self._next.kind != "end":
            raise LineError("A DOT file must hold one graph, and more follows it. Keep one.", self._next.line)

    def _take(self, kind: str, expected: str = "") -> Token:
        token = self._next
        if token.kind == "end":
            raise LineError("The graph is never closed. Is the file cut short?", token.line)
        if token.kind != kind:
            raise LineError(f"DOT needs {expected or repr(kind)} here, not {token.text[:40]!r}.", token.line)
        self._next = next(self._tokens)
        return token

    def _skip(self, kind: str) -> bool:
        """Pass over the next token if it is of this kind, and say whether it was."""
        return self._next.kind == kind and bool(self._take(kind))

    def _count(self, what: str, more: int) -> None:
        self._counts[what] += more
        check_count(self._counts[what], MAX_VALUES if what == "values" else MAX_ROWS, what)

    def _name(self) -> str:
        parts = [self._take("name", "a name").text]
        while self._skip("+"):
            parts.append(self._take("name", "a name").text)
        return "".join(parts)

    def _block(self, scope: _Scope) -> None:
        line = self._take("{").line
        if len(self._scopes) >= MAX_DEPTH:
            raise LineError(f"Nesting is deeper than the limit of {MAX_DEPTH} levels.", line)
        self._scopes.append(scope)
        while not self._skip("}"):
            if not self._skip(";"):
                self._statement()
        self._scopes.pop()

    def _statement(self) -> None:
        kind, line = self._next.kind, self._next.line
        if kind in ("graph", "node", "edge"):
            self._take(kind)
            if self._next.kind != "[":
                self._take("[")
            self._scopes[-1].defaults.setdefault(kind, {}).update(self._attributes())
            return
        first = self._name() if kind == "name" else None
        if first is not None and self._skip("="):
            self._name()
            return
        ends = [self._ends(first, line)]
        while self._next.kind in ("--", "->"):
            arrow, graph = ("->", "digraph") if self.directed else ("--", "graph")
            self._take(arrow, f"'{arrow}', as this is a {graph},")
            ends.append(self._ends(None, self._next.line))
        attributes = self._attributes()
        if first is not None and len(ends) == 1:
            for name in ends[0]:
                self._count("values", len(attributes))
                self.nodes[name][0].update(attributes)
        for tails, heads in pairwise(ends):
            self._count("links", len(tails) * len(heads))
            for tail, head in product(tails, heads) if tails and heads else ():
                self._add_edge(tail, head, attributes, line)

    def _ends(self, first: str | None, line: int) -> Collection[str]:
        """The nodes on one side of an edge: a subgraph's, or a list whose `first` may be read already."""
        if first is None and self._next.kind in ("subgraph", "{"):
            self._count("subgraphs", 1)
            scope = _Scope()
            if self._skip("subgraph") and self._next.kind == "name":
                scope = self._scopes[-1].named.setdefault(self._name(), scope)
            self._block(scope)
            return scope.members
        names = [self._name() if first is None else first]
        while True:
            self._add_node(names[-1], line)
            while self._skip(":"):  # a port is only a place on the node's outline
                self._name()
            if not self._skip(","):
                return names
            names.append(self._name())

    def _attributes(self) -> Attributes:
        found = {}
        while self._skip("["):
            while not self._skip("]"):
                key = self._name()
                self._take("=")
                found[key] = self._name()
                if not self._skip(","):
                    self._skip(";")
        return found

    def _defaults(self, kind: str) -> Attributes:
        found: Attributes = {}
        for scope in self._scopes:
            if defaults := scope.defaults[kind]:
                self._count("values", len(defaults))
                found |= defaults
        return found

    def _add_node(self, name: str, line: int) -> None:
        if name not in self.nodes:
            self.nodes[name] = self._defaults("node"), line
            check_count(len(self.nodes), MAX_FILE_NODES, "nodes")
        for scope in reversed(self._scopes):
            if name in scope.members:
                break
            scope.members[name] = None

    def _add_edge(self, tail: str, head: str, attributes: Attributes, line: int) -> None:
        """Add an edge. In a strict graph, or under the same key, a repeat only sets attributes."""
        self._count("values", len(attributes))
        ends = (tail, head) if self.directed else tuple(sorted((tail, head)))
        identity = ends if self.strict else (*ends, attributes["key"]) if "key" in attributes else None
        if identity in self._known_edges:
            self._known_edges[identity].update(attributes)
            return
        self.edges.append((tail, head, self._defaults("edge") | attributes, line))
        if identity:
            self._known_edges[identity] = self.edges[-1][2]
