"""The statements of a DOT graph, resolved to nodes and edges with their attributes as Graphviz does it.

pydot takes seconds for a thousand edges, and twice as long for each level of nesting, so no limit on size
would bound its time.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise, product

from xorsim.files.text import LineError
from xorsim.files.topologies.dot_tokens import Token, tokens_of
from xorsim.files.topologies.topology import MAX_DEPTH, MAX_FILE_NODES, MAX_ROWS, MAX_VALUES, check_count

Attributes = dict[str, str]


@dataclass
class DotGraph:
    """Nodes by their names, and edges as tail and head; each with its attributes and its line."""

    name: str = ""
    directed: bool = False
    strict: bool = False
    nodes: dict[str, tuple[Attributes, int]] = field(default_factory=dict)
    edges: list[tuple[str, str, Attributes, int]] = field(default_factory=list)


@dataclass
class _Scope:
    """A graph or a subgraph. One that has a name can be opened again, with its members and defaults."""

    members: dict[str, None] = field(default_factory=dict)
    defaults: dict[str, Attributes] = field(default_factory=lambda: {"node": {}, "edge": {}})
    named: dict[str, "_Scope"] = field(default_factory=dict)


def parse_dot(text: str) -> DotGraph:
    """The one graph in the text."""
    return _Parser(text).parse()


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = tokens_of(text)
        self._next = next(self._tokens)
        self._graph = DotGraph()
        self._scopes: list[_Scope] = []
        self._known_edges: dict[tuple[str, ...], Attributes] = {}
        self._counts = {"links": 0, "subgraphs": 0, "values": 0}

    def parse(self) -> DotGraph:
        graph = self._graph
        graph.strict = self._skip("strict")
        graph.directed = self._skip("digraph")
        if not graph.directed:
            self._take("graph", "'graph' or 'digraph'")
        graph.name = self._name() if self._next.kind == "name" else ""
        self._block(_Scope())
        self._skip(";")
        if self._next.kind != "end":
            raise LineError("A DOT file must hold one graph, and more follows it. Keep one.", self._next.line)
        return graph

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
            arrow, graph = ("->", "digraph") if self._graph.directed else ("--", "graph")
            self._take(arrow, f"'{arrow}', as this is a {graph},")
            ends.append(self._ends(None, self._next.line))
        attributes = self._attributes()
        if first is not None and len(ends) == 1:
            for name in ends[0]:
                self._count("values", len(attributes))
                self._graph.nodes[name][0].update(attributes)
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
        if name not in self._graph.nodes:
            self._graph.nodes[name] = self._defaults("node"), line
            check_count(len(self._graph.nodes), MAX_FILE_NODES, "nodes")
        for scope in reversed(self._scopes):
            if name in scope.members:
                break
            scope.members[name] = None

    def _add_edge(self, tail: str, head: str, attributes: Attributes, line: int) -> None:
        """Add an edge. In a strict graph, or under the same key, a repeat only sets attributes."""
        graph = self._graph
        self._count("values", len(attributes))
        ends = (tail, head) if graph.directed else tuple(sorted((tail, head)))
        identity = ends if graph.strict else (*ends, attributes["key"]) if "key" in attributes else None
        if identity in self._known_edges:
            self._known_edges[identity].update(attributes)
            return
        graph.edges.append((tail, head, self._defaults("edge") | attributes, line))
        if identity:
            self._known_edges[identity] = graph.edges[-1][2]
