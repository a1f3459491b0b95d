"""Reading the share of each path."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from metaopt_smt.domain.presenter import counted
from metaopt_smt.encoders.te.files import records
from metaopt_smt.encoders.te.files.path_lists import Listed
from metaopt_smt.encoders.te.files.paths import check_ends, checked_path, open_paths, path_nodes
from metaopt_smt.encoders.te.files.records import Record
from metaopt_smt.encoders.te.files.rows import SOURCES, TARGETS
from metaopt_smt.encoders.te.network import Network, Pair
from metaopt_smt.encoders.te.options import BACKUPS
from metaopt_smt.encoders.te.routes import Path, Routes
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.storage import name_of
from metaopt_smt.files.tables import Table, column_name
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, share_of, show

_ROLES = {
    "path": ("path", "nodes", "route"),
    "share": ("share", "split", "fraction", "ratio", "weight"),
    "source": SOURCES,
    "target": TARGETS,
}
# Shares such as 0.33, 0.33 and 0.33 may miss 1 by this much.
_ROUNDING = Fraction(1, 50)


def read_splits(
    source: object, routes: Routes, notes: list[str], encoding: str | None
) -> dict[Pair, dict[Path, Number]]:
    network, name = routes.network, name_of(source, "the splits")
    data = open_paths(source, name, network, notes, encoding)
    shares: dict[Pair, dict[Path, Number]] = {}
    for where, fields in _rows(data, network, notes) if isinstance(data, Table) else _structured(data, name):
        if not {"path", "share"} <= fields.keys():
            raise InputError(f"{where}: give a path and its share")
        path = checked_path(network, where, path_nodes(fields["path"], network, where))
        with records.at(where):
            check_ends(path, fields, network)
            if path in (mine := shares.setdefault((path[0], path[-1]), {})):
                raise InputError("this path is listed twice")
            mine[path] = share_of(fields["share"], "the share")
    if not shares:
        raise InputError(f"{name} holds no paths")
    totals = {pair: sum(mine.values()) for pair, mine in shares.items()}
    for pair, whole in totals.items():
        if not 1 - _ROUNDING <= whole <= 1 + _ROUNDING:
            raise InputError(f"{name}: the shares of {network.spell(pair)} add up to {show(whole)}, not to 1 or 100%")
    if rounded := sum(whole != 1 for whole in totals.values()):
        notes.append(f"{name}: the shares of {counted(rounded, 'pair')} add up to nearly 1, and are scaled to 1")
    if any(not share for mine in shares.values() for share in mine.values()):
        notes.append(f"{name}: a path with a share of 0 is left out, also after a failure; see {BACKUPS}")
    notes.append(f"{counted(len(shares), 'pair')} in {name} may have a demand, and no others")
    return {
        pair: {path: divide(share, totals[pair]) for path, share in shares[pair].items() if share}
        for pair in sorted(shares)
    }


def _rows(table: Table, network: Network, notes: list[str]) -> list[Record]:
    """Under a header the path may be one cell. Otherwise each node is a cell, and the share stands last or first."""
    rows, titles = table.rows, [column_name(cell) for cell in table.rows[0].cells]
    has_header = any(title in _ROLES["share"] for title in titles)
    is_spread = has_header and any(len(row.cells) > len(titles) for row in rows)
    if not is_spread and (headed := records.find_header(table, _ROLES, ("path", "share"))):
        return headed.records(["share"], notes)
    place = 0 if titles[0] in _ROLES["share"] else -1
    if has_header:
        rows = rows[1:]
    else:
        notes.append(f"{table.name} has no header; each row is taken as the nodes of a path and then its share")
    numerals = Numerals(((row.where, row.cells[place]) for row in rows), table.separator)
    found = []
    for row in rows:
        nodes = [cell for cell in (row.cells[:-1] if place else row.cells[1:]) if cell not in ("", "->")]
        share = numerals.plain(row.cells[place], row.where)
        found.append((row.where, {"path": nodes[0] if len(nodes) == 1 else nodes, "share": share}))
    return found


def _structured(data: Any, name: str) -> list[Record]:
    if isinstance(data, Mapping) and data.keys() in ({"splits"}, {"paths"}):
        (data,) = data.values()
    if isinstance(data, Mapping):
        return [(f"{name}, {path}", {"path": path, "share": share}) for path, share in data.items()]
    return [_record(where, item) for where, item in records.entries_of(data, name)]


def _record(where: str, item: Any) -> Record:
    if isinstance(item, Listed):
        return item.where, {"path": item.nodes} | ({} if item.share is None else {"share": item.share})
    if isinstance(item, Mapping):
        return records.by_keys(where, item, _ROLES)
    if not isinstance(item, list | tuple) or len(item) < 2:
        return where, {}
    return where, {"path": item[0] if len(item) == 2 else item[:-1], "share": item[-1]}
