"""Reading the user's own paths."""

import os
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from metaopt_smt.domain.inputs import data_in
from metaopt_smt.encoders.te.files.matrix_tables import pair_named
from metaopt_smt.encoders.te.files.path_lists import Listed, is_path_list, nodes_in, read_path_list
from metaopt_smt.encoders.te.files.records import at, find_header
from metaopt_smt.encoders.te.files.rows import SOURCES, TARGETS
from metaopt_smt.encoders.te.network import Network, Pair
from metaopt_smt.encoders.te.routes import MAX_PATHS, Path
from metaopt_smt.files.storage import name_of, read_file
from metaopt_smt.files.tables import Table, column_name, is_placeholder, quoted
from metaopt_smt.graph.errors import InputError

_ROLES = {"path": ("path", "route", "tunnel", "nodes"), "source": SOURCES, "target": TARGETS}


def open_paths(source: object, name: str, network: Network, notes: list[str], encoding: str | None) -> Any:
    """As `open_input`, but a file that lists paths under their pairs gives a `Listed` for each."""
    content = read_file(source, notes, encoding) if isinstance(source, str | os.PathLike) else source
    if isinstance(content, str) and is_path_list(content, network):
        return read_path_list(content, name, network, notes)
    return data_in(content, "te", name)


def read_paths(source: object, network: Network, notes: list[str], encoding: str | None) -> dict[Pair, list[Path]]:
    """One path in each row, paths under their pairs, or JSON in which the innermost lists are the paths."""
    name = name_of(source, "the paths")
    data = open_paths(source, name, network, notes, encoding)
    if isinstance(data, Table):
        listed = _rows(data, network, notes)
    elif isinstance(data, list) and data and isinstance(data[0], Listed):
        listed = [(path.where, path.nodes) for path in data]
        if any(path.share is not None for path in data):
            notes.append(f"{name}: the shares are ignored; --heuristic splits with --splits uses them")
    else:
        listed = [(f"{name}, path {number}", path) for number, path in enumerate(_innermost(data, network, name), 1)]
    if not listed:
        raise InputError(f"{name} holds no paths")
    paths = checked_paths(network, listed)
    notes.append(f"{name} has paths for {len(paths)} pairs; any other pair has no demand")
    return paths


def path_nodes(path: Any, network: Network, where: str) -> list[Any]:
    if isinstance(path, str):
        return nodes_in(path, network, where)
    return list(path) if isinstance(path, list | tuple) else [path]


def check_ends(path: Path, fields: dict[str, Any], network: Network) -> None:
    ends = {"source": path[0], "target": path[-1]}
    if any(network.find(fields[role]) != node for role, node in ends.items() if role in fields):
        raise InputError("the path does not run from this source to this target")


def _rows(table: Table, network: Network, notes: list[str]) -> list[tuple[str, Any]]:
    rows, is_spread = table.rows, any(len(row.cells) > len(table.rows[0].cells) for row in table.rows)
    if not is_spread and len(rows[0].cells) > 1 and (headed := find_header(table, _ROLES, ["path"])):
        listed = []
        for where, fields in headed.records((), notes):
            listed.append((where, nodes := path_nodes(fields.get("path", []), network, where)))
            path = checked_path(network, where, nodes)
            with at(where):
                check_ends(path, fields, network)
        return listed
    cells = [[cell for cell in row.cells if cell != "->"] for row in rows]
    has_words = re.search(r"[^\W\d]{2}", quoted(rows[0])) and not is_placeholder(rows[0].cells[0])
    if has_words and not any(map(network.has, [*cells[0], *re.split(r"[-\s>]+", rows[0].cells[0])])):
        if any(column_name(title) in TARGETS for title in rows[0].cells[:-1]):
            raise InputError(f"{rows[0].where}: list each path's nodes in their order, or in one column named `path`")
        notes.append(f"{rows[0].where}: {quoted(rows[0])} is read as a heading")
        rows, cells = rows[1:], cells[1:]
    else:
        table.note_if_numbered(rows[0], notes)
    each = zip(rows, cells, strict=True)
    return [(row.where, nodes_in(own[0], network, row.where) if len(own) == 1 else own) for row, own in each]


def _innermost(data: Any, network: Network, name: str) -> list[Any]:
    if isinstance(data, dict):
        if "paths" in data:
            return _innermost(data["paths"], network, name)
        return [path for key, item in data.items() for path in _under_key(key, item, network, name)]
    if not isinstance(data, list | tuple) or not data:
        return []
    nested = any(isinstance(item, list | tuple | dict) for item in data)
    return [path for item in data for path in _innermost(item, network, name)] if nested else [data]


def _under_key(key: object, item: Any, network: Network, name: str) -> list[Any]:
    """A key that names a pair must be that of its paths."""
    paths, pair = _innermost(item, network, name), None if network.has(str(key)) else pair_named(str(key), network)
    with at(f"{name}, {key}"):
        if pair and any([*map(network.find, pair)] != [*map(network.find, (p[0], p[-1]))] for p in paths):
            raise InputError("a path does not run between these nodes; list each path's nodes, and not its links")
    return paths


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
