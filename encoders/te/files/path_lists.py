"""Paths as traffic engineering papers publish them, listed under their pair.

DOTE, FIGRET   1 3:1-2-3,1-4-3
CFR-RL         1->3: [[1, 2, 3], [1, 4, 3]]
YATES, TEAVAR  h1 -> h3 :   and below it, for each path,   [(h1,s1), (s1,s3), (s3,h3)] @ 0.5
"""

import re
from itertools import pairwise
from typing import NamedTuple

from metaopt_smt.encoders.te.files.listings import numbered_lines
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.graph.errors import InputError

_PAIR = re.compile(r"([^\s:,;]+?)(?:\s*->\s*|\s+)([^\s:,;]+)\s*:\s*(.*)")
_LINKS = re.compile(r"\[((?:\s*\([^(),]+,[^(),]+\)\s*,?)*)\](?:\s*@\s*(\S+))?")
_LIST = re.compile(r"\[([^\[\]]*)\]")


class Listed(NamedTuple):
    where: str
    nodes: list[str]
    share: str | None = None


def is_path_list(text: str, network: Network) -> bool:
    """Nodes with a colon in their names would make any row of them look like one."""
    lines = [line for _, line in numbered_lines(text[:5000], "")][:3]
    return (
        any(map(_PAIR.fullmatch, lines))
        and not any(":" in node for node in network.nodes)
        and (any(m and (network.has(m[1]) or re.fullmatch(r"h?\d+", m[1])) for m in map(_PAIR.fullmatch, lines)))
    )


def read_path_list(text: str, name: str, network: Network, notes: list[str]) -> list[Listed]:
    found: list[Listed] = []
    ends: list[str] = []
    for where, line in numbered_lines(text, name):
        if (match := _PAIR.fullmatch(line)) is not None:
            ends = [match[1], match[2]]
            paths = [Listed(where, nodes) for nodes in _paths(match[3], network, where)]
        elif ends and (match := _LINKS.fullmatch(line)) is not None:
            paths = [Listed(where, _along(match[1], where), match[2])]
        else:
            raise InputError(f"{where}: expected a pair and its paths, as in `1 3:1-2-3,1-4-3`")
        for path in paths if ends[0] != ends[1] else ():
            if not path.nodes or [path.nodes[0], path.nodes[-1]] != ends:
                raise InputError(f"{where}: a path does not run from {ends[0]} to {ends[1]}")
            found.append(path)
        if ends[0] == ends[1] and (note := f"{name}: paths from a node to itself are ignored") not in notes:
            notes.append(note)
    return _on_switches(found, name, network, notes)


def _paths(text: str, network: Network, where: str) -> list[list[str]]:
    if text.startswith("["):
        if _LIST.sub("", text).strip("[], "):
            raise InputError(f"{where}: expected lists of nodes, as in [[1, 2, 3], [1, 4, 3]]")
        return [[node.strip("'\" ") for node in path.split(",")] for path in _LIST.findall(text) if path.strip()]
    return [nodes_in(path, network, where) for path in re.split(r"[,;]", text) if path.strip()]


def _along(text: str, where: str) -> list[str]:
    links = [(a.strip(), b.strip()) for a, b in re.findall(r"\(([^,]+),([^)]+)\)", text)]
    if any(first[1] != second[0] for first, second in pairwise(links)):
        raise InputError(f"{where}: a link does not start where the one before it ends")
    return [links[0][0], *(head for _, head in links)] if links else []


def _on_switches(paths: list[Listed], name: str, network: Network, notes: list[str]) -> list[Listed]:
    """YATES hangs a host hN on each switch sN, and TEAVAR's topologies call that switch N."""
    if not paths or not all(re.fullmatch(r"h\d+", p.nodes[0]) and not network.has(p.nodes[0]) for p in paths):
        return paths
    keeps_prefix = any(network.has(node) for node in paths[0].nodes)
    notes.append(f"{name}: the hosts at the ends of a path are left out{'' if keeps_prefix else ', and s1 is node 1'}")
    inner = ([node if keeps_prefix else node.removeprefix("s") for node in path.nodes[1:-1]] for path in paths)
    return [path._replace(nodes=nodes) for path, nodes in zip(paths, inner, strict=True)]


def nodes_in(path: str, network: Network, where: str) -> list[str]:
    """One cell may hold a whole path, as in `a -> b -> c`, `a b c`, `a-b-c` or `[a, b, c]`."""
    if re.fullmatch(r"[\[(][^()\[\]]*,[^()\[\]]*[)\]]", path := path.strip()):
        return [node.strip("'\" ") for node in path[1:-1].split(",")]
    readings = [re.split(mark, path) for mark in (r"\s*(?:->|>|\u2192)\s*", r"\s+", r"\s*[-,;|]\s*")]
    several = [nodes for nodes in readings if len(nodes) > 1] or readings
    known = next((nodes for nodes in several if all(map(network.has, nodes))), None)
    if known is None and len(readings[0]) == 1 and any(" " in network.title(n) for n in range(len(network.nodes))):
        raise InputError(f"{where}: {path[:60]!r} is no path; if a name has a space, put -> between the nodes")
    return known or several[0]
