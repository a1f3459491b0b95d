"""Reading a value for each input of a user's model."""

from collections.abc import Mapping, Sequence
from typing import Any

from metaopt_smt.domain.inputs import open_input
from metaopt_smt.files.lists import number_columns
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.storage import name_of
from metaopt_smt.files.tables import Table, is_number, looks_numeric
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr

_BY_NAME = 'a value for each input by name, as in {"x": 1, "sizes": [2, 3]} or in rows of name and value'


def named_values(source: object, inputs: Sequence[Expr], notes: list[str]) -> dict[str, object]:
    data: Any = open_input(source, "model", notes, None)
    names = [variable.data for variable in inputs]
    if isinstance(data, Table):
        data = _listed(data, notes) if _is_list(data, names) else _rows(data)
    if isinstance(data, list | tuple):
        return dict(zip(names, _checked_list(data, names, name_of(source, "the input")), strict=True))
    if not isinstance(data, Mapping):
        raise InputError(f"expected {_BY_NAME}")
    named: dict[str, object] = {}
    for key, value in (data["values"] if isinstance(data.get("values"), Mapping) else data).items():
        name = key.data if isinstance(key, Expr) else str(key)
        is_list = isinstance(value, list | tuple)
        named |= {f"{name}[{i}]": item for i, item in enumerate(value)} if is_list else {name: value}
    return named


def _is_list(table: Table, names: Sequence[str]) -> bool:
    last = table.rows[-1].cells
    is_named = any(row.cells[0] in names and len(row.cells) > 1 for row in table.rows)
    return not is_named and (len(last) == 1 or all(map(is_number, last)))


def _listed(table: Table, notes: list[str]) -> list[Any]:
    columns = number_columns(table, ["value"], notes, is_signed=True)
    rows = columns.filled()
    if len(rows) > 1 and len(rows[0]) > 1:
        raise InputError(f"{table.name} has several columns; name the one to read `value`")
    return [value for row in rows for value in row]


def _rows(table: Table) -> dict[str, str]:
    rows = [row for at, row in enumerate(table.rows) if at or looks_numeric(row.cell(1))]
    table.check_width(rows, 2)
    numerals = Numerals(((row.where, row.cell(1)) for row in rows), table.separator)
    values: dict[str, str] = {}
    for row in rows:
        if row.cell(0) in values:
            raise InputError(f"{row.where}: this gives an input twice, {row.cell(0)!r}")
        values[row.cell(0)] = numerals.plain(row.cell(1), row.where)
    return values


def _checked_list(values: Sequence[Any], names: Sequence[str], source: str) -> Sequence[Any]:
    stems = list(dict.fromkeys(name.partition("[")[0] for name in names))
    if len(stems) > 1:
        raise InputError(
            f"{source} is a plain list, but the model has the inputs {', '.join(stems[:4])}; give {_BY_NAME}"
        )
    if len(values) != len(names):
        raise InputError(f"{source} has {len(values):,} values, but the model's list of inputs has {len(names):,}")
    return values
