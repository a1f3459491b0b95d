"""Reading the most that each node sends and receives."""

from collections.abc import Mapping
from typing import Any

from metaopt_smt.domain.inputs import open_input
from metaopt_smt.encoders.te.files import records
from metaopt_smt.encoders.te.files.records import Record
from metaopt_smt.encoders.te.files.stated import node_name
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.units import rate, spell_unit
from metaopt_smt.files.storage import name_of
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number

# "Ingress" and "egress" are not here, as papers use each of them for either direction.
_ROLES = {
    "node": ("node", "nodeid", "nodename", "name", "id", "router", "site", "pop"),
    "send": ("send", "sends", "sent", "maxsend", "out", "outgoing", "outbound", "tx"),
    "receive": ("receive", "receives", "received", "maxreceive", "recv", "in", "incoming", "inbound", "rx"),
}
_AMOUNTS = ("send", "receive")

# By node: the most that it sends, and the most that it receives.
Hose = tuple[tuple[Number, Number], ...]


def read_hose(source: object, routes: Routes, notes: list[str], encoding: str | None) -> Hose:
    network, name = routes.network, name_of(source, "the hose")
    data, found, kinds = open_input(source, "te", notes, encoding), {}, set[bool]()
    for where, fields in _rows(data, routes, notes) if isinstance(data, Table) else _structured(data, name):
        if fields.keys() != _ROLES.keys():
            raise InputError(f"{where}: give a node, the most that it sends and the most that it receives")
        label = node_name(fields["node"], where)
        with records.at(where):
            if (node := network.find(label)) in found:
                raise InputError(f"the node {network.title(node)} is listed twice")
            found[node] = network.amount(fields["send"], "send"), network.amount(fields["receive"], "receive")
            rates = [rate(fields[role], role) for role in _AMOUNTS if "%" not in str(fields[role])]
            kinds.update(has_unit for amount, has_unit in rates if amount)
            if len(kinds) > 1:
                raise InputError("some amounts have a unit and others have none")
    if not found:
        raise InputError(f"{name} lists no node")
    if kinds == {False} and network.unit:
        notes.append(f"the amounts in {name} have no unit, so they are taken as {spell_unit(network.unit)}")
    if len(found) < len(network.nodes):
        notes.append(f"{name} lists {len(found)} of {len(network.nodes)} nodes; the others send and receive nothing")
    return tuple(found.get(node, (0, 0)) for node in range(len(network.nodes)))


def _rows(table: Table, routes: Routes, notes: list[str]) -> list[Record]:
    if headed := records.find_header(table, _ROLES, _ROLES):
        return headed.records(_AMOUNTS, notes)
    first, width = table.rows[0], table.usual_width()
    if width not in (2, 3) or not routes.network.has(first.cells[0]):
        raise InputError(f"{first.where}: expected the header node, send, receive, or a node with those two amounts")
    table.check_width(table.rows, width)
    meaning = "node, send and receive" if width == 3 else "a node and the most in each direction"
    notes.append(f"{table.name} has no header; the columns are taken as {meaning}")
    return records.by_columns(table, table.rows, {"node": 0, "send": 1, "receive": width - 1}, _AMOUNTS)


def _structured(data: Any, name: str) -> list[Record]:
    if not isinstance(data, Mapping):
        return [_record(where, item) for where, item in records.entries_of(data, name)]
    found = []
    for node, most in data.items():
        if isinstance(most, Mapping):
            found.append(_record(f"{name}, {node}", {"node": node, **most}))
        else:
            found.append(_record(f"{name}, {node}", [node, *(most if isinstance(most, list | tuple) else [most] * 2)]))
    return found


def _record(where: str, item: Any) -> Record:
    if isinstance(item, Mapping):
        return records.by_keys(where, item, _ROLES)
    return where, dict(zip(_ROLES, item, strict=True)) if isinstance(item, list | tuple) and len(item) == 3 else {}
