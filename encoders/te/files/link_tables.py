"""A topology as a table with a row for each link."""

import re
from collections.abc import Sequence
from dataclasses import replace

from metaopt_smt.encoders.te.files.capacities import CAPACITY_FIELDS
from metaopt_smt.encoders.te.files.link_matrices import is_nearly_a_matrix, matrix_in
from metaopt_smt.encoders.te.files.rows import SOURCES, PairRows, pair_rows
from metaopt_smt.encoders.te.files.stated import Reading, StatedTopology
from metaopt_smt.encoders.te.files.weights import WEIGHT_FIELDS
from metaopt_smt.encoders.te.network import check_size
from metaopt_smt.encoders.te.options import WEIGHTS
from metaopt_smt.encoders.te.units import column_unit, strip_unit
from metaopt_smt.files.tables import Table, column_name, is_number, looks_numeric, quoted
from metaopt_smt.graph.errors import InputError

# Under headings that do not name the ends, a third one that means capacity in some language.
_CAPACITY_WORD = re.compile(
    r"c$|.*([ck]apa[cz]|bandw|bandbr|bande|banda|speed|throughput|d[eé]bit|geschw|[\u5bb9][\u91cf]|[\u5e26\u5e2f])"
)
_ID = re.compile(r"(link|edge|arc)?(id|index|idx|no|nr|number|)")
_ADD_HEADER = "add a header that names the columns source, target and, if there is one, capacity"


def read_link_table(text: str, name: str, reading: Reading) -> StatedTopology:
    table = Table(text, name)
    if (matrix := matrix_in(table)) is not None:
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
    return _CAPACITY_WORD.match(name) is not None or column_unit(heading) is not None


def _check_plainly_links(rows: PairRows) -> None:
    """Without a header that says so, the first two columns must behave as the ends of links do."""
    name, ends = rows.table.name, [(row.cell(0), row.cell(1)) for row in rows.body]
    sources, targets = {source for source, _ in ends}, {target for _, target in ends}
    end_in_numbers = [all(re.search(r"\s[\d.]+$", cell) for cell in column) for column in (sources, targets)]
    has_numbers = any(all(map(is_number, cell.split())) and " " in cell for cell in sources | targets)
    if has_numbers or (rows.value is None and not sources & targets and end_in_numbers.count(True) == 1):
        marks = {",": "commas", "\t": "tabs", ";": "semicolons"}.get(rows.table.separator, "bars")
        raise InputError(
            f"{rows.body[0].where}: this mixes {marks} and spaces; use one of them. "
            f"If the numbers are parts of names, {_ADD_HEADER}"
        )
    if rows.header is None and is_nearly_a_matrix([row.cells for row in rows.body]):
        raise InputError(
            f"{name} could be three links or a matrix; give a matrix a diagonal of 0, or else {_ADD_HEADER}"
        )
    headings = [column_name(cell) for cell in rows.header.cells[:2]] if rows.header else []
    has_id = headings and _ID.fullmatch(headings[0]) and not _ID.fullmatch(headings[1])
    has_values = all(map(is_number, targets)) and not any(map(is_number, sources))
    is_listing = len(ends) > 2 and not sources & targets and (len(targets) == len(ends) or has_values)
    if len(sources) == len(ends) and (has_id or is_listing):
        raise InputError(f"{name} has no source and target: its first two columns do not join nodes; {_ADD_HEADER}")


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
