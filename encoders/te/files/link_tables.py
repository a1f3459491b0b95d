"""A topology as a table: a row for each link, or a matrix of capacities."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from metaopt_smt.encoders.te.files.capacities import CAPACITY_FIELDS
from metaopt_smt.encoders.te.files.rows import SOURCES, TARGETS, PairRows, pair_rows
from metaopt_smt.encoders.te.files.stated import Reading, StatedTopology
from metaopt_smt.encoders.te.files.weights import WEIGHT_FIELDS
from metaopt_smt.encoders.te.network import check_size
from metaopt_smt.encoders.te.options import WEIGHTS
from metaopt_smt.encoders.te.units import column_unit, heading_unit, rate, strip_unit
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import Row, Table, column_name, is_known, looks_numeric, quoted
from metaopt_smt.graph.errors import InputError

# Under headings that do not name the ends, a third one that means capacity in some language.
_CAPACITY_WORD = re.compile(
    r"c$|.*([ck]apa[cz]|bandw|bandbr|bande|banda|speed|throughput|d[eé]bit|geschw|[\u5bb9][\u91cf]|[\u5e26\u5e2f])"
)
_ID = re.compile(r"(link|edge|arc)?(id|index|idx|no|nr|number|name|)")
_ADD_HEADER = "add a header that names the columns source, target and, if there is one, capacity"


def read_link_table(text: str, name: str, reading: Reading) -> StatedTopology:
    table = Table(text, name)
    if (matrix := _matrix_in(table)) is not None:
        return matrix
    stated = StatedTopology(name, None, separator=table.separator)
    announced = _take_counts(table, stated.notes)
    wanted = CAPACITY_FIELDS if reading.capacity_field is None else [column_name(strip_unit(reading.capacity_field))]
    rows = pair_rows(table, "capacity", wanted, stated.notes)
    if not rows.is_named:
        _check_plainly_links(rows)
        if rows.header and not _names_capacity(rows.header.cell(2), wanted, reading):
            rows = replace(rows, value=None)
        taken = "source and target" if rows.value is None else "source, target and capacity"
        stated.notes.append(f"{name}: the {'first ' * bool(rows.others)}columns are taken as {taken}")
    unused = [title for title in rows.others.values() if title and column_name(title) not in WEIGHT_FIELDS]
    table.note_ignored(unused, stated.notes, f", unless {WEIGHTS} names {'it' if len(unused) == 1 else 'one'}")
    for row, value in zip(rows.body, rows.values(stated.notes), strict=True):
        fields = dict.fromkeys(filter(None, rows.others.values())) if rows.value is None else {wanted[0]: value}
        stated.link(row.where, row.cell(rows.source), row.cell(rows.target), fields)
        if rows.header:
            cells = enumerate(zip(rows.header.cells, row.cells, strict=False))
            stated.cells[row.where] = {title: c for at, (title, c) in cells if at not in (rows.source, rows.target)}
    if unlinked := announced and announced - len({end for link in stated.links for end in link.ends}):
        _add_unlinked(stated, announced, unlinked)
    return stated


def _names_capacity(heading: str, wanted: Sequence[str], reading: Reading) -> bool:
    name = column_name(strip_unit(heading))
    if name in wanted or reading.capacity_field is not None:
        return name in wanted
    return _CAPACITY_WORD.match(name) is not None or column_unit(f"capacity {heading}") is not None


def _check_plainly_links(rows: PairRows) -> None:
    """Without a header that says so, the first two columns must behave as the ends of links do."""
    name, ends = rows.table.name, [(row.cell(0), row.cell(1)) for row in rows.body]
    sources, targets = {source for source, _ in ends}, {target for _, target in ends}
    end_in_numbers = [all(re.search(r"\s[\d.]+$", cell) for cell in column) for column in (sources, targets)]
    if not sources & targets and end_in_numbers.count(True) == 1:
        marks = {",": "commas", "\t": "tabs", ";": "semicolons"}.get(rows.table.separator, "bars")
        raise InputError(
            f"{rows.body[0].where}: this mixes {marks} and spaces; use one of them. "
            f"If the numbers are parts of names, {_ADD_HEADER}"
        )
    if rows.header is None and _is_nearly_a_matrix([row.cells for row in rows.body]):
        raise InputError(
            f"{name} could be three links or a matrix; give a matrix a diagonal of 0, or else {_ADD_HEADER}"
        )
    headings = [column_name(cell) for cell in rows.header.cells[:2]] if rows.header else []
    has_id = headings and _ID.fullmatch(headings[0]) and not _ID.fullmatch(headings[1])
    is_numbered = len(ends) > 2 and len(sources) == len(ends) == len(targets) and not sources & targets
    if has_id or is_numbered:
        raise InputError(f"{name} has no source and target: its first two columns do not join nodes; {_ADD_HEADER}")


def _is_nearly_a_matrix(rows: list[list[str]]) -> bool:
    if [len(row) for row in rows] != [3, 3, 3]:
        return False
    is_empty = [_is_blank(row[at]) for at, row in enumerate(rows)]
    is_symmetric = rows == [list(column) for column in zip(*rows, strict=True)]
    return sum(is_empty) == 2 and (is_empty[2] or is_symmetric)


def _take_counts(table: Table, notes: list[str]) -> int:
    """Remove a first row that counts the nodes and the links, and return the nodes. Without one, 0."""
    start = next((at for at, row in enumerate(table.rows[:30]) if looks_numeric(row.cells[0])), 0)
    first, rest = table.rows[start], table.rows[start + 1 :]
    if len(first.cells) != 2 or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in first.cells) or len(rest) < 2:
        return 0
    if any(column_name(cell) in SOURCES for row in table.rows[:start] for cell in row.cells):  # under a header
        return 0
    nodes, links = map(int, first.cells)
    named = {cell for row in rest for cell in row.cells[:2]}
    fits = links == len(rest) and len(named) <= nodes
    if all(len(row.cells) > 2 for row in rest):
        if not fits and table.separator == " ":
            raise InputError(
                f"{first.where}: {nodes} nodes and {links} links are announced, but {len(named)} and {len(rest)} "
                f"follow; if this line is a link, {_ADD_HEADER}"
            )
    elif fits and len(named) == nodes and first.cells[0] in named:
        raise InputError(
            f"{first.where}: this could count the nodes and links, or be a link; remove it, or else {_ADD_HEADER}"
        )
    else:
        fits = fits and len(named) == nodes
    if fits:
        notes.append(f"{first.where}: {quoted(first)} is read as the numbers of nodes and links")
        table.note_titles(first, notes)
        table.rows = rest
    return nodes if fits else 0


def _add_unlinked(stated: StatedTopology, count: int, unlinked: int) -> None:
    """They keep their places in a matrix of demands."""
    check_size(stated.name, count, 0)
    named = {end for link in stated.links for end in link.ends}
    for first in (0, 1):
        if named <= set(numbers := [str(first + n) for n in range(count)]):
            stated.nodes = {number: {} for number in numbers}
            return
    stated.notes.append(f"{unlinked} of the nodes that are announced have no link and no name, and are left out")


def _is_blank(cell: object) -> bool:
    return not is_known(cell) or re.fullmatch(r"[0.,]+([eE][+-]?\d+)?", str(cell)) is not None


def _matrix_in(table: Table) -> StatedTopology | None:
    """A square with the same names along both sides, or one of numbers with an empty diagonal."""
    start = next((at for at, row in enumerate(table.rows[:-1]) if len(row.cells) > 1), 0)
    for skipped in (start, start + 1):
        rows = table.rows[skipped:]
        if len(rows) > 2 and (matrix := _labelled(table, rows) or _bare(table, rows, skipped == start)) is not None:
            table.note_titles(rows[0], matrix.notes)
            return matrix
    return None


def _plain(table: Table, rows: Sequence[Row], first: int, size: int) -> list[list[str]]:
    table.check_width(rows, first + size)
    numerals = Numerals(((row.where, cell) for row in rows for cell in row.cells[first:]), table.separator)
    return [[numerals.plain(row.cell(first + at), row.where) for at in range(size)] for row in rows]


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
    if column_name(re.split(r"[/\\]", title)[0]) in TARGETS:
        cells = [list(column) for column in zip(*cells, strict=True)]
    stated = capacity_matrix(cells, table.name, names, [row.where for row in body], unit := heading_unit(f"in {title}"))
    if title and not unit:
        stated.notes.append(f"{head.where}: {title!r} is read as a heading without a unit")
    return stated


def _bare(table: Table, rows: list[Row], is_first: bool) -> StatedTopology | None:
    if not is_first and any(map(looks_numeric, table.rows[-len(rows) - 1].cells)):
        return None
    if max(len(row.cells) for row in rows) > len(rows) or min(len(row.cells) for row in rows) < len(rows):
        return None
    is_numeric = all(looks_numeric(cell) or _is_blank(cell) for row in rows for cell in row.cells)
    if not is_numeric or not all(_is_blank(row.cells[at]) for at, row in enumerate(rows)):
        return None
    above = None if is_first else table.rows[-len(rows) - 1]
    is_header = above is not None and len(set(above.cells)) == len(above.cells) == len(rows)
    if is_header and len(rows) == 3:  # such as source, target and capacity
        return None
    names = above.cells if above is not None and is_header else None
    if names is not None:
        table.rows.remove(above)  # type: ignore[arg-type]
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
