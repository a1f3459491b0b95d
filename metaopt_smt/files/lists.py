"""Reading rows of plain numbers, such as item sizes or packet ranks."""

import re
from collections.abc import Collection

from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.storage import collector_paused
from metaopt_smt.files.tables import Row, Table, column_name, looks_numeric
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative

# Columns that only number or name the rows.
_INDEX = (
    "",
    "id",
    "index",
    "idx",
    "no",
    "nr",
    "number",
    "name",
    "label",
    "item",
    "itemid",
    "packet",
    "packetid",
    "arrival",
    "time",
    "seq",
)


def number_columns(
    table: Table, named: Collection[str], notes: list[str]
) -> tuple[list[str], list[list[Number | None]]]:
    """The names of the data columns, if there is a header, and their rows. An empty cell is None.

    If some column names start with one of `named`, those columns are the data. Otherwise all but index columns are.
    """
    rows = table.rows
    start = next((i for i, row in enumerate(rows) if _is_data(row, rows[:i], named)), len(rows))
    header, body = rows[start - 1] if start else None, rows[start:]
    if not body:
        raise InputError(f"{table.name} has no rows of numbers")
    width = max(len(row.cells) for row in body)
    names = [column_name(cell) for cell in header.cells] if header else []
    columns = [i for i, name in enumerate(names) if name.startswith(tuple(named))]
    columns.sort(key=lambda i: int(re.sub(r"[^0-9]", "", names[i])[:9] or 0))
    if not columns and len(names) == width:
        columns = [i for i, name in enumerate(names) if name not in _INDEX or width == 1]
    if columns:
        body = [row for row in body if header is None or row.cells != header.cells]
        table.check_width(body, len(names))
        if ignored := [repr(name) for i, name in enumerate(names) if i not in columns and name not in _INDEX]:
            notes.append(f"{table.name}: the columns {', '.join(ignored)} are ignored")
    elif header:
        notes.append(f"{header.where}: read as a title")
    chosen = columns or list(range(width))
    cells = ((row.where, cell) for row in body for i in chosen if not (cell := row.cell(i)).isdigit())
    numerals = Numerals(cells, table.separator)

    def value(cell: str, where: str) -> Number | None:
        if cell.isdigit() and cell.isascii() and len(cell) < 100:
            return int(cell)
        return non_negative(numerals.plain(cell, where), f"{where}: a value") if cell else None

    with collector_paused():
        values = [[value(row.cell(i), row.where) for i in chosen] for row in body]
    return [names[i] for i in columns], values


def _is_data(row: Row, above: list[Row], named: Collection[str]) -> bool:
    if (
        above
        and any(column_name(cell).startswith(tuple(named)) for cell in above[-1].cells)
        and len(above[-1].cells) > 1
    ):
        return any(looks_numeric(cell) for cell in row.cells)
    return looks_numeric(row.cells[-1]) and (
        (len(row.cells) > 1 and bool(above)) or all(looks_numeric(c) for c in row.cells if c)
    )
