"""Reading demands: rows or a matrix in CSV, JSON, SNDlib, REPETITA, or a saved result."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from metaopt_smt.domain.inputs import input_of
from metaopt_smt.encoders.te.files import sections
from metaopt_smt.encoders.te.files.formats import Format, format_of
from metaopt_smt.encoders.te.files.records import at, entries_of, name_of
from metaopt_smt.encoders.te.files.rows import FAILED, SOURCES, TARGETS, pair_rows
from metaopt_smt.encoders.te.files.sections import Entry
from metaopt_smt.encoders.te.files.stated import node_name
from metaopt_smt.encoders.te.network import Demands, Network
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.units import column_unit, rate
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.storage import parse_json, read_text
from metaopt_smt.files.tables import Row, Table, column_name, looks_numeric
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import tidy

_VOLUMES = (
    "volume",
    "demand",
    "traffic",
    "value",
    "amount",
    "bw",
    "bandwidth",
    "rate",
    "size",
    "demandvalue",
    "flow",
    "load",
)


def read_demands(source: object, routes: Routes, notes: list[str], encoding: str | None = None) -> Demands:
    demands, failures = read_scenario(source, routes, notes, encoding)
    if failures:
        notes.append(f"only the demands of {name_of(source, 'the measured input')} are used, and not its failures")
    return demands


def read_scenario(source: object, routes: Routes, notes: list[str], encoding: str | None) -> tuple[Demands, list[Any]]:
    """The demands, and the failures as the source lists them."""
    network, failures = routes.network, list[Any]()
    demands: Demands = {}
    loops = repeats = 0
    kinds = set()
    for where, *ends, given in _entries(source, network, notes, encoding, failures):
        volume, has_unit = rate(given, f"{where}: the demand")
        names = [node_name(end, where) for end in ends]
        with at(where):
            pair = network.find(names[0]), network.find(names[1])
        if not volume:
            continue
        kinds.add(has_unit)
        if len(kinds) > 1:
            raise InputError(f"{where}: some demands have a unit and others have none")
        if pair[0] == pair[1]:
            loops += 1
        elif not routes.connects(pair):
            raise InputError(f"{where}: the demand {network.spell(pair)} has no path")
        else:
            repeats += pair in demands
            demands[pair] = tidy(demands.get(pair, 0) + volume)
    if loops:
        notes.append(f"{loops} demands from a node to itself are ignored")
    if repeats:
        notes.append(f"{repeats} demands repeat a pair, and are added to it")
    if kinds == {not network.in_bits}:
        notes.append(f"the {'demands' if network.in_bits else 'capacities'} have no unit, so they are taken as bit/s")
    return demands, failures


def _entries(source: Any, network: Network, notes: list[str], encoding: str | None, failures: list[Any]) -> list[Entry]:
    if not isinstance(source, str | os.PathLike):
        data = source.tolist() if hasattr(source, "tolist") else source
        return _structured(data, "the demands", network, notes, failures)
    name, text = str(source), read_text(source, notes, encoding)
    kind = format_of(text)
    if kind is Format.JSON:
        return _structured(parse_json(text, name), name, network, notes, failures)
    if kind is Format.XML:
        from metaopt_smt.encoders.te.files.markup import read_xml_demands

        return read_xml_demands(text, name)
    if kind is Format.SNDLIB:
        return sections.read_sndlib_demands(text, name)
    if kind is Format.REPETITA:
        return sections.read_repetita_demands(text, name)
    table = Table(text, name)
    failures += [] if network.has(FAILED) else _take_failures(table)
    has_only_a_header = len(table.rows) <= 1 and not any(looks_numeric(row.cells[-1]) for row in table.rows)
    return [] if failures and has_only_a_header else _tabular(table, network, notes)


def _take_failures(table: Table) -> list[Any]:
    """Remove the rows of the links and groups that are down. A group's name stands alone, as the source."""
    if not any(cell.lower() == FAILED for row in table.rows for cell in row.cells):
        return []
    rows = pair_rows(table, "volume", _VOLUMES, [])
    marked = [row for row in rows.body if rows.value is not None and row.cell(rows.value).lower() == FAILED]
    table.rows = [row for row in table.rows if row not in marked]
    ends = [(row.cell(rows.source), row.cell(rows.target)) for row in marked]
    return [[source, target] if target else source for source, target in ends]


def _structured(data: Any, name: str, network: Network, notes: list[str], failures: list[Any]) -> list[Entry]:
    data = input_of(data, "te", name)
    if isinstance(data, Mapping) and "demands" in data:
        failures += [item for _, item in entries_of(data.get("failures", []), f"{name}, failures")]
        data = data["demands"]
    if isinstance(data, Mapping):
        if all(isinstance(key, tuple) and len(key) == 2 for key in data):
            return [(name, source, target, volume) for (source, target), volume in data.items()]
        if all(isinstance(row, Mapping) for row in data.values()):
            return [
                (f"{name}, {source}", source, target, v) for source, row in data.items() for target, v in row.items()
            ]
    if not isinstance(data, list | tuple):
        raise InputError(f"{name}: expected a list of demands, each with a source, a target and a volume")
    places = [f"{name}, entry {number}" for number in range(1, len(data) + 1)]
    if all(isinstance(row, list | tuple) for row in data) and _is_bare_matrix(data, name, network, notes):
        return _bare_matrix(places, data, network)
    return [_entry(where, item) for where, item in zip(places, data, strict=True)]


def _entry(where: str, item: Any) -> Entry:
    if isinstance(item, Mapping):
        found = [
            [v for key, v in item.items() if column_name(str(key)) in names] for names in (SOURCES, TARGETS, _VOLUMES)
        ]
        item = [values[0] for values in found if len(values) == 1]
    if not isinstance(item, list | tuple) or len(item) != 3:
        raise InputError(f"{where}: a demand needs one source, one target and one volume")
    return where, item[0], item[1], item[2]


def _is_bare_matrix(rows: Sequence[Sequence[Any]], name: str, network: Network, notes: list[str]) -> bool:
    size = len(network.nodes)
    if len(rows) != size or any(len(row) != size or not all(looks_numeric(str(cell)) for cell in row) for row in rows):
        return False
    if (
        size == 3
        and all(network.has(str(cell)) for row in rows for cell in row[:2])
        and all(row[0] != row[1] for row in rows)
    ):
        if all(not str(row[i]).strip("0.,") for i, row in enumerate(rows)):
            raise InputError(f"{name} could be a matrix or three demands; give it a header")
        return False
    notes.append(f"{name}: read as a matrix from rows to columns, in the order {', '.join(network.nodes[:4])}, ...")
    return True


def _bare_matrix(places: Sequence[str], rows: Sequence[Sequence[Any]], network: Network) -> list[Entry]:
    lines = zip(places, network.nodes, rows, strict=True)
    return [
        (where, source, target, v) for where, source, row in lines for target, v in zip(network.nodes, row, strict=True)
    ]


def _tabular(table: Table, network: Network, notes: list[str]) -> list[Entry]:
    if table.find_header({"source": SOURCES, "target": TARGETS}, ("source", "target")) is None:
        matrix = _matrix(table, network, notes)
        if matrix is not None:
            numerals = Numerals(((where, str(cell)) for where, *_, cell in matrix), table.separator)
            return [(where, s, t, numerals.plain(str(cell), where)) for where, s, t, cell in matrix]
    rows = pair_rows(table, "volume", _VOLUMES, notes)
    if rows.value is None:
        assert rows.header is not None
        raise InputError(f"{rows.header.where}: no column is named volume or demand")
    if not rows.body:
        raise InputError(f"{table.name} has a header and no demands")
    unit = column_unit(rows.header.cells[rows.value]) if rows.header else None
    entries: list[Entry] = []
    for row, text in zip(rows.body, rows.values(table.separator), strict=True):
        volume = f"{rate(text, f'{row.where}: the demand', unit)[0]} bit/s" if unit else text
        entries.append((row.where, row.cell(rows.source), row.cell(rows.target), volume))
    return entries


def _matrix(table: Table, network: Network, notes: list[str]) -> list[Entry] | None:
    """The cells, if the table is a matrix with or without the names of its rows and columns."""
    rows = table.rows
    start = next(
        (i for i, row in enumerate(rows) if sum(network.has(c) or looks_numeric(c) for c in row.cells) > 1), len(rows)
    )
    rows = rows[start:]
    if len(rows) < 2:
        return None
    rows = _names_first(rows, network)
    head, body = rows[0], rows[1:]
    has_corner = not network.has(head.cells[0])
    targets = head.cells[has_corner:]
    lacks_corner = all(len(row.cells) == len(head.cells) + 1 for row in body)
    is_header = ((has_corner and not looks_numeric(head.cells[0])) or lacks_corner) and _all_nodes(targets, network)
    # Three columns could also be a demand with an unknown source.
    if is_header and (len(targets) != 2 or not head.cells[0] or set(targets) == {row.cells[0] for row in body}):
        return _labelled(table, head, targets, body)
    if _is_bare_matrix([row.cells for row in rows], table.name, network, notes):
        return _bare_matrix([row.where for row in rows], [row.cells for row in rows], network)
    if len(head.cells) > 3 and has_corner and (strange := [cell for cell in targets if not network.has(cell)]):
        raise InputError(f"{head.where}: {strange[0]!r} is not a node, and the header names no source and target")
    return None


def _all_nodes(names: Sequence[str], network: Network) -> bool:
    return len(set(names)) == len(names) > 1 and all(map(network.has, names))


def _labelled(table: Table, head: Row, targets: Sequence[str], body: list[Row]) -> list[Entry]:
    table.check_width(body, len(targets) + 1)
    cells = ((row, target, row.cell(column)) for row in body for column, target in enumerate(targets, 1))
    # A corner such as "to\from" says that the columns are the sources.
    corner = head.cells[0].lower().replace("\\", "/").partition("/")[0] if len(targets) < len(head.cells) else ""
    entries: list[Entry] = [(row.where, row.cells[0], name, cell) for row, name, cell in cells if cell not in ("", "-")]
    return [(where, b, a, cell) for where, a, b, cell in entries] if column_name(corner) in TARGETS else entries


def _names_first(rows: list[Row], network: Network) -> list[Row]:
    """Move a matrix's column of names to the front."""
    width = max(len(row.cells) for row in rows)
    corners = [at for at in range(width) if not network.has(rows[0].cell(at))]
    if (
        width < 4
        or len(corners) != 1
        or looks_numeric(rows[0].cell(corners[0]))
        or all(network.has(row.cells[0]) for row in rows[1:])
    ):
        return rows
    at = corners[0]
    return [Row(row.where, [row.cell(at), *row.cells[:at], *row.cells[at + 1 :]]) for row in rows]
