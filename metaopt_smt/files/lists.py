"""Reading rows of plain numbers, such as item sizes or packet ranks."""

import re
from collections.abc import Collection
from typing import NamedTuple

from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.storage import collector_paused
from metaopt_smt.files.tables import Row, Table, column_name, is_number, is_placeholder, looks_numeric, quoted
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, parse, show

# Columns that only number or name the rows.
_INDEX = (
    *("", "id", "index", "idx", "no", "nr", "n", "num", "number", "name", "label"),
    *("item", "itemid", "packet", "packetid", "arrival", "time", "seq"),
)
_HEADER_WITHIN = 30


class Columns(NamedTuple):
    names: list[str]  # none without a header
    rows: list[list[Number | None]]  # an empty cell is None
    places: list[str]  # of the rows

    def filled(self) -> list[list[Number]]:
        """The rows, if no cell is empty."""
        for where, row in zip(self.places, self.rows, strict=True):
            if None in row:
                raise InputError(f"{where}: value {row.index(None) + 1} of {len(row)} is missing")
        return self.rows  # type: ignore[return-value]

    def column(self, at: int) -> list[Number]:
        """It may end before the others, but has no gap."""
        values = [row[at] for row in self.rows]
        while values and values[-1] is None:
            values.pop()
        if None in values:
            raise InputError(f"{self.places[values.index(None)]}: a value is missing")
        return values  # type: ignore[return-value]


def number_columns(
    table: Table, named: Collection[str], notes: list[str], also: Collection[str] = (), is_signed: bool = False
) -> Columns:
    """If some column names start with one of `named`, the data are those columns and any that are called as in `also`.

    Otherwise all but index columns are.
    """
    header, body = _split(table, named, also, notes)
    names = [column_name(cell) for cell in header.cells] if header else []
    columns = [i for i, name in enumerate(names) if name.startswith(tuple(named))]
    columns.sort(key=lambda i: int(re.sub(r"[^0-9]", "", names[i])[:9] or 0))
    if columns:
        columns += [i for i, name in enumerate(names) if name in also and i not in columns]
    else:
        columns = [i for i, name in enumerate(names) if name not in _INDEX or name in also or len(names) == 1]
    if header is not None:
        if not columns:
            raise InputError(f"{header.where}: no column holds the values; name that one `{next(iter(named))}`")
        body = [row for row in body if row.cells != header.cells]
        table.note_ignored(
            (cell or f"number {i + 1}" for i, cell in enumerate(header.cells) if i not in columns), notes
        )
    else:
        table.note_if_numbered(body[0], notes)
    table.check_width(body, len(names) or max(len(row.cells) for row in body))
    chosen = columns or list(range(max(len(row.cells) for row in body)))
    cells = ((row.where, cell) for row in body for i in chosen if not (cell := row.cell(i)).isdigit())
    numerals = Numerals(cells, table.separator)

    def value(cell: str, where: str) -> Number | None:
        if cell.isdigit() and cell.isascii() and len(cell) < 100:
            return int(cell)
        number = parse(numerals.plain(cell, where), f"{where}: a value") if cell else None
        if number is not None and number < 0 and not is_signed:
            raise InputError(f"{where}: a value must not be negative, but is {show(number)}")
        return number

    with collector_paused():
        values = [[value(row.cell(i), row.where) for i in chosen] for row in body]
    for row, read in zip(body, values, strict=True):
        if read.count(None) == len(read):
            raise InputError(f"{row.where}: the {names[columns[0]] if columns else 'value'} is missing")
    return Columns([names[i] for i in columns], values, [row.where for row in body])


def _split(
    table: Table, named: Collection[str], also: Collection[str], notes: list[str]
) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and every row below it. No row that could be data is taken for a title."""
    rows = table.rows
    first = next((at for at, row in enumerate(rows[:_HEADER_WITHIN]) if _is_data(row, is_first=not at)), None)
    if first is None:
        raise InputError(f"{table.name} has no rows of numbers at its start; it begins with {quoted(rows[0])}")
    width = max(len(row.cells) for row in rows[first:])
    if width == 1 and table.separator == " ":  # so a heading may have several words
        rows[:first] = [Row(row.where, [" ".join(row.cells)]) for row in rows[:first]]
    above = [at for at in range(first) if any(_is_named(cell, named) for cell in rows[at].cells)]
    start = above[-1] + 1 if above else first
    if not above:
        # Without a known name, only the first of the rows that could be the header is one.
        while start > 1 and _could_be_data(rows[start - 1], width):
            start -= 1
        if start == 1 and _could_be_data(rows[0], width):
            start = 0
    titles = [column_name(cell) for cell in rows[start - 1].cells] if start else []
    has_header = bool(above) or len(titles) == width or (len(titles) > width and any(t in also for t in titles))
    table.note_titles(rows[start - has_header], notes)
    if has_header and not above:
        notes.append(f"{rows[start - 1].where}: {quoted(rows[start - 1])} is read as a heading")
    return rows[start - 1] if has_header else None, rows[start:]


def _is_named(cell: str, named: Collection[str]) -> bool:
    return column_name(cell).startswith(tuple(named))


def _is_data(row: Row, is_first: bool) -> bool:
    """The first row may be a title that ends in a number, or pandas' header of an unnamed column."""
    filled = [cell for cell in row.cells if cell]
    if is_first:
        return all(map(looks_numeric, filled))
    return all(map(looks_numeric, filled)) or (len(row.cells) > 1 and any(map(is_number, filled)))


def _could_be_data(row: Row, width: int) -> bool:
    """Whether it is a row of values that are missing or mistyped, as `n/a` and `l00` are."""
    if len(row.cells) > width:
        return False
    if width > 1:
        return len(row.cells) == width and any(is_number(cell) or (cell and is_placeholder(cell)) for cell in row.cells)
    cell = row.cells[0]
    return is_placeholder(cell) or re.fullmatch(r"\W*[^\W\d]?\W*\d\S*|\W+", cell) is not None
