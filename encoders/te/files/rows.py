"""Tables with a row for each link or demand."""

from collections.abc import Collection
from dataclasses import dataclass

from metaopt_smt.encoders.te.files.stated import CAPACITY_FIELDS, Reading, StatedTopology
from metaopt_smt.encoders.te.units import strip_unit
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import Row, Table, column_name, looks_numeric
from metaopt_smt.graph.errors import InputError

# In a table of demands, this stands for the volume in the row of a link or a group that is down.
FAILED = "failed"


def _spellings(*stems: str) -> frozenset[str]:
    return frozenset(stem + ending for stem in stems for ending in ("", "node", "id", "name"))


SOURCES = _spellings("source", "src", "from", "origin", "start", "ingress") | {"node1", "nodea", "aend"}
TARGETS = _spellings("target", "dst", "dest", "destination", "to", "end", "egress", "sink") | {
    "node2",
    "nodeb",
    "nodez",
    "zend",
}


@dataclass(frozen=True)
class PairRows:
    header: Row | None
    source: int
    target: int
    value: int | None  # the column, if there is one
    body: list[Row]

    def values(self, separator: str) -> list[str]:
        """The value column in plain notation."""
        cells = [(row.where, "" if self.value is None else row.cell(self.value)) for row in self.body]
        numerals = Numerals(cells, separator)
        return [numerals.plain(cell, where) for where, cell in cells]


def pair_rows(table: Table, what: str, value_names: Collection[str], notes: list[str]) -> PairRows:
    found = table.find_header({"source": SOURCES, "target": TARGETS}, ("source", "target"))
    if found is not None:
        header, columns, body = found
        named = [i for i, cell in enumerate(header.cells) if column_name(strip_unit(cell)) in value_names]
        if len(named) > 1:
            raise InputError(
                f"{header.where}: {' and '.join(repr(header.cells[i]) for i in named)} could each be the {what}"
            )
        return PairRows(header, columns["source"], columns["target"], named[0] if named else None, body)
    width = table.usual_width()
    if width not in (2, 3):
        raise InputError(
            f"{table.rows[0].where}: expected source, target and {what}, or a header that names those columns"
        )
    body = list(table.rows)
    for row in (row for row in body[:3] if len(row.cells) == width):
        names = [column_name(strip_unit(cell)) for cell in row.cells]
        if any(name in value_names for name in names[:2]) and any(name in SOURCES | TARGETS for name in names):
            raise InputError(f"{row.where}: the header must name both a source and a target column")
    above = None
    while len(body) > 1 and _is_heading(body[0], body[1:], width):
        above = body.pop(0)
        taken = f"source, target and {what}" if width == 3 else "source, target"
        notes.append(f"{above.where}: read as a heading; the columns are taken as {taken}")
    table.check_width(body, 3 if table.separator != "," else width)
    return PairRows(above if above and len(above.cells) == 3 else None, 0, 1, 2, body)


def _is_heading(row: Row, below: list[Row], width: int) -> bool:
    """Whether it is no data: it names no node that the other rows name, and has another shape than they have."""
    nodes = {cell for other in below for cell in other.cells[:2]}
    if len(row.cells) == 1:
        return row.cells[0] not in nodes
    if any(cell in nodes for cell in row.cells[:2]):
        return False
    if width == 3:
        return len(row.cells) != 3 or not (row.cells[2].lower() == FAILED or any(c.isdigit() for c in row.cells[2]))
    return len(row.cells) > 2 or (all(map(looks_numeric, nodes)) and not looks_numeric(row.cells[0]))


def read_edge_list(text: str, name: str, reading: Reading) -> StatedTopology:
    table, stated = Table(text, name), StatedTopology(name, None)
    wanted = CAPACITY_FIELDS if reading.capacity_field is None else [column_name(strip_unit(reading.capacity_field))]
    rows = pair_rows(table, "capacity", wanted, stated.notes)
    heading = rows.header.cells[rows.value] if rows.header and rows.value is not None else ""
    # The field keeps the heading's unit, whatever the heading calls it.
    title = f"{wanted[0]} {heading[len(strip_unit(heading)) :]}" if heading else "capacity"
    unused = (
        [c for i, c in enumerate(rows.header.cells) if c and i not in (rows.source, rows.target)] if rows.header else []
    )
    for row, value in zip(rows.body, rows.values(table.separator), strict=True):
        fields = dict.fromkeys(unused) if rows.value is None else {title: value} if value else {}
        stated.link(row.where, row.cell(rows.source), row.cell(rows.target), fields)
        if unused and rows.header:
            cells = zip(rows.header.cells, row.cells, strict=False)
            stated.cells[row.where] = {title: cell for title, cell in cells if title in unused}
    stated.separator = table.separator
    return stated
