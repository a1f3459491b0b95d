"""Small files with a record in each row: a table with or without a header, JSON, or the same from Python."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from metaopt_smt.encoders.te.units import heading_unit, strip_unit
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import Row, Table, column_name
from metaopt_smt.graph.errors import InputError

# Its place, and the value of each role that it has one for.
Record = tuple[str, dict[str, Any]]
# The names that a column or a key may have for each role.
Roles = Mapping[str, Collection[str]]


@contextmanager
def at(where: str) -> Iterator[None]:
    """An error in this block names the place."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _role_of(title: object, roles: Roles) -> str | None:
    spellings = {column_name(str(title)), column_name(strip_unit(str(title)))}
    return next((role for role, names in roles.items() if not spellings.isdisjoint(names)), None)


@dataclass(frozen=True)
class HeadedTable:
    table: Table
    roles: Roles
    header: Row
    columns: Mapping[str, int]  # of each role that the header names
    body: Sequence[Row]

    @property
    def unread(self) -> list[str]:
        """The titles of the other columns."""
        return [cell for at, cell in enumerate(self.header.cells) if cell and at not in self.columns.values()]

    def records(self, numbers: Collection[str], notes: list[str]) -> list[Record]:
        """The roles in `numbers` get plain notation, and their column's unit."""
        self.table.note_titles(self.header, notes)
        for title in self.unread:
            notes.append(f"{self.table.name}: the column {title!r} is ignored; those read are {', '.join(self.roles)}")
        return by_columns(self.table, self.body, self.columns, numbers, self.header)


def find_header(table: Table, roles: Roles, needed: Collection[str]) -> HeadedTable | None:
    """None if no row names the needed columns."""
    titles = {cell for row in [*table.rows[:30], *table.comments] for cell in row.cells}
    spelled = {role: {column_name(title) for title in titles if _role_of(title, roles) == role} for role in roles}
    found = table.find_header(spelled, needed)
    return None if found is None else HeadedTable(table, roles, *found)


def by_columns(
    table: Table, body: Sequence[Row], columns: Mapping[str, int], numbers: Collection[str], header: Row | None = None
) -> list[Record]:
    cells = [(row.where, row.cell(columns[role])) for row in body for role in columns if role in numbers]
    numerals = Numerals(cells, table.separator)

    def value(row: Row, role: str) -> str:
        if role not in numbers:
            return row.cell(columns[role])
        text, title = numerals.plain(row.cell(columns[role]), row.where), header.cell(columns[role]) if header else ""
        unit = "%" if "%" in title else heading_unit(title)
        return f"{text} {unit}" if unit and text[-1].isdigit() else text

    return [(row.where, {role: value(row, role) for role in columns if row.cell(columns[role])}) for row in body]


def by_keys(where: str, item: Mapping[Any, Any], roles: Roles) -> Record:
    fields = {}
    for key, value in item.items():
        if (role := _role_of(key, roles)) is None or role in fields:
            raise InputError(f"{where}: the key {key!r} is unknown or repeated; the keys are {', '.join(roles)}")
        fields[role] = value
    return where, {role: value for role, value in fields.items() if value is not None}


def entries_of(data: Any, name: str) -> list[tuple[str, Any]]:
    """The items of a list, each with its place."""
    data = data.tolist() if hasattr(data, "tolist") else data
    if not isinstance(data, list | tuple):
        raise InputError(f"{name}: expected a list or a dict, not {type(data).__name__}")
    return [(f"{name}, entry {number}", item) for number, item in enumerate(data, 1)]
