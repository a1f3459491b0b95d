"""A topology and demands as their files state them, before any assumption."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from metaopt_smt.domain.options import CODE_PAGE, Options
from metaopt_smt.encoders.te.network import MAX_LINKS, MAX_NODES
from metaopt_smt.encoders.te.options import (
    CAPACITY_FIELD,
    CAPACITY_UNIT,
    DEFAULT_CAPACITY,
    DIRECTED,
    UNIFORM_CAPACITY,
)
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number

Fields = Mapping[str, Any]
# A demand: its place, source, target and volume.
Entry = tuple[str, object, object, object]


@dataclass(frozen=True)
class Reading:
    """The options that override what a reader assumes."""

    directed: bool | None = None
    default_capacity: object = None
    uniform_capacity: object = None
    capacity_field: str | None = None
    encoding: str | None = None
    capacity_unit: object = None

    @staticmethod
    def from_options(options: Options) -> "Reading":
        return Reading(
            options.if_given(DIRECTED),
            options[DEFAULT_CAPACITY],
            options[UNIFORM_CAPACITY],
            options[CAPACITY_FIELD],
            options[CODE_PAGE],
            options[CAPACITY_UNIT],
        )


class Link(NamedTuple):
    where: str
    source: str
    target: str
    fields: Fields
    is_two_way: bool = False  # even among links that run one way

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target


@dataclass
class StatedTopology:
    name: str
    directed: bool | None  # None if the format does not say
    nodes: dict[str, Fields] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unit: Number | None = None  # in bit/s, of the capacities that have none of their own
    # Of a table with a header: by place, each link's other cells as they are written, and what separates them.
    cells: dict[str, Fields] = field(default_factory=dict)
    separator: str = ""

    def node(self, where: str, name: object, fields: Fields) -> None:
        if (text := node_name(name, where)) in self.nodes:
            raise InputError(f"{where}: the node {text!r} is defined twice")
        self.nodes[text] = fields
        if len(self.nodes) > MAX_NODES:
            raise InputError(f"{self.name} has more than the limit of {MAX_NODES:,} nodes")

    def link(self, where: str, source: object, target: object, fields: Fields, is_two_way: bool = False) -> None:
        self.links.append(Link(where, node_name(source, where), node_name(target, where), fields, is_two_way))
        if len(self.links) > MAX_LINKS:
            raise InputError(f"{self.name} has more than the limit of {MAX_LINKS:,} links")


@dataclass
class StatedDemands:
    """One matrix."""

    entries: Iterable[Entry]  # they can be gone through again
    label: str = ""  # such as its time
    unit: Number | None = None  # in bit/s, if the file states one for all its numbers
    notes: list[str] = field(default_factory=list)
    failures: list[Any] = field(default_factory=list)


def node_name(name: object, where: str) -> str:
    if name is None or name == "" or isinstance(name, dict):
        raise InputError(f"{where}: a node's name is missing")
    return unicodedata.normalize("NFC", str(tuple(name) if isinstance(name, list) else name))
