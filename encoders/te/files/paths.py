"""Reading the user's own paths."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from metaopt_smt.domain.inputs import open_input
from metaopt_smt.encoders.te.files.records import at, name_of
from metaopt_smt.encoders.te.network import Network, Pair
from metaopt_smt.encoders.te.routes import MAX_PATHS, Path
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError


def read_paths(source: object, network: Network, notes: list[str], encoding: str | None) -> dict[Pair, list[Path]]:
    """One path in each row, or JSON in which the innermost lists are the paths."""
    name = name_of(source, "the paths")
    data = open_input(source, "te", notes, encoding)
    if isinstance(data, Table):
        rows = data.rows
        if not any(network.has(cell) for cell in rows[0].cells):
            notes.append(f"{rows[0].where}: read as a heading")
            rows = rows[1:]
        listed: list[tuple[str, Any]] = [(row.where, [cell for cell in row.cells if cell != "->"]) for row in rows]
    else:
        listed = [(f"{name}, path {number}", path) for number, path in enumerate(_innermost(data), 1)]
    if not listed:
        raise InputError(f"{name} holds no paths")
    paths = checked_paths(network, listed)
    notes.append(f"{name} has paths for {len(paths)} pairs; any other pair has no demand")
    return paths


def _innermost(data: Any) -> list[Any]:
    if isinstance(data, dict):
        return _innermost(data["paths"] if "paths" in data else list(data.values()))
    if not isinstance(data, list | tuple) or not data:
        return []
    nested = any(isinstance(item, list | tuple | dict) for item in data)
    return [path for item in data for path in _innermost(item)] if nested else [data]


def checked_path(network: Network, where: str, names: Iterable[Any]) -> Path:
    with at(where):
        path = tuple(network.find(name) for name in names)
    if len(path) < 2 or len(set(path)) < len(path):
        raise InputError(f"{where}: a path needs two nodes or more, and may visit none twice")
    for link in pairwise(path):
        if link not in network.link_number:
            raise InputError(f"{where}: there is no link {network.spell(link)}")
    return path


def checked_paths(network: Network, listed: Iterable[tuple[str, Any]]) -> dict[Pair, list[Path]]:
    """Each pair's paths, in the order given."""
    paths: dict[Pair, list[Path]] = {}
    for where, names in listed:
        path = checked_path(network, where, names)
        mine = paths.setdefault((path[0], path[-1]), [])
        if path not in mine:
            mine.append(path)
        if len(mine) > MAX_PATHS:
            raise InputError(f"{where}: a pair may have at most {MAX_PATHS} paths")
    return paths
