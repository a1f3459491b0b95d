"""REPETITA's topologies and demands. The line after each count is free text, which usually names the columns."""

import re

from metaopt_smt.encoders.te.files.listings import numbered_lines
from metaopt_smt.encoders.te.files.stated import StatedDemands, StatedTopology
from metaopt_smt.graph.errors import InputError

_COUNT = re.compile(r"(NODES|EDGES|DEMANDS)[ \t]+(\d{1,9})", re.IGNORECASE)
_COLUMNS = {"NODES": "label x y", "EDGES": "label src dest weight bw delay", "DEMANDS": "label src dest bw"}
_KBITS = 1000


def is_repetita(text: str) -> bool:
    first = next((line for _, line in numbered_lines(text[:5000], "")), "")
    has_columns = re.search(r"^\s*(NODES|DEMANDS)[ \t]+\d+\s+label\s", text[:5000], re.MULTILINE | re.IGNORECASE)
    return has_columns is not None or re.fullmatch(r"(NODES|DEMANDS)[ \t]+\d+", first) is not None


def _section(text: str, name: str, title: str, needed: set[str]) -> list[tuple[str, dict[str, str]]]:
    lines = list(numbered_lines(text, name))
    heads = [(at, match) for at, (_, line) in enumerate(lines) if (match := _COUNT.fullmatch(line))]
    for (start, match), end in zip(heads, [*(at for at, _ in heads[1:]), len(lines)], strict=True):
        if match[1].upper() == title:
            body = [(where, line.split()) for where, line in lines[start + 1 : end]]
            memo, columns = [word.lower() for word in body[0][1]] if body else [], _COLUMNS[title].split()
            # The free text may also be blank or a comment, and is then gone already.
            if len(memo) != len(columns) or not re.match(r"-?[\d.]", memo[1]):
                body, columns = (
                    body[1:],
                    memo if needed <= set(memo) <= {*columns} or memo[:1] == ["label"] else columns,
                )
            if not needed <= set(columns):
                raise InputError(f"{lines[start][0]}: the next line must name the columns {', '.join(sorted(needed))}")
            if len(body) != int(match[2]):
                raise InputError(f"{lines[start][0]}: {match[2]} {title.lower()} are announced, but {len(body)} follow")
            for where, cells in body:
                if len(cells) != len(columns):
                    raise InputError(f"{where}: {len(cells)} fields where {len(columns)} are expected")
            return [(where, dict(zip(columns, cells, strict=True))) for where, cells in body]
    raise InputError(f"{name} has no {title} section")


def read_topology(text: str, name: str) -> StatedTopology:
    stated = StatedTopology(name, True, notes=["REPETITA's capacities are taken as kbit/s"], unit=_KBITS)
    for number, (where, fields) in enumerate(_section(text, name, "NODES", {"label"})):
        stated.node(where, number, fields)
    for where, fields in _section(text, name, "EDGES", {"src", "dest", "bw"}):
        stated.link(where, fields.pop("src"), fields.pop("dest"), fields)
    return stated


def read_demands(text: str, name: str) -> StatedDemands:
    rows = _section(text, name, "DEMANDS", {"src", "dest", "bw"})
    return StatedDemands([(where, f["src"], f["dest"], f["bw"]) for where, f in rows], unit=_KBITS)
