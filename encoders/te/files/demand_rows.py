"""Demands as a table. A column of times makes its rows a series."""

import re
from collections.abc import Iterable

from metaopt_smt.encoders.te.files.matrix_tables import matrices_in
from metaopt_smt.encoders.te.files.rows import FAILED, SOURCES, TARGETS, PairRows, pair_rows
from metaopt_smt.encoders.te.files.stated import Entry, StatedDemands
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.files.tables import Table, column_name, looks_numeric
from metaopt_smt.graph.errors import InputError

VOLUMES = (
    *("volume", "demand", "traffic", "value", "amount", "bw", "bandwidth"),
    *("rate", "size", "demandvalue", "flow", "load"),
)
_TIME = re.compile(
    r"(start|end|begin)?(t|ts|time|timestamp|timestep|timeslot|date|datetime|step|slot|interval|period|epoch|minute|"
    r"hour|day|week|month|snapshot|sample|tm|matrix|scenario)(id|idx|index|no|number|utc|s|ms|min|start|end)?"
)
_MOMENT = re.compile(r"\d{1,2}:\d\d|\d{4}-\d\d-\d\d|\d{1,2}[./]\d{1,2}[./]\d{4}")


def is_time(title: object) -> bool:
    return _TIME.fullmatch(column_name(str(title))) is not None


def by_time(timed: Iterable[tuple[str, Entry]]) -> list[StatedDemands]:
    """A matrix for each time, in the order in which they first appear."""
    groups: dict[str, list[Entry]] = {}
    for time, entry in timed:
        groups.setdefault(time, []).append(entry)
    if "" in groups and len(groups) > 1:
        raise InputError(f"{groups[''][0][0]}: the time is missing")
    return [StatedDemands(entries, time) for time, entries in groups.items()] or [StatedDemands([])]


def read_demand_table(table: Table, network: Network, notes: list[str]) -> list[StatedDemands]:
    failures = [] if network.has(FAILED) else _take_failures(table)
    has_only_a_header = len(table.rows) <= 1 and not any(looks_numeric(row.cells[-1]) for row in table.rows)
    matrices = [StatedDemands([])] if failures and has_only_a_header else _matrices(table, network, notes)
    if failures and len(matrices) > 1:
        raise InputError(f"{table.name} is a series, which cannot list failures; save one matrix with its failures")
    matrices[0].failures = failures
    return matrices


def _take_failures(table: Table) -> list[object]:
    """Remove the rows of the links and groups that are down. A group's name stands alone, as the source."""
    if not any(cell.lower() == FAILED for row in table.rows for cell in row.cells):
        return []
    rows = pair_rows(table, "volume", VOLUMES, [])
    marked = [row for row in rows.body if rows.value is not None and row.cell(rows.value).lower() == FAILED]
    table.rows = [row for row in table.rows if row not in marked]
    ends = [(row.cell(rows.source), row.cell(rows.target)) for row in marked]
    return [[source, target] if target else source for source, target in ends]


def _matrices(table: Table, network: Network, notes: list[str]) -> list[StatedDemands]:
    has_header = table.find_header({"source": SOURCES, "target": TARGETS}, ("source", "target")) is not None
    if not has_header and (matrices := matrices_in(table, network, notes)) is not None:
        return matrices
    rows = pair_rows(table, "volume", VOLUMES, notes)
    if rows.value is None:
        raise InputError(f"{(rows.header or rows.body[0]).where}: no column is named volume or demand")
    if not rows.body:
        raise InputError(f"{table.name} has a header and no demands")
    if rows.header and not rows.is_named:
        notes.append(f"{table.name}: the columns are taken as source, target and volume")
    times = _time_columns(rows)
    if len({tuple(map(row.cell, times)) for row in rows.body}) > 1:
        notes.append(
            f"{table.name}: each {' and '.join(repr(rows.others[at]) for at in times)} has a matrix of its own"
        )
    table.note_ignored((title or f"number {at + 1}" for at, title in rows.others.items() if at not in times), notes)
    return by_time(
        (
            " ".join(row.cell(at) for at in times).strip(),
            (row.where, row.cell(rows.source), row.cell(rows.target), text),
        )
        for row, text in zip(rows.body, rows.values(notes), strict=True)
    )


def _time_columns(rows: PairRows) -> list[int]:
    """By their names, or else by their values if some pair is repeated."""
    has_repeats = len({(row.cell(rows.source), row.cell(rows.target)) for row in rows.body}) < len(rows.body)
    timed = [at for at in rows.others if has_repeats and any(_MOMENT.match(row.cell(at)) for row in rows.body[:9])]
    return [at for at, title in rows.others.items() if is_time(title)] or timed
