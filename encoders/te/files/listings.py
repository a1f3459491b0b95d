"""Topologies with a link or a router on each line, in a form of their own."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from metaopt_smt.encoders.te.files.stated import StatedTopology
from metaopt_smt.files.tables import is_comment
from metaopt_smt.graph.errors import InputError

# uid @place [+] [bb] (neighbours) [&external] -> <uid> ... {-external uid} ... =name rN
_ROUTER = re.compile(r"(\d+)\s+@(\S*)[\s+b]*\(\d+\)\s*(?:&\d+\s*)?->((?:\s*(?:<\d+>|\{-\d+\}))*)\s*=\S+\s+r\d+")
_EXTERNAL_ROUTER = re.compile(r"-\d+\s+=\S+\s+r\d+")
# Each router is a place and a number, as in San+Jose,+CA4062.
_WEIGHT = re.compile(r"(\S*[^\s\d]\d+)\s+(\S*[^\s\d]\d+)\s+(\S+)")


def numbered_lines(text: str, name: str) -> Iterator[tuple[str, str]]:
    """Each line with its place, apart from blank ones and comments."""
    for number, line in enumerate(text.split("\n"), 1):
        if (bare := line.strip()) and not is_comment(bare):
            yield f"{name}, line {number}", bare


def _head(text: str) -> list[str]:
    return [line for _, line in numbered_lines(text[:20_000], "")][:30]


def _matched(pattern: re.Pattern[str], where: str, line: str, form: str) -> re.Match[str]:
    if (match := pattern.fullmatch(line)) is None:
        raise InputError(f"{where}: expected {form}, as on the other lines")
    return match


def is_networkx(text: str) -> bool:
    return any(re.search(r"[\s,;]\{(\}|['\"].*\})$", line) for line in _head(text))


def read_networkx(text: str, name: str) -> StatedTopology:
    stated = StatedTopology(name, None)
    for where, line in numbered_lines(text, name):
        # The mark before the dict also stands between the nodes. A node may be a tuple, as in a grid.
        pair, brace, rest = line.partition("{")
        mark = pair.rstrip(" ")[-1:] if pair.rstrip(" ").endswith(("\t", ",", ";")) else None
        tuples = re.fullmatch(r"(\([^()]*\))\W(\([^()]*\))\W", pair)
        ends = tuples.groups() if tuples else [end.strip() for end in pair.split(mark) if end.strip()]
        try:
            fields = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", brace + rest))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            fields = None
        if len(ends) != 2 or not isinstance(fields, dict):
            raise InputError(
                f"{where}: expected two nodes and a dict of plain values, such as `a b {{'capacity': 10}}`; "
                "if names have spaces, write it with a tab as the delimiter"
            )
        stated.link(where, ends[0], ends[1], {str(key): value for key, value in fields.items()})
    return stated


def is_rocketfuel_map(text: str) -> bool:
    return any(_ROUTER.fullmatch(line) or _EXTERNAL_ROUTER.fullmatch(line) for line in _head(text))


def read_rocketfuel_map(text: str, name: str) -> StatedTopology:
    stated, external = StatedTopology(name, False), 0
    links: dict[frozenset[str], str] = {}  # both ends list a link
    for where, raw in numbered_lines(text, name):
        if _EXTERNAL_ROUTER.fullmatch(line := raw.partition("#")[0].strip()):
            external += 1
            continue
        router, place, neighbours = _matched(_ROUTER, where, line, "a router with its neighbours").groups()
        stated.node(where, router, {"label": place.replace("+", " ")})
        external += "{" in neighbours
        for other in re.findall(r"<(\d+)>", neighbours):
            links.setdefault(frozenset((router, other)), where)
    for ends, where in links.items():
        stated.link(where, min(ends), max(ends), {})
    if external:
        stated.notes.append("routers of other networks, and the links to them, are left out")
    return stated


def is_rocketfuel_weights(text: str) -> bool:
    return any(_WEIGHT.fullmatch(line) and re.search(r",\+[^\W\d]", line) for line in _head(text))


def read_rocketfuel_weights(text: str, name: str) -> StatedTopology:
    """Its files of latencies look just the same, so only their name tells them apart."""
    field = "latency" if "latenc" in Path(name).name.lower() else "weight"
    stated = StatedTopology(name, None, notes=[f"{name} is read as Rocketfuel's, with each link's {field}"])
    for where, line in numbered_lines(text, name):
        source, target, value = _matched(_WEIGHT, where, line, f"two routers and a {field}").groups()
        stated.link(where, source, target, {field: value})
    return stated


def is_routers_and_links(text: str) -> bool:
    return _head(text)[:1] == ["router"] and re.search(r"^link\s*$", text, re.MULTILINE) is not None


def read_routers_and_links(text: str, name: str) -> StatedTopology:
    """As Yin Zhang published Abilene, and as ndnSIM annotates topologies. A comment can state the unit."""
    stated, section = StatedTopology(name, None), ""
    heading = re.search(r"^#.*\b(capacity\s*\([\w/]+\))", text, re.MULTILINE | re.IGNORECASE)
    columns = [heading[1] if heading else "capacity", "metric", "delay", "queue"]
    stated.notes.append(f"{name}: after its two routers, a link's columns are taken as {', '.join(columns)}")
    for where, line in numbered_lines(text, name):
        cells = line.split()
        if line in ("router", "link"):
            section = line
        elif section == "router":
            stated.node(where, cells[0], dict(zip(("city", "y", "x"), cells[1:], strict=False)))
        elif len(cells) < 4:
            raise InputError(f"{where}: expected two routers, a capacity and a metric")
        else:
            stated.link(where, cells[0], cells[1], dict(zip(columns, cells[2:], strict=False)))
    return stated
