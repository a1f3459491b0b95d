"""Demands as matrices: with names, bare, or flattened with one on each line."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import dropwhile, pairwise, permutations, product
from typing import Any

from metaopt_smt.domain.presenter import counted
from metaopt_smt.encoders.te.files.rows import TARGETS
from metaopt_smt.encoders.te.files.stated import Entry, StatedDemands
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.units import heading_unit
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import Row, Table, column_name, is_number, looks_numeric
from metaopt_smt.graph.errors import InputError

# Yin Zhang's matrices of Abilene have the measurement and four estimates for each pair, in 100 bytes per 5 minutes.
_ZHANG_NODES, _ZHANG_VALUES, _ZHANG_UNIT = 12, 5, Fraction(800, 300)

_Ends = tuple[str, str]
_Plain = Callable[[Any, str], object]


def _as_it_is(cell: object, where: str) -> object:
    return cell


@dataclass(frozen=True)
class _Cells:
    """The entries of one flattened matrix. A long series is read only as far as it is used."""

    where: str
    pairs: Sequence[_Ends]
    cells: Any  # a list or an array
    plain: _Plain

    def __iter__(self) -> Iterator[Entry]:
        cells = self.cells.tolist() if hasattr(self.cells, "tolist") else self.cells
        for (source, target), cell in zip(self.pairs, cells, strict=True):
            yield self.where, source, target, self.plain(cell, self.where)


def _order(nodes: Sequence[str]) -> str:
    return f"from rows to columns, in the order {', '.join(nodes[:4])}, ..."


def _pairs_for(width: int, network: Network) -> tuple[list[_Ends], str] | None:
    """The pairs of a flattened matrix with so many cells, and words for that."""
    for nodes in filter(None, (network.nodes, network.hosts)):
        if width == len(nodes) ** 2:
            return list(product(nodes, nodes)), _order(nodes)
        if width == len(nodes) * (len(nodes) - 1) > 2:
            return list(permutations(nodes, 2)), f"without its diagonal, {_order(nodes)}"
    return None


def flattened(
    rows: Sequence[Any], places: Sequence[str], name: str, network: Network, notes: list[str], plain: _Plain = _as_it_is
) -> list[StatedDemands] | None:
    """A matrix for each row, if the first is as wide as one. A row may start with its time."""
    width, unit, first, step = len(rows[0]), None, 0, 1
    if len(network.nodes) == _ZHANG_NODES and width == _ZHANG_VALUES * _ZHANG_NODES**2:
        unit, step = _ZHANG_UNIT, _ZHANG_VALUES
        notes.append(f"{name} is read as Zhang's Abilene data: each pair's first value of five, in 100 bytes per 5 min")
    elif _pairs_for(width, network) is None and _are_times([row[0] for row in rows]):
        first = 1
        notes.append(f"{name}: the first column is read as the time")
    if (layout := _pairs_for((width - first) // step, network)) is None:
        return None
    notes.append(f"{name}: {'each row is ' * (len(rows) > 1)}read as a flattened matrix, {layout[1]}")
    return _each(rows, places, layout[0], slice(first, None, step), plain, unit)


def _are_times(cells: Sequence[Any]) -> bool:
    texts = [str(cell) for cell in cells]
    if not any(map(is_number, texts)):
        return all(re.search(r"\d", text) for text in texts)
    are_whole = all(re.fullmatch(r"\d{1,20}(\.0)?", text) for text in texts)
    return len(texts) > 1 and are_whole and all(a < b for a, b in pairwise(map(float, texts)))


def _each(
    rows: Sequence[Any], places: Sequence[str], pairs: list[_Ends], part: slice, plain: _Plain, unit: Fraction | None
) -> list[StatedDemands]:
    for where, row in zip(places, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(f"{where}: {len(row)} fields where {len(rows[0])} are expected")
    return [
        StatedDemands(_Cells(where, pairs, row[part], plain), " ".join(map(str, row[: part.start])), unit)
        for where, row in zip(places, rows, strict=True)
    ]


def wrong_size(what: str, network: Network) -> InputError:
    size = len(network.nodes)
    return InputError(
        f"{what}, but {network.name} has {size} nodes: a matrix needs {size} rows of {size}, or one row of {size**2}. "
        "Rows of demands need a header that names source, target and volume, and time for a series"
    )


def is_bare_matrix(rows: Sequence[Sequence[Any]], name: str, network: Network, notes: list[str]) -> bool:
    size = len(network.nodes)
    if len(rows) != size or any(len(row) != size for row in rows):
        return False
    if size < 4 and not all(looks_numeric(str(cell)) for row in rows for cell in row):
        return False
    if (
        size == 3
        and all(network.has(str(cell)) for row in rows for cell in row[:2])
        and all(row[0] != row[1] for row in rows)
    ):
        if all(not str(row[i]).strip("0.,") for i, row in enumerate(rows)):
            raise InputError(f"{name} could be a matrix or three demands; give it a header")
        return False
    notes.append(f"{name}: read as a matrix {_order(network.nodes)}")
    return True


def bare_matrix(places: Sequence[str], rows: Sequence[Sequence[Any]], network: Network) -> list[Entry]:
    lines = zip(places, network.nodes, rows, strict=True)
    return [
        (where, source, target, v) for where, source, row in lines for target, v in zip(network.nodes, row, strict=True)
    ]


def matrices_in(table: Table, network: Network, notes: list[str]) -> list[StatedDemands] | None:
    """None if the table can only be rows of demands."""
    if (by_pair := _column_for_each_pair(table, network, notes)) is not None:
        return by_pair
    rows = list(dropwhile(lambda row: sum(network.has(c) or looks_numeric(c) for c in row.cells) < 2, table.rows))
    if len(rows) > 1 and (entries := _square(table, rows, network, notes)) is not None:
        table.note_titles(rows[0], notes)
        return [StatedDemands(entries)]
    if not rows or len(rows[-1].cells) < 4 or sum(map(looks_numeric, rows[-1].cells)) < 3:
        return None
    if len(rows) > 1 and _numbers_columns(rows[0]):
        rows = rows[1:]
    table.note_titles(rows[0], notes)
    cells, places = [row.cells for row in rows], [row.where for row in rows]
    table.check_comments(len(cells[0]))
    # The first column may be a date, whose points are no decimal marks.
    plain = _numerals(table, rows, first=1).plain
    if (found := flattened(cells, places, table.name, network, notes, plain)) is None:
        raise wrong_size(f"{table.name} has {counted(len(rows), 'row')} of {len(cells[0])} fields", network)
    return found


def _numbers_columns(row: Row) -> bool:
    """Whether it is the header that pandas gives an array."""
    cells = row.cells if row.cells[0] else row.cells[1:]
    return cells == [str(number) for number in range(len(cells))]


def _numerals(table: Table, rows: Sequence[Row], first: int) -> Numerals:
    return Numerals(((row.where, cell) for row in rows for cell in row.cells[first:]), table.separator)


def _pair_named(title: str, network: Network) -> _Ends | None:
    """Of a heading such as `a->b`, `a_b` or `(a, b)`."""
    text = title.strip("()[] ").replace("'", "")
    readings = (
        (text[: m.start()], text[m.end() :]) for m in re.finditer(r"\s*(->|=>|[-_>,:|\u2192])\s*|\s+to\s+|\s", text)
    )
    found = [ends for ends in readings if network.has(ends[0]) and network.has(ends[1])]
    return found[0] if len(found) == 1 else None


def _column_for_each_pair(table: Table, network: Network, notes: list[str]) -> list[StatedDemands] | None:
    for at, head in enumerate(table.rows[: min(30, len(table.rows) - 1)]):
        pairs = [_pair_named(title, network) for title in head.cells]
        first = next((column for column, pair in enumerate(pairs) if pair), len(pairs))
        if len(pairs) - first < 2 or first > 2 or any(map(network.has, head.cells)) or is_number(head.cells[first]):
            continue
        if None in pairs[first:]:
            strange = head.cells[pairs.index(None, first)]
            raise InputError(f"{head.where}: {strange!r} is no pair of nodes, as the other headings are")
        table.note_titles(head, notes)
        notes.append(f"{table.name}: each row is read as a matrix, with a column for each pair")
        rows = [head, *table.rows[at + 1 :]]
        numerals = _numerals(table, rows[1:], first)
        cells, places = [row.cells for row in rows], [row.where for row in rows]
        return _each(cells, places, list(filter(None, pairs)), slice(first, None), numerals.plain, None)[1:]
    return None


def _square(table: Table, rows: list[Row], network: Network, notes: list[str]) -> list[Entry] | None:
    """The cells in plain notation, if the rows are a matrix with or without the names of its rows and columns."""
    rows, unit = _names_first(rows, network), ""
    head, body = rows[0], rows[1:]
    has_corner = not network.has(head.cells[0])
    targets = head.cells[has_corner:]
    lacks_corner = all(len(row.cells) == len(head.cells) + 1 for row in body)
    is_header = ((has_corner and not looks_numeric(head.cells[0])) or lacks_corner) and _all_nodes(targets, network)
    # Three columns could also be a demand with an unknown source.
    if is_header and (len(targets) != 2 or not head.cells[0] or set(targets) == {row.cells[0] for row in body}):
        entries, unit = _labelled(table, head, targets, body), heading_unit(f"in {head.cells[0]}") if has_corner else ""
    elif all(looks_numeric(row.cells[0]) for row in body) and is_bare_matrix(
        [r.cells for r in rows], table.name, network, notes
    ):
        entries = bare_matrix([row.where for row in rows], [row.cells for row in rows], network)
    else:
        is_named = len(body) <= len(network.nodes) and all(network.has(row.cells[0]) for row in body)
        strange = [cell for cell in targets if not network.has(cell) and not is_number(cell)]
        if len(head.cells) > 3 and has_corner and is_named and strange:
            raise InputError(f"{head.where}: {strange[0]!r} is not a node, and the header names no source and target")
        return None
    numerals = Numerals(((where, str(cell)) for where, *_, cell in entries), table.separator)
    plain = [(where, s, t, numerals.plain(str(cell), where)) for where, s, t, cell in entries]
    return [(where, s, t, f"{cell} {unit}" if unit and is_number(cell) else cell) for where, s, t, cell in plain]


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
