"""The text formats that come in sections: SNDlib's native format and REPETITA."""

import re

from metaopt_smt.encoders.te.files.stated import Fields, StatedTopology
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import non_negative

# A demand as a file states it: its place, source, target and volume.
Entry = tuple[str, object, object, object]

_SNDLIB = re.compile(r"^[ \t]*(NODES|LINKS|DEMANDS)[ \t]*\([ \t]*$", re.MULTILINE | re.IGNORECASE)
_REPETITA = re.compile(r"^[ \t]*(NODES|EDGES|DEMANDS)[ \t]+(\d{1,9})[ \t]*$", re.MULTILINE | re.IGNORECASE)
_SNDLIB_ROW = re.compile(r"(\S+?)\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*(.*)")


def is_sndlib(text: str) -> bool:
    return _SNDLIB.search(text) is not None


def is_repetita(text: str) -> bool:
    return re.search(r"^\s*(NODES|DEMANDS)[ \t]+\d+\s+label\s", text[:5000], re.MULTILINE | re.IGNORECASE) is not None


def installed(capacity: str | None, where: str) -> Fields:
    """SNDlib writes 0 for a link whose capacity is yet to be planned."""
    return {"capacity": capacity} if capacity is not None and non_negative(capacity, f"{where}: the capacity") else {}


def _sndlib_section(text: str, name: str, title: str) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] | None = None
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("#")[0].strip()
        if rows is None:
            rows = [] if (match := _SNDLIB.fullmatch(line)) and match[1].upper() == title else None
        elif line == ")":
            return rows
        elif line:
            rows.append((f"{name}, line {number}", line))
    raise InputError(f"{name} has no {title} section" if rows is None else f"{name} ends inside its {title} section")


def _sndlib_row(where: str, line: str, values: int) -> list[str]:
    match = _SNDLIB_ROW.fullmatch(line)
    if match is None or len(match[4].split()) < values:
        raise InputError(f"{where}: expected `id ( a b ) ...` with at least {values} values after the brackets")
    return [match[1], match[2], match[3], *match[4].split()]


def read_sndlib_topology(text: str, name: str) -> StatedTopology:
    stated = StatedTopology(name, False)
    for where, line in _sndlib_section(text, name, "NODES"):
        node, *place = _sndlib_row(where, line, 0) if "(" in line else [line]
        stated.node(where, node, {"pos": place})
    for where, line in _sndlib_section(text, name, "LINKS"):
        _, source, target, capacity, *_ = _sndlib_row(where, line, 1)
        stated.link(where, source, target, installed(capacity, where))
    return stated


def read_sndlib_demands(text: str, name: str) -> list[Entry]:
    rows = [(where, _sndlib_row(where, line, 2)) for where, line in _sndlib_section(text, name, "DEMANDS")]
    return [(where, row[1], row[2], row[4]) for where, row in rows]


def _repetita_section(text: str, name: str, title: str, needed: set[str]) -> list[tuple[str, dict[str, str]]]:
    lines = [
        (f"{name}, line {n}", line)
        for n, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.startswith("#")
    ]
    heads = [(at, match) for at, (_, line) in enumerate(lines) if (match := _REPETITA.fullmatch(line))]
    for (start, match), end in zip(heads, [*(at for at, _ in heads[1:]), len(lines)], strict=True):
        if match[1].upper() == title:
            columns = lines[start + 1][1].lower().split() if start + 1 < end else []
            if not needed <= set(columns):
                raise InputError(f"{lines[start][0]}: the next line must name the columns {', '.join(sorted(needed))}")
            body = [(where, line.split()) for where, line in lines[start + 2 : end]]
            if len(body) != int(match[2]):
                raise InputError(f"{lines[start][0]}: {match[2]} {title.lower()} are announced, but {len(body)} follow")
            for where, cells in body:
                if len(cells) != len(columns):
                    raise InputError(f"{where}: {len(cells)} fields where {len(columns)} are expected")
            return [(where, dict(zip(columns, cells, strict=True))) for where, cells in body]
    raise InputError(f"{name} has no {title} section")


def read_repetita_topology(text: str, name: str) -> StatedTopology:
    stated = StatedTopology(name, True)
    for number, (where, fields) in enumerate(_repetita_section(text, name, "NODES", {"label"})):
        stated.node(where, number, fields)
    for where, fields in _repetita_section(text, name, "EDGES", {"src", "dest", "bw"}):
        stated.link(where, fields.pop("src"), fields.pop("dest"), fields)
    return stated


def read_repetita_demands(text: str, name: str) -> list[Entry]:
    return [
        (where, f["src"], f["dest"], f["bw"])
        for where, f in _repetita_section(text, name, "DEMANDS", {"src", "dest", "bw"})
    ]
