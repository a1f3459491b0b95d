"""A topology as a matrix of capacities."""

import re
from collections.abc import Sequence
from typing import Any

from metaopt_smt.encoders.te.files.rows import TARGETS
from metaopt_smt.encoders.te.files.stated import StatedTopology
from metaopt_smt.encoders.te.units import heading_unit, rate
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import Row, Table, column_name, is_known, looks_numeric
from metaopt_smt.graph.errors import InputError

_ZEROS = (0, "0", "0.0")  # nearly all the cells of a large matrix


def is_nearly_a_matrix(rows: list[list[str]]) -> bool:
    """Whether three rows could be a matrix with one wrong cell on its diagonal, as well as three links."""
    if [len(row) for row in rows] != [3, 3, 3]:
        return False
    is_empty = [_is_blank(row[at]) for at, row in enumerate(rows)]
    is_symmetric = rows == [list(column) for column in zip(*rows, strict=True)]
    return sum(is_empty) == 2 and (is_empty[2] or is_symmetric)


def _is_blank(cell: object) -> bool:
    return cell in _ZEROS or not is_known(cell) or re.fullmatch(r"[0.,]+([eE][+-]?\d+)?", str(cell)) is not None


def matrix_in(table: Table) -> StatedTopology | None:
    """A square with the same names along both sides, or one of numbers with an empty diagonal."""
    start = next((at for at, row in enumerate(table.rows[:-1]) if len(row.cells) > 1), 0)
    first, *rest = table.rows[start:]
    readings: list[tuple[Row, list[Row], list[str] | None]] = [(first, [first, *rest], None)]
    if rest and not any(map(looks_numeric, first.cells)):  # it may name the columns, or be a title
        has_names = len(set(first.cells)) == len(first.cells) == len(rest)
        if not (has_names and len(rest) == 3):  # as source, target and capacity would
            readings.append((first, rest, first.cells) if has_names else (rest[0], rest, None))
    for top, rows, names in readings:
        if len(rows) > 2 and (matrix := _labelled(table, rows) or _bare(table, rows, names)) is not None:
            table.note_titles(top, matrix.notes)
            return matrix
    return None


def _plain(table: Table, rows: Sequence[Row], first: int, size: int) -> list[list[str]]:
    table.check_width(rows, first + size)
    numerals = Numerals(
        ((row.where, cell) for row in rows for cell in row.cells[first:] if cell not in _ZEROS), table.separator
    )
    padded = ((where, (cells + [""] * size)[first : first + size]) for where, cells in rows)
    return [[cell if cell in _ZEROS else numerals.plain(cell, where) for cell in cells] for where, cells in padded]


def _labelled(table: Table, rows: list[Row]) -> StatedTopology | None:
    head, body = rows[0], rows[1:]
    names, corner = head.cells[-len(body) :], head.cells[: -len(body)]
    if len(corner) > 1 or len(set(names)) != len(body) or set(names) != {row.cells[0] for row in body}:
        return None
    if len(body) < 4 and (looks_numeric(corner[0]) if corner else max(len(row.cells) for row in body) <= len(body)):
        return None  # two or three links
    if len(body) == 2 and all(map(looks_numeric, names)):
        return None  # three links, or a matrix without names
    body.sort(key=lambda row: names.index(row.cells[0]))
    cells, title = _plain(table, body, 1, len(names)), "".join(corner)
    if is_transposed := column_name(re.split(r"[/\\]", title)[0]) in TARGETS:
        cells = [list(column) for column in zip(*cells, strict=True)]
    stated = capacity_matrix(cells, table.name, names, [row.where for row in body], unit := heading_unit(title))
    if is_transposed:
        stated.notes.append(f"{head.where}: {title!r} says that the columns are the sources")
    elif title and not unit:
        stated.notes.append(f"{head.where}: {title!r} is read as a heading without a unit")
    return stated


def _bare(table: Table, rows: list[Row], names: list[str] | None) -> StatedTopology | None:
    if any(len(row.cells) != len(rows) for row in rows):
        return None
    is_numeric = all(looks_numeric(cell) or _is_blank(cell) for row in rows for cell in set(row.cells))
    if not is_numeric or not all(_is_blank(row.cells[at]) for at, row in enumerate(rows)):
        return None
    return capacity_matrix(_plain(table, rows, 0, len(rows)), table.name, names, [row.where for row in rows])


def capacity_matrix(
    rows: Sequence[Any], name: str, names: Sequence[str] | None = None, places: Sequence[str] = (), unit: str = ""
) -> StatedTopology:
    """Each cell is the capacity from its row to its column."""
    size = len(rows)
    if size < 2 or not all(isinstance(row, list) and len(row) == size for row in rows):
        raise InputError(f"{name} is no square matrix of capacities; for a list of links, use CSV or node-link JSON")
    stated = StatedTopology(name, None)
    nodes = names or [str(number) for number in range(size)]
    for node in nodes:
        stated.node(name, node, {})
    cells = {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row) if not _is_blank(cell)}
    where = places or [f"{name}, row {number}" for number in range(1, size + 1)]
    values = {(i, j): rate(cell, f"{where[i]}: the capacity") for (i, j), cell in cells.items()}
    has_speeds = set(values.values()) != {(1, False)} or bool(unit)
    what = "capacities" if has_speeds else "which nodes are linked"
    stated.notes.append(
        f"{name} is read as a matrix of {what}, from rows to columns{'' if names else ', counted from 0'}"
    )
    for (i, j), cell in cells.items():
        is_two_way = i != j and values.get((j, i)) == values[i, j]
        if not (is_two_way and i > j):
            fields = {f"capacity {unit}".strip(): cell} if has_speeds else {}
            stated.link(where[i], nodes[i], nodes[j], fields, is_two_way)
    if any((j, i) in cells for i, j in cells if i != j):
        stated.directed = True
    return stated
