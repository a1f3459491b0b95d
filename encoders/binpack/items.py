"""Reading items, and fitting the question to them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from metaopt_smt.domain.inputs import open_input
from metaopt_smt.domain.series import Member, Series
from metaopt_smt.encoders.binpack.instances import AS_SIZES, Instance, read_instances, repeated
from metaopt_smt.encoders.binpack.options import CAPACITY, CONTINUOUS, DIMS, ITEMS, MAX_SIZE
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.files.lists import Columns, number_columns
from metaopt_smt.files.storage import name_of
from metaopt_smt.files.tables import Table, column_name
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show
from metaopt_smt.model.errors import CheckError
from metaopt_smt.optima.packing import Item

_COUNTS = ("count", "counts", "demand", "quantity", "qty", "multiplicity", "copies", "pieces", "frequency")
_NUMBERS = ("number", "num", "n")


def read_items(source: object, study: Study, adapts: Collection[str], encoding: str | None) -> Series:
    """Each member holds an `Instance`."""
    notes: list[str] = []
    name, data = name_of(source, "the input"), open_input(source, "binpack", notes, encoding)
    if isinstance(data, Table):
        instances = read_instances(data, notes) or [Instance(_tabular(data, study, adapts, notes))]
    else:
        instances = [_structured(data, name, notes)]
    return Series(name, "instances", [Member(instance, instance.name, notes) for instance in instances])


def _structured(data: Any, name: str, notes: list[str]) -> Instance:
    capacity = None
    if isinstance(data, Mapping):
        capacity = non_negative(data["capacity"], f"{name}: the capacity") if "capacity" in data else None
        if unread := [repr(key) for key in data if key not in ("items", "capacity")]:
            notes.append(f"{name}: only `items` and `capacity` are read, and not {', '.join(unread)}")
        data = data.get("items")
    if not isinstance(data, list | tuple):
        raise InputError('expected a list of items, or {"items": [[size, ...], ...]}')
    vectors = enumerate((item if isinstance(item, list | tuple) else [item] for item in data), 1)
    return Instance(
        [tuple(non_negative(size, f"a size of item {n}") for size in item) for n, item in vectors], capacity
    )


def _tabular(table: Table, study: Study, adapts: Collection[str], notes: list[str]) -> list[Item]:
    counts = _count_names(table)
    columns = number_columns(table, ("size",), notes, counts)
    rows, names = columns.filled(), columns.names
    if names:
        return _by_names(columns, [at for at, name in enumerate(names) if name in counts], table.name, notes)
    if len(rows) == 1 and study.dims == 1:
        rows = [[size] for size in rows[0]]
    if len(rows[0]) == 1:
        _doubt_a_miscount([size for (size,) in rows], study.capacity, table.name, notes)
    elif DIMS.name in adapts and study.dims == 1:
        raise InputError(
            f"{table.name} has {len(rows[0])} numbers in a row; give {DIMS} {len(rows[0])} if they are one item's "
            "sizes, or a header such as `size,count` if the last counts the items"
        )
    return [tuple(row) for row in rows]


def _count_names(table: Table) -> list[str]:
    """A column such as `n` counts the items, unless it numbers the rows."""
    for at, header in enumerate(table.rows[:30]):
        for column, name in enumerate(map(column_name, header.cells)):
            if name in _NUMBERS:
                cells = [row.cell(column) for row in table.rows[at + 1 :]]
                is_numbering = cells in ([str(first + n) for n in range(len(cells))] for first in (0, 1))
                is_count = len(set(cells)) < len(cells) or (column > 0 and not is_numbering)
                return [*_COUNTS, name] if is_count else [*_COUNTS]
    return [*_COUNTS]


def _by_names(columns: Columns, counts: list[int], name: str, notes: list[str]) -> list[Item]:
    rows, names = columns.filled(), columns.names
    if len(counts) > 1:
        raise InputError(f"{name}: {' and '.join(repr(names[at]) for at in counts)} could each count the items")
    sizes = [at for at in range(len(names)) if at not in counts or len(names) == 1]
    if len(sizes) > 1 and not all(names[at].startswith("size") for at in sizes):
        notes.append(f"{name}: the columns {', '.join(repr(names[at]) for at in sizes)} are an item's dimensions")
    if len(sizes) == len(names):
        return [tuple(row) for row in rows]
    notes.append(f"{name}: the column {names[counts[0]]!r} says how many such items there are")
    return repeated([[row[at] for at in (*sizes, *counts)] for row in rows], columns.places)


def _doubt_a_miscount(numbers: list[Number], capacity: Number, name: str, notes: list[str]) -> None:
    """A BPPLIB file that is cut short or mistyped is still a list of numbers."""
    if len(numbers) < 4:
        return
    count, second, *rest = numbers
    if count == len(rest):
        cause = f"an item of {show(max(rest))} is larger than its capacity, {show(second)}"
    elif second > max(rest) and second >= capacity:
        cause = f"it announces {show(count)} items and {len(rest)} follow"
    else:
        return
    if second > capacity or (len(rest) > 2 and rest == sorted(rest, reverse=True) and count < second):
        raise InputError(f"{name} looks like BPPLIB, but {cause}; {AS_SIZES}")
    notes.append(f"{name}: every number is read as a size; it is not BPPLIB, as {cause}")


def fitted(study: Study, instance: Instance, adapts: Collection[str], notes: list[str]) -> tuple[Study, list[Item]]:
    """The question as the options that were left out follow the instance, and its items."""
    items = [item for item in instance.items if any(item)]
    if empty := len(instance.items) - len(items):
        notes.append(f"{empty} items of size 0 are left out")
    dims = len(instance.items[0]) if instance.items else study.dims
    sizes: dict[str, Any] = {ITEMS.name: max(1, len(items)), DIMS.name: dims}
    changes = {key: value for key, value in sizes.items() if key in adapts}
    if (capacity := instance.capacity) is not None:
        for option, ours, theirs in ((CAPACITY, study.capacity, capacity), (DIMS, study.dims, dims)):
            if ours != theirs and option.name not in adapts:
                raise CheckError(f"its file needs {option} {show(theirs)}, but the question has {show(ours)}")
        changes[CAPACITY.name] = capacity
        if MAX_SIZE.name in adapts and study.sizes is None:
            changes[MAX_SIZE.name] = capacity
        is_whole = all(size.denominator == 1 for item in (*items, (capacity,)) for size in item)
        if not is_whole and not study.continuous and CONTINUOUS.name in adapts:
            changes[CONTINUOUS.name] = True
            notes.append(f"the instance has sizes that are not whole, so it is scored as with {CONTINUOUS}")
    study = replace(study, **changes)
    study.check_items(items)
    return study, items
