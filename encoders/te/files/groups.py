"""Reading the groups of links that fail as one."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from metaopt_smt.domain.inputs import open_input
from metaopt_smt.encoders.te.failures import Group, both_ways
from metaopt_smt.encoders.te.files import records
from metaopt_smt.encoders.te.files.records import Record
from metaopt_smt.encoders.te.files.rows import SOURCES, TARGETS
from metaopt_smt.encoders.te.files.stated import node_name
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.files.storage import name_of
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, share_of

_COLUMNS = {
    "group": ("group", "groupid", "groupname", "name", "srlg", "srlgid", "risk", "riskgroup"),
    "source": SOURCES,
    "target": TARGETS,
    "node": ("node", "router"),
    "probability": ("probability", "prob", "p", "failureprobability"),
}
_KEYS = _COLUMNS | {"links": ("links",), "nodes": ("nodes",)}


def read_groups(source: object, routes: Routes, notes: list[str], encoding: str | None) -> tuple[Group, ...]:
    """Rows with one name make one group. A row without a name is a group of its own."""
    network, name = routes.network, name_of(source, "the failure groups")
    data = open_input(source, "te", notes, encoding)
    links: dict[str, set[int]] = {}
    nodes: dict[str, set[int]] = {}
    probabilities: dict[str, Number] = {}
    rows = _rows(data, network, notes) if isinstance(data, Table) else _structured(data, name)
    given = {unicodedata.normalize("NFC", str(fields["group"])) for _, fields in rows if "group" in fields}
    for where, fields in rows:
        with records.at(where):
            members = [_ends(network, member) for member in _members(fields)]
            own_title = ", ".join(" - ".join(map(network.title, ends)) for ends in members)
            while own_title in given:
                own_title += " alone"
            title = unicodedata.normalize("NFC", str(fields.get("group", own_title)))
            if not title or not members:
                raise InputError("a group needs a name, and a link or a node")
            pairs = ([network.nodes[node] for node in ends] for ends in members if len(ends) == 2)
            links.setdefault(title, set()).update(*(both_ways(network, *pair) for pair in pairs))
            nodes.setdefault(title, set()).update(ends[0] for ends in members if len(ends) == 1)
            if "probability" in fields:
                probability = _probability(fields["probability"])
                if probabilities.setdefault(title, probability) != probability:
                    raise InputError(f"the group {title} has two probabilities")
    if not links:
        raise InputError(f"{name} lists no group")
    spellings: dict[str, str] = {}
    for title in links:
        if (first := spellings.setdefault(unicodedata.normalize("NFKC", title).casefold().rstrip("."), title)) != title:
            notes.append(f"the groups {first!r} and {title!r} are spelled nearly alike, but each fails alone")
    with records.at(name):
        return tuple(
            Group.of(network, title, links[title], nodes[title], probabilities.get(title, 1)) for title in links
        )


def _probability(given: object) -> Number:
    if (value := share_of(given, "the probability")) > 1:
        raise InputError(f"a probability is at most 1 or 100%, and cannot be {given}")
    return value


def _members(fields: Mapping[str, Any]) -> list[Any]:
    """A link is the list of its ends, and a node a list of one."""
    if not all(isinstance(fields.get(key, []), list | tuple) for key in ("links", "nodes")):
        raise InputError("`links` and `nodes` must be lists")
    members = [*fields.get("links", ()), *([node] for node in fields.get("nodes", ()))]
    if "node" in fields:
        members.append([fields["node"]])
    if "source" in fields or "target" in fields:
        members.append([fields.get("source"), fields.get("target")])
    return members


def _ends(network: Network, member: Any) -> list[int]:
    ends = member if isinstance(member, list | tuple) else [member]
    if len(ends) not in (1, 2) or None in ends:
        raise InputError("a link needs a source and a target; for a node that fails, use the column `node`")
    return sorted(network.find(node_name(end, "a group")) for end in ends)


def _rows(table: Table, network: Network, notes: list[str]) -> list[Record]:
    for needed in (("source", "target"), ("node",)):
        if headed := records.find_header(table, _COLUMNS, needed):
            if headed.unread and "group" not in headed.columns:  # without which each row would fail alone
                advice = f"if {headed.unread[0]!r} names the groups, call it `group`; if not, remove it"
                raise InputError(f"{headed.header.where}: {advice}")
            return headed.records(["probability"], notes)
    first = table.rows[0]
    if len(first.cells) not in (3, 4) or not all(map(network.has, first.cells[1:3])) or network.has(first.cells[0]):
        raise InputError(f"{first.where}: expected a header with group, source and target or node, and probability")
    table.check_width(table.rows, 4)
    notes.append(f"{table.name} has no header; the columns are taken as group, source, target and probability")
    columns = {"group": 0, "source": 1, "target": 2, "probability": 3}
    return records.by_columns(table, table.rows, columns, ["probability"])


def _structured(data: Any, name: str) -> list[Record]:
    if isinstance(data, Mapping) and data.keys() == {"groups"}:
        data = data["groups"]
    if not isinstance(data, Mapping):
        return [_record(where, item) for where, item in records.entries_of(data, name)]
    named = [(title, _record(f"{name}, {title}", item)) for title, item in data.items()]
    return [(where, {"group": title} | fields) for title, (where, fields) in named]


def _record(where: str, item: Any) -> Record:
    if isinstance(item, Mapping):
        return records.by_keys(where, item, _KEYS)
    if not isinstance(item, list | tuple) or not all(isinstance(link, list | tuple) for link in item):
        raise InputError(f"{where}: a group is a list of links, each with its two ends, or has `links` or `nodes`")
    return where, {"links": item}
