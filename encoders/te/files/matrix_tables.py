"""Tables of demands that are matrices: one square, or one in each row."""

import re
from collections.abc import Iterator, Sequence
from itertools import dropwhile

from metaopt_smt.domain.presenter import counted
from metaopt_smt.encoders.te.files.matrices import (
    bare_matrix,
    flattened,
    in_order,
    is_bare_matrix,
    matrix_in_each,
    wrong_size,
)
from metaopt_smt.encoders.te.files.rows import TARGETS
from metaopt_smt.encoders.te.files.stated import Entry, StatedDemands
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.units import heading_unit
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import Row, Table, column_name, is_number, looks_numeric, numbers_columns
from metaopt_smt.graph.errors import InputError


def matrices_in(table: Table, network: Network, notes: list[str]) -> list[StatedDemands] | None:
    """None if the table can only be rows of demands."""
    if (by_pair := _column_for_each_pair(table, network, notes)) is not None:
        return by_pair
    rows = list(dropwhile(lambda row: sum(network.has(c) or looks_numeric(c) for c in row.cells) < 2, table.rows))
    order = _commented_order(table, network)
    if len(rows) > 1 and (entries := _square(table, rows, network, notes, order)) is not None:
        table.note_titles(rows[0], notes)
        return [StatedDemands(entries)]
    if not rows or len(rows[-1].cells) < 4 or sum(map(looks_numeric, rows[-1].cells)) < 3:
        return None
    if len(rows) > 1 and table.separator != " " and (numbers_columns(rows[0]) or numbers_columns(rows[0], 1)):
        rows = rows[1:]
    table.note_titles(rows[0], notes)
    cells, places = [row.cells for row in rows], [row.where for row in rows]
    table.check_comments(len(cells[0]))
    # The first column may be a date, whose points are no decimal marks.
    plain = _numerals(table, rows, first=1).plain
    if (found := flattened(cells, places, table.name, network, notes, plain, order)) is None:
        raise wrong_size(f"{table.name} has {counted(len(rows), 'row')} of {len(cells[0])} fields", network)
    return found


def _numerals(table: Table, rows: Sequence[Row], first: int) -> Numerals:
    return Numerals(((row.where, cell) for row in rows for cell in row.cells[first:]), table.separator)


def _all_nodes(names: Sequence[str], network: Network) -> bool:
    return len(set(names)) == len(names) > 1 and all(map(network.has, names))


def _lists_nodes(names: Sequence[str], network: Network) -> bool:
    return len(names) in (len(network.nodes), len(network.hosts)) and _all_nodes(names, network)


def _commented_order(table: Table, network: Network) -> list[str]:
    """The nodes, if a comment lists them all. That is how numpy.savetxt writes a header."""
    for where, names in table.comments[:30]:
        if _lists_nodes(names, network):
            return names
        if len(names) in (len(network.nodes), len(network.hosts)) and 2 * sum(map(network.has, names)) > len(names) > 3:
            raise InputError(f"{where}: this comment nearly lists the nodes in an order; correct it, or remove it")
    return []


def pair_named(title: str, network: Network) -> tuple[str, str] | None:
    """Of a heading such as `a->b`, `a_b` or `(a, b)`."""
    text = title.strip("()[] ").replace("'", "")
    marks = re.finditer(r"\s*(->|=>|[-_>,:|\u2192])\s*|\s+to\s+|\s", text)
    readings = ((text[: mark.start()], text[mark.end() :]) for mark in marks)
    found = [ends for ends in readings if network.has(ends[0]) and network.has(ends[1])]
    return found[0] if len(found) == 1 else None


def _headings(table: Table, network: Network) -> Iterator[tuple[Row, list[Row]]]:
    """Each row that may head the columns, with the rows below it."""
    rows = table.rows
    yield from ((head, rows[at + 1 :]) for at, head in enumerate(rows[: min(30, len(rows) - 1)]))
    yield from ((head, rows) for head in table.comments[:30])
    # pandas writes the sources in one row, and the targets in the next.
    if len(rows) > 2 and len(rows[0].cells) == len(rows[1].cells) >= len(network.nodes) * (len(network.nodes) - 1) > 2:
        pairs = list(zip(rows[0].cells, rows[1].cells, strict=True))
        if len(set(pairs)) == len(pairs) and all(network.has(end) for pair in pairs[1:] for end in pair):
            titles = [f"{source}->{target}" if network.has(source) else "" for source, target in pairs]
            yield Row(rows[0].where, titles), [row for row in rows[2:] if len(row.cells) > 1]


def _column_for_each_pair(table: Table, network: Network, notes: list[str]) -> list[StatedDemands] | None:
    for head, body in _headings(table, network):
        pairs = [pair_named(title, network) for title in head.cells]
        first = next((column for column, pair in enumerate(pairs) if pair), len(pairs))
        if len(pairs) - first < 2 or first > 2 or any(map(network.has, head.cells)) or is_number(head.cells[first]):
            continue
        for at, title in enumerate(head.cells):
            if pairs[at] is None and (at > first or re.search("[>\u2192]", title)):
                raise InputError(f"{head.where}: {title!r} is no pair of nodes, as the other headings are")
        table.note_titles(head, notes)
        labels = f", and is named by {' and '.join(map(repr, head.cells[:first]))}" if first else ""
        notes.append(f"{table.name}: each row is read as a matrix with a column for each pair{labels}")
        cells, places = [row.cells for row in (head, *body)], [row.where for row in (head, *body)]
        plain = _numerals(table, body, first).plain
        return matrix_in_each(cells, places, list(filter(None, pairs)), slice(first, None), plain, None)[1:]
    return None


def _square(
    table: Table, rows: list[Row], network: Network, notes: list[str], order: Sequence[str]
) -> list[Entry] | None:
    """The cells in plain notation, if the rows are a matrix with or without the names of its rows and columns."""
    rows, unit = _names_first(rows, network), ""
    head, body = rows[0], rows[1:]
    has_corner = not network.has(head.cells[0])
    targets = head.cells[has_corner:]
    lacks_corner = all(len(row.cells) == len(head.cells) + 1 for row in body)
    is_header = ((has_corner and not looks_numeric(head.cells[0])) or lacks_corner) and _all_nodes(targets, network)
    if _lists_nodes(head.cells, network) and _is_square(body, len(head.cells)):
        order, rows = head.cells, body
    # Three columns could also be a demand with an unknown source.
    if is_header and (len(targets) != 2 or not head.cells[0] or set(targets) == {row.cells[0] for row in body}):
        entries = _labelled(table, head, targets, body, network, notes)
        unit = heading_unit(head.cells[0]) if has_corner else ""
    elif order and _is_square(rows, len(order)):
        notes.append(f"{table.name}: read as a matrix {in_order(order)}")
        entries = bare_matrix([row.where for row in rows], [row.cells for row in rows], order)
    elif _is_square(rows, len(rows)) and is_bare_matrix([row.cells for row in rows], table.name, network, notes):
        entries = bare_matrix([row.where for row in rows], [row.cells for row in rows], network.nodes)
    else:
        is_named = len(body) <= len(network.nodes) and all(network.has(row.cells[0]) for row in body)
        strange = [cell for cell in targets if not network.has(cell) and not is_number(cell)]
        if len(head.cells) > 3 and has_corner and is_named and strange:
            raise InputError(f"{head.where}: {strange[0]!r} is not a node, and the header names no source and target")
        return None
    numerals = Numerals(((where, str(cell)) for where, *_, cell in entries), table.separator)
    plain = [(where, s, t, numerals.plain(str(cell), where)) for where, s, t, cell in entries]
    return [(where, s, t, f"{cell} {unit}" if unit and is_number(cell) else cell) for where, s, t, cell in plain]


def _is_square(rows: Sequence[Row], size: int) -> bool:
    return len(rows) == size and all(len(row.cells) == size and looks_numeric(row.cells[0]) for row in rows)


def _labelled(
    table: Table, head: Row, targets: Sequence[str], body: list[Row], network: Network, notes: list[str]
) -> list[Entry]:
    table.check_width(body, len(targets) + 1)
    # The corner says what the rows are, as in "to\from". pandas says it in a line of its own.
    title = head.cells[0].replace("\\", "/").partition("/")[0] if len(targets) < len(head.cells) else ""
    if len(body[0].cells) == 1 and not network.has(body[0].cells[0]):
        title, body = body[0].cells[0], body[1:]
    cells = ((row, target, row.cell(column)) for row in body for column, target in enumerate(targets, 1))
    entries: list[Entry] = [(row.where, row.cells[0], name, cell) for row, name, cell in cells if cell not in ("", "-")]
    has_diagonal = any(source == target and str(cell).strip("0.,") for _, source, target, cell in entries)
    if len(targets) == 3 < len(network.nodes) and numbers_columns(head) and has_diagonal:
        raise InputError(
            f"{head.where}: this could head a matrix or rows of demands; name those source, target, volume"
        )
    if column_name(title) not in TARGETS:
        return entries
    notes.append(f"{head.where}: {title!r} says that the rows are the targets, and the columns the sources")
    return [(where, target, source, cell) for where, source, target, cell in entries]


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
