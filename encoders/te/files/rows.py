"""Tables with a row for each link or demand."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile

from metaopt_smt.encoders.te.files.capacities import UNIT_FIELDS
from metaopt_smt.encoders.te.units import heading_unit, is_rate_unit, spell_unit, strip_unit, unit_named
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import (
    Row,
    Table,
    column_name,
    is_number,
    is_placeholder,
    looks_numeric,
    numbers_columns,
    quoted,
)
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
# These name the ends only as a pair, and only above a column of numbers, as each could also be a node.
_SHORT_NAMES = ("u v", "i j", "x y", "a b", "a z", "s t", "s d", "o d", "n1 n2", "tail head")
_ARROWS = ("->", "-->", "--", "<->", "\u2192")


@dataclass(frozen=True)
class PairRows:
    table: Table
    header: Row | None
    source: int
    target: int
    value: int | None  # the column, if there is one
    body: list[Row]
    is_named: bool = True  # whether the header says which columns are the source and the target

    @property
    def _unit_column(self) -> int | None:
        cells = enumerate(self.header.cells if self.header and self.value is not None else ())
        named = (at for at, cell in cells if column_name(cell) in UNIT_FIELDS)
        return next((at for at in named if any(is_rate_unit(row.cell(at)) for row in self.body)), None)

    @property
    def others(self) -> dict[int, str]:
        """The titles of the columns that are not read, by their place."""
        read = (self.source, self.target, self.value, self._unit_column)
        return {at: cell for at, cell in enumerate(self.header.cells if self.header else ()) if at not in read}

    def values(self, notes: list[str]) -> list[str]:
        """The value column in plain notation. A bare number gets the unit of its row or its heading."""
        if self.value is None:
            return [""] * len(self.body)
        heading, unit_column = self.header.cell(self.value) if self.header else "", self._unit_column
        if not (unit := heading_unit(heading)) and (remark := re.search(r"[(\[].*", heading)):
            notes.append(f"{self.table.name}: {remark[0]} is no known unit, so the numbers are taken as they stand")
        if unit and (unit.isupper() or not is_rate_unit(unit)):
            notes.append(f"{self.table.name}: {unit} is read as {spell_unit(unit_named(unit, heading))}")
        numerals = Numerals([(row.where, row.cell(self.value)) for row in self.body], self.table.separator)
        values = []
        for row in self.body:
            text, own = numerals.plain(row.cell(self.value), row.where), ""
            if unit_column is not None and (own := row.cell(unit_column)):
                unit_named(own, f"{row.where}: the unit")
            values.append(f"{text} {own or unit}" if (own or unit) and is_number(text) else text)
        return values


def pair_rows(table: Table, what: str, value_names: Collection[str], notes: list[str]) -> PairRows:
    """Without a header that names the source and the target, the value is the third column, whatever it is called."""
    if all(len(row.cells) > 2 and row.cells[1] in _ARROWS for row in table.rows):
        table.rows = [Row(where, [source, *rest]) for where, (source, _, *rest) in table.rows]
    found = table.find_header({"source": SOURCES, "target": TARGETS}, ("source", "target")) or _short_header(table)
    if found is not None:
        header, columns, body = found
        table.note_titles(header, notes)
        named = [i for i, cell in enumerate(header.cells) if column_name(strip_unit(cell)) in value_names]
        if len(named) > 1:
            raise InputError(
                f"{header.where}: {' and '.join(repr(header.cells[i]) for i in named)} could each be the {what}"
            )
        return PairRows(table, header, columns["source"], columns["target"], named[0] if named else None, body)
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
        notes.append(f"{above.where}: {quoted(above)} is read as a heading")
    table.note_if_numbered(body[0], notes)
    table.check_width(body, 3 if table.separator != "," else width)
    if above is None or len(above.cells) != width or numbers_columns(above):
        above = _commented_header(table, width)
    return PairRows(table, above, 0, 1, 2 if any(len(row.cells) > 2 for row in body) else None, body, is_named=False)


def _short_header(table: Table) -> tuple[Row, dict[str, int], list[Row]] | None:
    """Such as `u,v,capacity,delay`. The first two of three columns are the ends in any case."""
    width = table.usual_width()
    for row in takewhile(lambda row: not any(map(is_number, row.cells[1:])), table.rows[:30]):
        names = [column_name(cell) for cell in row.cells]
        ends = next((pair.split() for pair in _SHORT_NAMES if set(pair.split()) <= set(names)), None)
        if ends is not None and len(names) == width and (width > 3 or set(names[2:]) & set(ends)):
            return table.find_header({"source": ends[:1], "target": ends[1:]}, ("source", "target"))
    return None


def _commented_header(table: Table, width: int) -> Row | None:
    """Such as `# u v delay`."""
    fitting = (row for row in table.comments[:30] if len(row.cells) == width)
    return next((row for row in fitting if " ".join(map(column_name, row.cells[:2])) in _SHORT_NAMES), None)


def _is_heading(row: Row, below: list[Row], width: int) -> bool:
    """Whether it is no data: it names no node that the other rows name, and has another shape than they have."""
    nodes = {cell for other in below for cell in other.cells[:2]}
    if len(row.cells) == 1:
        return row.cells[0] not in nodes
    if any(cell in nodes for cell in row.cells[:2]):
        return False
    if all(map(is_number, row.cells[:2])):
        return numbers_columns(row) and not any(map(is_number, nodes))
    if width == 3:
        if len(row.cells) != 3:
            return True
        value = row.cells[2]
        return not is_placeholder(value) and value.lower() != FAILED and not any(c.isdigit() for c in value)
    # Such as `site1,site2`, unless the nodes are named so too.
    stem = row.cells[0][:3]
    is_twin = len(stem) == 3 and row.cells[1].startswith(stem) and not any(node.startswith(stem) for node in nodes)
    is_short = " ".join(map(column_name, row.cells)) in ("u v", "i j", "tail head", "von nach")
    return (
        len(row.cells) > 2
        or is_twin
        or is_short
        or (all(map(looks_numeric, nodes)) and not looks_numeric(row.cells[0]))
    )
