"""A directed network with exact link capacities."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.presenter import joined
from metaopt_smt.encoders.te.units import in_unit, rate, spell_rate, spell_unit
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative, show, tidy

MAX_NODES = 5_000
MAX_LINKS = 200_000

# Nodes are numbered in the natural order of their names.
Pair = tuple[int, int]
Demands = dict[Pair, Number]


def natural_key(name: str) -> tuple[list[tuple[int, str]], str]:
    """Orders 2 before 10, also inside names such as r2 and r10."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(pieces)], name


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def check_size(name: str, nodes: int, links: int) -> None:
    for count, limit, what in ((nodes, MAX_NODES, "nodes"), (links, MAX_LINKS, "links")):
        if count > limit:
            raise InputError(f"{name} has {count:,} {what}, and the limit is {limit:,}")


@dataclass(frozen=True)
class Network:
    name: str
    nodes: tuple[str, ...]
    links: tuple[Pair, ...]
    capacities: tuple[Number, ...]
    labels: Mapping[str, str] = field(default_factory=dict)  # second names, such as cities; they may repeat
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what its reader assumed
    unit: Number | None = None  # of its capacities and of every bare number, in bit/s, if that is known
    hosts: tuple[str, ...] = ()  # the nodes that its file calls so

    @staticmethod
    def of(name: str, links: Iterable[tuple[str, str, Number]], nodes: Iterable[str] = ()) -> Network:
        """Parallel links add up."""
        merged: dict[tuple[str, str], Number] = {}
        for source, target, capacity in links:
            if source == target or capacity <= 0:
                raise InputError(f"{name}: the link {source} -> {target} is a loop or has no capacity")
            merged[source, target] = tidy(merged.get((source, target), 0) + capacity)
        names = {*nodes, *(end for link in merged for end in link)}
        check_size(name, len(names), len(merged))
        if not merged:
            raise InputError(f"{name} has no links")
        number = {node: i for i, node in enumerate(sorted(names, key=natural_key))}
        rows = sorted(((number[source], number[target]), capacity) for (source, target), capacity in merged.items())
        return Network(name, tuple(number), tuple(link for link, _ in rows), tuple(capacity for _, capacity in rows))

    @cached_property
    def link_number(self) -> dict[Pair, int]:
        return {link: i for i, link in enumerate(self.links)}

    @cached_property
    def node_number(self) -> dict[str, int]:
        return {node: i for i, node in enumerate(self.nodes)}

    @cached_property
    def _aliases(self) -> dict[str, int]:
        """Names, labels and titles in any case, where they mean only one node."""
        pairs = {(_folded(text), node) for node in self.nodes for text in (node, self.labels.get(node, node))}
        uses = Counter(alias for alias, _ in pairs)
        titles = {
            _folded(f"{label} ({node})"): self.node_number[node]
            for node, label in self.labels.items()
            if node in self.node_number
        }
        return titles | {alias: self.node_number[node] for alias, node in pairs if uses[alias] == 1}

    @cached_property
    def total_capacity(self) -> Number:
        return tidy(sum(self.capacities))

    @property
    def mean_capacity(self) -> Number:
        return divide(self.total_capacity, len(self.links))

    def has(self, name: str) -> bool:
        return name in self.node_number or _folded(name) in self._aliases

    def find(self, name: object) -> int:
        """The node with this name or, failing that, the only one with it as a label or in another case."""
        text = str(name)
        if not self.has(text):
            cause = "several nodes labelled" if text in self.labels.values() else "no node"
            raise InputError(f"{self.name} has {cause} {text[:60]!r}; its nodes are {', '.join(self.nodes[:4])}, ...")
        return self.node_number[text] if text in self.node_number else self._aliases[_folded(text)]

    def title(self, node: int) -> str:
        """What people call the node: its label, with its name if the label alone would mean another."""
        name = self.nodes[node]
        label = self.labels.get(name, name)
        return label if self.has(label) and self.find(label) == node else f"{label} ({name})".strip()

    def spell(self, pair: Pair) -> str:
        return f"{self.title(pair[0])} -> {self.title(pair[1])}"

    def spell_volume(self, volume: Number) -> str:
        if self.unit is None or volume <= 0:
            return show(volume)
        return spell_rate(volume) if self.unit == 1 else f"{show(volume)} {spell_unit(self.unit)}"

    def spell_path(self, nodes: Sequence[int]) -> str:
        """For one cell of a table."""
        titles = [self.title(node) for node in nodes]
        return joined([f"{title}," for title in titles[:-1]] + titles[-1:] if " " in "".join(titles) else titles)

    def ends_of(self, links: Iterable[int]) -> list[Pair]:
        """Of each link, once for both directions."""
        return sorted({(min(self.links[link]), max(self.links[link])) for link in links})

    def is_path(self, nodes: Sequence[int]) -> bool:
        return len(set(nodes)) == len(nodes) > 1 and all(ends in self.link_number for ends in pairwise(nodes))

    def amount(self, given: object, what: str) -> Number:
        """A number in the network's unit, a rate, or a percentage of the mean link capacity."""
        if isinstance(given, str) and given.rstrip().endswith("%"):
            return rate(divide(non_negative(given.rstrip()[:-1], what) * self.mean_capacity, 100), what)[0]
        value, is_rate = rate(given, what)
        return in_unit(value, self.unit, what) if is_rate and value else value

    def to_json(self) -> Json:
        links = zip(self.links, self.capacities, strict=True)
        return {
            "name": self.name,
            "nodes": list(self.nodes),
            "links": [[self.nodes[u], self.nodes[v], str(capacity)] for (u, v), capacity in links],
            "labels": dict(self.labels),
            "positions": {node: list(place) for node, place in self.positions.items()},
        }

    @staticmethod
    def from_json(data: Json) -> Network:
        links = [(source, target, non_negative(capacity, "a capacity")) for source, target, capacity in data["links"]]
        bare = Network.of(str(data["name"]), links, data["nodes"])
        positions = {node: (float(x), float(y)) for node, (x, y) in data["positions"].items()}
        return Network(bare.name, bare.nodes, bare.links, bare.capacities, dict(data["labels"]), positions)
