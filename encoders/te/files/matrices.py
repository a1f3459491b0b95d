"""Demands as matrices of numbers without names: square, or flattened with one in each row."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, permutations, product
from typing import Any

from metaopt_smt.encoders.te.files.stated import Entry, StatedDemands
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.files.tables import is_number, looks_numeric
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


def in_order(nodes: Sequence[str]) -> str:
    return f"from rows to columns, in the order {', '.join(nodes[:4])}, ..."


def _pairs_for(width: int, network: Network, order: Sequence[str]) -> tuple[list[_Ends], str] | None:
    """The pairs of a flattened matrix with so many cells, and words for that."""
    for nodes in [order] if order else filter(None, (network.nodes, network.hosts)):
        advice = "" if order or nodes is network.nodes else " (a first line such as `# h8 h9 h2` gives another)"
        if width == len(nodes) ** 2:
            return list(product(nodes, nodes)), in_order(nodes) + advice
        if width == len(nodes) * (len(nodes) - 1) > 2:
            return list(permutations(nodes, 2)), f"without its diagonal, {in_order(nodes)}{advice}"
    return None


def flattened(
    rows: Sequence[Any],
    places: Sequence[str],
    name: str,
    network: Network,
    notes: list[str],
    plain: _Plain = _as_it_is,
    order: Sequence[str] = (),
) -> list[StatedDemands] | None:
    """A matrix for each row, if the first is as wide as one. A row may start with its time."""
    width, unit, first, step = len(rows[0]), None, 0, 1
    if len(network.nodes) == _ZHANG_NODES and width == _ZHANG_VALUES * _ZHANG_NODES**2:
        unit, step = _ZHANG_UNIT, _ZHANG_VALUES
        notes.append(f"{name} is read as Zhang's Abilene data: each pair's first value of five, in 100 bytes per 5 min")
    elif _pairs_for(width, network, order) is None and _are_times([row[0] for row in rows]):
        first = 1
        notes.append(f"{name}: the first column is read as the time")
    if (layout := _pairs_for((width - first) // step, network, order)) is None:
        return None
    notes.append(f"{name}: {'each row is ' * (len(rows) > 1)}read as a flattened matrix, {layout[1]}")
    return matrix_in_each(rows, places, layout[0], slice(first, None, step), plain, unit)


def _are_times(cells: Sequence[Any]) -> bool:
    texts = [str(cell) for cell in cells]
    if not any(map(is_number, texts)):
        return all(re.search(r"\d", text) for text in texts)
    are_plain = all(re.fullmatch(r"\d+(\.\d*)?([eE]\+?\d+)?", text) for text in texts)
    return len(texts) > 1 and are_plain and all(a < b for a, b in pairwise(map(float, texts)))


def matrix_in_each(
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
    notes.append(f"{name}: read as a matrix {in_order(network.nodes)}")
    return True


def bare_matrix(places: Sequence[str], rows: Sequence[Sequence[Any]], nodes: Sequence[str]) -> list[Entry]:
    lines = zip(places, nodes, rows, strict=True)
    return [(where, source, target, v) for where, source, row in lines for target, v in zip(nodes, row, strict=True)]
