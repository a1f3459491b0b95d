"""Graphviz's DOT. pydot reads `capacity=10Gbps` as 10, and its time doubles with each nested subgraph."""

import re
from collections import deque
from itertools import pairwise, product
from typing import NamedTuple

from metaopt_smt.encoders.te.files.node_link import stated_unit
from metaopt_smt.encoders.te.files.stated import StatedTopology, node_name
from metaopt_smt.files.storage import MAX_NESTING
from metaopt_smt.graph.errors import InputError

_SKIPPED = r"\s+|//[^\n]*|#[^\n]*|/\*[\s\S]*?(?:\*/|\Z)"
_TOKEN = re.compile(
    rf'(?P<skipped>{_SKIPPED})|"(?P<quoted>(?:[^"\\]|\\[\s\S])*+)"|<(?P<html>(?:[^<>]|<[^<>]*>)*+)>'
    r"|(?P<mark>->|--|[{}\[\];,=:+])|(?P<word>-?[\w.]+(?:(?<=\d[eE])[+-]\d+)?)|(?P<other>.)"
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_NAME = "name"

_Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str  # a keyword, a mark, or _NAME
    text: str
    line: int


def is_dot(text: str) -> bool:
    start = rf'(?:{_SKIPPED})*+(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]*)(?:{_SKIPPED})*+\{{'
    return re.match(start, text[:20_000], re.IGNORECASE) is not None


def read_dot(text: str, name: str) -> StatedTopology:
    return _Parser(text, name).graph()


def _tokens(text: str) -> deque[_Token]:
    tokens, line = deque[_Token](), 1
    for match in _TOKEN.finditer(text):
        group = str(match.lastgroup)
        if group in ("mark", "other") or (group == "word" and match[0].lower() in _KEYWORDS):
            tokens.append(_Token(match[0].lower(), match[0], line))
        elif group != "skipped":
            tokens.append(_Token(_NAME, match[group].replace("\\\n", "").replace('\\"', '"'), line))
        line += match[0].count("\n")
    tokens.append(_Token("end", "end of the file", line))
    return tokens


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self.name, self.tokens = name, _tokens(text)
        self.is_strict = self._takes("strict")
        self.stated = StatedTopology(name, self.tokens.popleft().kind == "digraph")
        self._own: _Attributes = {}  # of the graph
        self._nodes: dict[str, _Attributes] = {}
        self._links: dict[object, _Attributes] = {}  # of a strict graph, by their ends

    @property
    def _where(self) -> str:
        return f"{self.name}, line {self.tokens[0].line}"

    def _takes(self, *kinds: str) -> bool:
        if is_next := self.tokens[0].kind in kinds:
            self.tokens.popleft()
        return is_next

    def _expect(self, kind: str) -> str:
        if self.tokens[0].kind != kind:
            raise InputError(f"{self._where}: not valid DOT (unexpected {self.tokens[0].text[:30]!r})")
        text = self.tokens.popleft().text
        while kind == _NAME and self._takes("+"):
            text += self.tokens.popleft().text if self.tokens[0].kind == _NAME else self._expect(_NAME)
        return text

    def graph(self) -> StatedTopology:
        self._takes(_NAME)
        self._block({"node": {}, "edge": {}, "graph": {}}, 1)
        if self.tokens[0].kind in ("strict", "graph", "digraph"):
            raise InputError(f"{self._where}: a second graph starts here; give a file with one")
        self._expect("end")
        self.stated.unit = stated_unit(self._own, self.name)
        return self.stated

    def _block(self, outer: dict[str, _Attributes], depth: int) -> list[str]:
        """Returns the nodes that it names. Defaults hold from where they stand to the end of their block."""
        if depth > MAX_NESTING:
            raise InputError(f"{self.name} is nested deeper than the limit of {MAX_NESTING} levels")
        defaults, named = dict(outer), list[str]()
        self._expect("{")
        while not self._takes("}"):
            if (kind := self.tokens[0].kind) in defaults:
                self.tokens.popleft()
                defaults[kind] = defaults[kind] | self._attributes()
                self._own |= defaults["graph"]
            elif kind == _NAME and self.tokens[1].kind == "=":  # an attribute of the graph
                key, _, value = map(self._expect, (_NAME, "=", _NAME))
                self._own[key] = value
            elif not self._takes(";"):
                named += self._statement(defaults, depth)
        return list(dict.fromkeys(named))

    def _statement(self, defaults: dict[str, _Attributes], depth: int) -> list[str]:
        where, groups = self._where, [self._group(defaults, depth)]
        while self._takes("->" if self.stated.directed else "--"):
            groups.append(self._group(defaults, depth))
        attributes = self._attributes()
        for node in groups[0] if len(groups) == 1 else ():
            self._nodes[node].update(attributes)
        for sources, targets in pairwise(groups):
            for source, target in product(sources, targets):
                self._link(where, source, target, defaults["edge"], attributes)
        return [node for group in groups for node in group]

    def _group(self, defaults: dict[str, _Attributes], depth: int) -> list[str]:
        """A subgraph, or nodes with commas between them. Ports are only for drawing."""
        if self._takes("subgraph"):
            self._takes(_NAME)
            return self._block(defaults, depth + 1)
        if self.tokens[0].kind == "{":
            return self._block(defaults, depth + 1)
        nodes: list[str] = []
        while not nodes or self._takes(","):
            nodes.append(node := node_name(self._expect(_NAME), self._where))
            while self._takes(":"):
                self._expect(_NAME)
            if node not in self._nodes:
                self._nodes[node] = dict(defaults["node"])
                self.stated.node(self._where, node, self._nodes[node])
        return nodes

    def _attributes(self) -> _Attributes:
        attributes = {}
        while self._takes("["):
            while not self._takes("]"):
                key = self._expect(_NAME)
                self._expect("=")
                attributes[key] = self._expect(_NAME)
                self._takes(",", ";")
        # `\N` is Graphviz's default label, the node's own name.
        return {key: value for key, value in attributes.items() if value != "\\N"}

    def _link(self, where: str, source: str, target: str, defaults: _Attributes, own: _Attributes) -> None:
        ends = (source, target) if self.stated.directed else frozenset((source, target))
        if self.is_strict and ends in self._links:
            self._links[ends].update(own)
            return
        fields = self._links[ends] = defaults | own
        arrows = fields.get("dir") if self.stated.directed else None
        if arrows in ("both", "none", "back"):
            meaning = "from its second node to its first" if arrows == "back" else "both ways"
            if (note := f"a link with dir={arrows} runs {meaning}") not in self.stated.notes:
                self.stated.notes.append(note)
        source, target = (target, source) if arrows == "back" else (source, target)
        self.stated.link(where, source, target, fields, is_two_way=arrows in ("both", "none"))
