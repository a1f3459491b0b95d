"""Demands as JSON, as an array, or as Python's own data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from metaopt_smt.domain.inputs import input_of
from metaopt_smt.domain.result import is_result
from metaopt_smt.encoders.te.files.capacities import UNIT_FIELDS
from metaopt_smt.encoders.te.files.demand_rows import VOLUMES, by_time, is_time
from metaopt_smt.encoders.te.files.matrices import bare_matrix, flattened, is_bare_matrix, wrong_size
from metaopt_smt.encoders.te.files.node_link import stated_unit
from metaopt_smt.encoders.te.files.records import entries_of
from metaopt_smt.encoders.te.files.rows import SOURCES, TARGETS
from metaopt_smt.encoders.te.files.stated import Entry, StatedDemands
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.units import heading_unit, strip_unit, unit_named
from metaopt_smt.files.tables import column_name, is_number
from metaopt_smt.graph.errors import InputError

_LISTS = (list, tuple)


def read_demand_data(data: Any, name: str, network: Network, notes: list[str]) -> list[StatedDemands]:
    unit, failures = stated_unit(data["problem"], name) if is_result(data) else None, []
    data = input_of(data, "te", name)
    if isinstance(data, Mapping) and "nodes" in data and ("links" in data or "edges" in data):
        graph = data.get("graph")
        if not isinstance(graph, Mapping) or not graph.get("demands"):
            raise InputError(f"{name} is a network in node-link JSON, and has no `graph.demands`")
        data = {key: value for key, value in graph.items() if key == "demands" or column_name(key) in UNIT_FIELDS}
    if isinstance(data, Mapping) and "demands" in data:
        failures = [item for _, item in entries_of(data.get("failures", []), f"{name}, failures")]
        for key in (key for key in data if column_name(str(key)) in UNIT_FIELDS):
            unit = unit_named(data[key], f"{name}: the unit")
        if unread := [repr(key) for key in data if column_name(str(key)) not in ("demands", "failures", *UNIT_FIELDS)]:
            notes.append(f"{name}: the keys {', '.join(unread)} are ignored")
        data = data["demands"]
    found = _matrices(data, name, network, notes)
    return [replace(matrix, unit=unit or matrix.unit, failures=failures) for matrix in found]


def _matrices(data: Any, name: str, network: Network, notes: list[str]) -> list[StatedDemands]:
    if getattr(data, "ndim", 0) > 1 and data.shape[-1] > 3 and hasattr(data, "reshape"):
        return _array(data, name, network, notes)
    data = data.tolist() if hasattr(data, "tolist") else data
    if isinstance(data, Mapping):
        if all(isinstance(key, tuple) and len(key) == 2 for key in data):
            return [StatedDemands([(name, source, target, volume) for (source, target), volume in data.items()])]
        if all(isinstance(row, Mapping) for row in data.values()):
            return [StatedDemands([(f"{name}, {s}", s, t, v) for s, row in data.items() for t, v in row.items()])]
    if not isinstance(data, _LISTS):
        raise InputError(f"{name}: expected a list of demands, each with a source, a target and a volume")
    data = [item.tolist() if hasattr(item, "tolist") else item for item in data]
    places = [f"{name}, entry {number}" for number in range(1, len(data) + 1)]
    if data and all(_is_matrix(item) for item in data):
        each = zip(data, places, strict=True)
        return [
            _one(_matrices(item, where, network, notes if at == 0 else []), where)
            for at, (item, where) in enumerate(each)
        ]
    if data and not any(isinstance(item, (*_LISTS, Mapping)) for item in data):
        return _flat([data], [name], name, network, notes)
    if data and all(isinstance(row, _LISTS) for row in data):
        if is_bare_matrix(data, name, network, notes):
            return [StatedDemands(bare_matrix(places, data, network.nodes))]
        if len(data[0]) > 3:
            return _flat(data, places, name, network, notes)
    return _records(data, places, name, notes)


def _is_matrix(item: Any) -> bool:
    """And not one demand, whose nodes may be tuples."""
    if isinstance(item, Mapping):
        return bool(item) and all(isinstance(k, tuple) or isinstance(v, Mapping) for k, v in item.items())
    return isinstance(item, _LISTS) and bool(item) and all(isinstance(row, (*_LISTS, Mapping)) for row in item)


def _one(found: list[StatedDemands], where: str) -> StatedDemands:
    if len(found) > 1:
        raise InputError(f"{where}: a series cannot hold another")
    return found[0]


def _array(array: Any, name: str, network: Network, notes: list[str]) -> list[StatedDemands]:
    """Its rows stay arrays until they are read."""
    size = len(network.nodes)
    if array.ndim > 3 or not array.size or (array.ndim == 3 and array.shape[1:] != (size, size)):
        hint = ", with time as its first axis" if array.ndim == 3 else ""
        raise InputError(
            f"{name} has the shape {array.shape}, but {network.name} needs matrices of {size} by {size}{hint}"
        )
    rows = array.reshape(-1, size * size) if array.shape[-2:] == (size, size) else array
    places = [f"{name}, matrix {number}" for number in range(1, len(rows) + 1)]
    return _flat(rows, places, name, network, notes)


def _flat(rows: Any, places: list[str], name: str, network: Network, notes: list[str]) -> list[StatedDemands]:
    if (found := flattened(rows, places, name, network, notes)) is None:
        raise wrong_size(f"{name} has {len(rows)} rows of {len(rows[0])} numbers", network)
    return found


def _records(data: list[Any], places: list[str], name: str, notes: list[str]) -> list[StatedDemands]:
    keys = dict.fromkeys(key for item in data if isinstance(item, Mapping) for key in item)
    roles = {key: _role(str(key)) for key in keys}
    if unread := [repr(key) for key, role in roles.items() if role is None and key != "paths"]:
        notes.append(f"{name}: the keys {', '.join(unread)} are ignored")
    return by_time(_record(where, item, roles) for where, item in zip(places, data, strict=True))


def _role(key: str) -> str | None:
    roles = {"source": SOURCES, "target": TARGETS, "volume": VOLUMES, "unit": UNIT_FIELDS}
    known = (role for role, names in roles.items() if column_name(strip_unit(key)) in names)
    return next(known, "time" if is_time(key) else None)


def _record(where: str, item: Any, roles: Mapping[Any, str | None]) -> tuple[str, Entry]:
    """Its time, if it has one, and the demand."""
    time, unit = "", ""
    if isinstance(item, Mapping):
        keys = {
            role: [key for key in item if roles[key] == role] for role in ("source", "target", "volume", "unit", "time")
        }
        time = " ".join(str(item[key]) for key in keys.pop("time"))
        for stated in [*(heading_unit(str(key)) for key in keys["volume"]), *(item[key] for key in keys.pop("unit"))]:
            unit = str(stated) if stated and unit_named(stated, f"{where}: the unit") else unit
        item = [item[found[0]] for found in keys.values() if len(found) == 1]
    if not isinstance(item, _LISTS) or len(item) != 3:
        raise InputError(f"{where}: a demand needs one source, one target and one volume")
    return time, (where, item[0], item[1], f"{item[2]} {unit}" if unit and is_number(str(item[2])) else item[2])
