"""The standard files of bin packing instances. Each is recognized by its counts, which must fit what follows.

BPPLIB, Scholl   the number of items / the capacity / a size on each line
cutting stock    the number of sizes / the capacity / a size and its count on each line
OR-Library       the number of instances, and for each: a name / capacity, items, best known bins / a size on each line
VBP              the dimensions / a capacity for each / the number of rows / sizes and a count on each line
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from metaopt_smt.encoders.binpack.options import MOST_ITEMS
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import Row, Table, is_number, looks_numeric
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show, tidy, whole
from metaopt_smt.optima.packing import Item

AS_SIZES = "if every number is a size, put the header `size` above them"


@dataclass(frozen=True)
class Instance:
    items: list[Item]
    capacity: Number | None = None  # if its file states one
    name: str = ""
    notes: tuple[str, ...] = ()


class _Line(NamedTuple):
    where: str
    values: list[Number]


def repeated(rows: Sequence[Sequence[Number]], places: Sequence[str]) -> list[Item]:
    """Each row is an item's sizes, and then how many such items there are."""
    counts = [whole(row[-1], f"{where}: the count") for row, where in zip(rows, places, strict=True)]
    if sum(counts) > MOST_ITEMS:
        raise InputError(f"{places[-1]}: the counts add up to {sum(counts):,} items, and the limit is {MOST_ITEMS:,}")
    return [tuple(row[:-1]) for row, count in zip(rows, counts, strict=True) for _ in range(count)]


def read_instances(table: Table, notes: list[str]) -> list[Instance] | None:
    """None if the table has the shape of none of these files."""
    rows = table.rows
    if len(rows) == 1 and table.separator == " ":  # programs read these files word by word
        rows = [Row(rows[0].where, [cell]) for cell in rows[0].cells]
    is_numeric = [all(map(is_number, row.cells)) for row in rows]
    names = [at for at, row in enumerate(rows) if not looks_numeric(row.cells[0])]
    if len(rows) > 3 and is_numeric[0] and len(rows[0].cells) == 1 and 1 in names and len(rows[2].cells) == 3:
        count = whole(rows[0].cells[0], f"{rows[0].where}: the number of instances")
        _check_count(rows[0].where, count, len(names), "instances")
        return _named(table, names)
    # Waescher and Schwerin quote their names. An instance of OR-Library may also be cut from its file.
    if names[:1] == [0] and (rows[0].cells[0].startswith("'") or [len(row.cells) for row in rows[:3]] == [1, 3, 1]):
        return _named(table, names)
    start = next((at for at in range(len(rows)) if at not in names), len(rows))
    if start and len(rows[start - 1].cells) == 1:  # a header, and no title
        return None
    if len(rows) - start < 3 or not all(is_numeric[start : start + 3]):
        return None
    if not all(is_numeric[start:]) and len({len(row.cells) for row in rows[start:]}) == 1:
        return None
    if (instance := _instance(_lines(table, rows[start:]), table.name, is_sure=False)) is None:
        return None
    table.note_titles(rows[start], notes)
    return [instance]


def _named(table: Table, starts: list[int]) -> list[Instance]:
    instances = []
    for start, end in zip(starts, [*starts[1:], len(table.rows)], strict=True):
        head = table.rows[start]
        name = " ".join(head.cells).strip("'")
        lines = _lines(table, table.rows[start + 1 : end])
        if len(lines) < 2 or (found := _instance(lines, f"{table.name}, {name}", is_sure=True)) is None:
            raise InputError(f"{head.where}: {name!r} is no number, and no instance follows it")
        instances.append(Instance(found.items, found.capacity, name, found.notes))
    return instances


def _lines(table: Table, rows: Sequence[Row]) -> list[_Line]:
    table.check_comments(1)
    numerals = Numerals(((row.where, cell) for row in rows for cell in row.cells), table.separator)
    return [
        _Line(where, [non_negative(numerals.plain(cell, where), f"{where}: a value") for cell in cells])
        for where, cells in rows
    ]


def _instance(lines: list[_Line], name: str, is_sure: bool) -> Instance | None:
    """Unless it `is_sure` to be an instance, lines that are all alike may be a plain list."""
    widths, first = [len(line.values) for line in lines], lines[0].values
    if widths[0] in (2, 3) and widths[1] == 1:
        # OR-Library puts the capacity first, and others the count.
        count, capacity = first[:2] if widths[0] == 2 and first[1] != len(lines) - 1 else first[1::-1]
        best = f"; the best known packing has {show(first[2])} bins" if widths[0] == 3 else ""
        return _sizes(lines[0].where, count, capacity, lines[1:], f"{name} is read as an instance", best)
    if widths[0] != 1 or len(lines) < 3:
        return None
    if len(lines) > 3 and widths[2] == 1 and (widths[1] > 1 or widths[3] == 2):
        return _vectors(lines, name)
    if widths[1] != 1:
        return None
    count, capacity = first[0], lines[1].values[0]
    if widths[2] == 2:
        _check_rows(lines[0].where, count, lines[2:], 2)
        return _described(_counted(lines[2:]), capacity, f"{name} is read as cutting stock")
    fits = count == len(lines) - 2 and all(line.values[0] <= capacity for line in lines[2:])
    if fits or is_sure:
        return _sizes(lines[0].where, count, capacity, lines[2:], f"{name} is read as BPPLIB", f"; {AS_SIZES}")
    return None


def _sizes(where: str, count: Number, capacity: Number, lines: list[_Line], reading: str, remark: str) -> Instance:
    _check_rows(where, count, lines, 1)
    return _described([tuple(line.values) for line in lines], capacity, reading, remark)


def _vectors(lines: list[_Line], name: str) -> Instance:
    (where, (dims,)), capacities, counted, body = lines[0], lines[1].values, lines[2], lines[3:]
    _check_count(where, dims, len(capacities), "capacities")
    has_counts = len(body[0].values) != dims
    _check_rows(counted.where, counted.values[0], body, len(capacities) + has_counts)
    items = _counted(body) if has_counts else [tuple(line.values) for line in body]
    if len(set(capacities)) == 1:
        return _described(items, capacities[0], f"{name} is read as VBP")
    common = math.lcm(*(whole(capacity, f"{lines[1].where}: a capacity", 1) for capacity in capacities))
    scaled = [
        tuple(tidy(size * (common // most)) for size, most in zip(item, capacities, strict=True)) for item in items
    ]
    remark = f"; each dimension is scaled to that from {', '.join(map(show, capacities))}"
    return _described(scaled, common, f"{name} is read as VBP", remark)


def _counted(lines: list[_Line]) -> list[Item]:
    return repeated([line.values for line in lines], [line.where for line in lines])


def _described(items: list[Item], capacity: Number, reading: str, remark: str = "") -> Instance:
    note = f"{reading}, with {len(items):,} items and bins of {show(capacity)}{remark}"
    return Instance(items, capacity, notes=(note,))


def _check_count(where: str, announced: Number, found: int, what: str) -> None:
    if announced != found:
        raise InputError(f"{where}: {show(announced)} {what} are announced, but {found} follow")


def _check_rows(where: str, count: Number, lines: list[_Line], width: int) -> None:
    for line in lines:
        if len(line.values) != width:
            raise InputError(f"{line.where}: {len(line.values)} numbers where {width} are expected")
    _check_count(where, count, len(lines), "items" if width == 1 else "rows of items")
