"""A topology as its file states it, and the assumptions that turn it into a network."""

import math
import statistics
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from metaopt_smt.domain.options import CODE_PAGE, Options
from metaopt_smt.encoders.te.network import MAX_LINKS, MAX_NODES, Network, check_size
from metaopt_smt.encoders.te.options import CAPACITY_FIELD, DEFAULT_CAPACITY, DIRECTED, UNIFORM_CAPACITY
from metaopt_smt.encoders.te.units import column_unit, rate, strip_unit
from metaopt_smt.files.tables import column_name
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, show, tidy

CAPACITY_FIELDS = ("capacity", "linkspeedraw", "bandwidth", "bw", "cap", "speed", "linkcapacity", "linkspeed", "rate")
_UNKNOWN = ("", "-", "?", "n/a", "na", "none", "null", "unknown")
_USUAL_CAPACITY = 1000

Fields = Mapping[str, Any]


@dataclass(frozen=True)
class Reading:
    """The options that override what a reader assumes."""

    directed: bool | None = None
    default_capacity: object = None
    uniform_capacity: object = None
    capacity_field: str | None = None
    encoding: str | None = None

    @staticmethod
    def from_options(options: Options) -> "Reading":
        return Reading(
            options.if_given(DIRECTED),
            options[DEFAULT_CAPACITY],
            options[UNIFORM_CAPACITY],
            options[CAPACITY_FIELD],
            options[CODE_PAGE],
        )


@dataclass
class StatedTopology:
    name: str
    directed: bool | None  # None if the format does not say
    nodes: dict[str, Fields] = field(default_factory=dict)
    links: list[tuple[str, str, str, Fields]] = field(default_factory=list)  # place, source, target
    notes: list[str] = field(default_factory=list)
    # Of a table with a header: by place, each link's other cells as they are written, and what separates them.
    cells: dict[str, Fields] = field(default_factory=dict)
    separator: str = ""

    def node(self, where: str, name: object, fields: Fields) -> None:
        if (text := node_name(name, where)) in self.nodes:
            raise InputError(f"{where}: the node {text!r} is defined twice")
        self.nodes[text] = fields
        if len(self.nodes) > MAX_NODES:
            raise InputError(f"{self.name} has more than the limit of {MAX_NODES:,} nodes")

    def link(self, where: str, source: object, target: object, fields: Fields) -> None:
        self.links.append((where, node_name(source, where), node_name(target, where), fields))
        if len(self.links) > MAX_LINKS:
            raise InputError(f"{self.name} has more than the limit of {MAX_LINKS:,} links")


def node_name(name: object, where: str) -> str:
    if name is None or name == "" or isinstance(name, dict):
        raise InputError(f"{where}: a node's name is missing")
    return unicodedata.normalize("NFC", str(tuple(name) if isinstance(name, list) else name))


def is_known(value: object) -> bool:
    return value is not None and str(value).strip().lower() not in _UNKNOWN


def assemble(stated: StatedTopology, reading: Reading) -> Network:
    """It also settles `stated.directed`, and takes the links that are left out from `stated.links`."""
    notes = stated.notes
    for where, *ends, _ in stated.links:
        for end in ends:
            if stated.nodes and end not in stated.nodes:
                raise InputError(f"{where}: the link ends at {end!r}, which is not among the nodes")
    nodes = {*stated.nodes, *(end for link in stated.links for end in link[1:3])}
    check_size(stated.name, len(nodes), len(stated.links))
    spellings: dict[str, str] = {}
    if twins := [(first, n) for n in sorted(nodes) if (first := spellings.setdefault(n.casefold(), n)) != n]:
        notes.append(
            f"names that differ only in case, such as {twins[0][0]!r} and {twins[0][1]!r}, are different nodes"
        )
    links = [link for link in stated.links if link[1] != link[2]]
    if len(links) < len(stated.links):
        notes.append(f"{len(stated.links) - len(links)} self-loops are ignored")
    ends_of = [(source, target) for _, source, target, _ in links]
    directed = stated.directed = _is_directed(stated, reading, ends_of)
    pairs = [pair if directed else (min(pair), max(pair)) for pair in ends_of]
    rows, in_bits = _capacities(links, pairs, reading, notes)
    if dead := sum(not capacity for *_, capacity in rows):
        notes.append(f"{dead} links with a capacity of 0 are left out")
        links = [link for link, row in zip(links, rows, strict=True) if row[2]]
    stated.links = links
    rows = [row for row in rows if row[2]]
    network = Network.of(stated.name, rows if directed else rows + [(b, a, c) for a, b, c in rows], nodes)
    if isolated := len(nodes) - len({end for link in network.links for end in link}):
        notes.append(f"{isolated} nodes have no link")
    labels = {
        node: str(label)
        for node, f in stated.nodes.items()
        if (label := f.get("label", f.get("name"))) not in (None, node)
    }
    positions = {node: place for node, fields in stated.nodes.items() if (place := _position(fields))}
    return replace(network, labels=labels, positions=positions, notes=tuple(notes), in_bits=in_bits)


def _is_directed(stated: StatedTopology, reading: Reading, ends: list[tuple[str, str]]) -> bool:
    directed = stated.directed if reading.directed is None else reading.directed
    if directed is not None:
        return directed
    listed = set(ends)
    one_way = sum((target, source) not in listed for source, target in listed)
    if one_way == len(listed):
        stated.notes.append(
            "no link is listed in both directions, so each is taken to run both ways (--directed overrides)"
        )
        return False
    but = f", although {one_way} have no reverse" if one_way else ""
    stated.notes.append(
        f"links are listed in both directions, so each is taken to run one way{but} (--undirected overrides)"
    )
    return True


def _capacities(
    links: list[tuple[str, str, str, Fields]], pairs: list[tuple[str, str]], reading: Reading, notes: list[str]
) -> tuple[list[tuple[str, str, Number]], bool]:
    if reading.uniform_capacity is not None:
        if reading.default_capacity is not None or reading.capacity_field is not None:
            raise InputError(f"{UNIFORM_CAPACITY} leaves no use for {DEFAULT_CAPACITY} or {CAPACITY_FIELD}")
        same, in_bits = _positive(reading.uniform_capacity, str(UNIFORM_CAPACITY))
        return [(*pair, same) for pair in dict.fromkeys(pairs)], in_bits
    speeds = [_speed(fields, where, reading.capacity_field) for where, _, _, fields in links]
    known = [speed for speed in speeds if speed is not None]
    default = None if reading.default_capacity is None else _positive(reading.default_capacity, str(DEFAULT_CAPACITY))
    if not known:
        others = sorted({key for *_, fields in links for key in fields} - {"id", "key", "source", "target"})
        if reading.capacity_field is not None:
            raise InputError(
                f"no link has the field {reading.capacity_field!r}; the fields are {', '.join(others) or 'none'}"
            )
        same, in_bits = default or (_USUAL_CAPACITY, False)
        if default is None and links:
            hint = f"; --capacity-field reads one of {', '.join(others[:6])}" if others else ""
            notes.append(
                f"no link has a speed, so every connected pair gets {same} (--default-capacity overrides{hint})"
            )
        return [(*pair, same) for pair in dict.fromkeys(pairs)], in_bits
    in_bits = any(has_unit for _, has_unit in known)
    for speed, link in zip(speeds, links, strict=True):
        if speed is not None and speed[0] and in_bits and not speed[1]:
            if speed[0] < 100_000:
                raise InputError(f"{link[0]}: the capacity {show(speed[0])} has no unit, although others have one")
            if (note := "capacities without a unit are taken as bit/s, like the others") not in notes:
                notes.append(note)
    median = statistics.median([Fraction(value) for value, _ in known if value] or [Fraction(0)])
    filler = default[0] if default else tidy(median)
    if default is None and len(known) < len(speeds):
        missing = f"{len(speeds) - len(known)} of {len(speeds)} links"
        notes.append(f"{missing} have no speed, so they get the median, {show(filler)} (--default-capacity overrides)")
    if len(set(pairs)) < len(pairs):
        notes.append(
            f"{len(pairs) - len(set(pairs))} parallel links add to their pair's capacity (--uniform-capacity overrides)"
        )
    return [(*pair, speed[0] if speed else filler) for pair, speed in zip(pairs, speeds, strict=True)], in_bits


def _positive(given: object, what: str) -> tuple[Number, bool]:
    value = rate(given, what)
    if not value[0]:
        raise InputError(f"{what} must be above 0")
    return value


def _speed(fields: Fields, where: str, chosen: str | None) -> tuple[Number, bool] | None:
    given = {column_name(strip_unit(key)): key for key, value in fields.items() if is_known(value)}
    for name in CAPACITY_FIELDS if chosen is None else [column_name(strip_unit(chosen))]:
        if name in given:
            value, unit = fields[given[name]], 1 if name == "linkspeedraw" else column_unit(given[name])
            if name == "linkspeed" and "linkspeedunits" in given:
                value = f"{value} {fields[given['linkspeedunits']]}"
            return rate(value, f"{where}: the capacity", unit)
    # A label is free text, which counts only if it is exactly a rate with a unit.
    for name in ("linklabel", "label") if chosen is None else ():
        try:
            if name in given and (speed := rate(fields[given[name]], name))[1]:
                return speed
        except InputError:
            continue
    return None


def _position(fields: Fields) -> tuple[float, float] | None:
    lower = {key.lower(): value for key, value in fields.items()}
    for place in (
        lower.get("pos"),
        *([lower.get(x), lower.get(y)] for x, y in (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))),
    ):
        try:
            x, y = map(float, place)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            continue
        if math.isfinite(x + y):
            return x, y
    return None
