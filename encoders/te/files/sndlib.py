"""SNDlib's networks and demands, in its native text and in XML."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from metaopt_smt.encoders.te.files.stated import Fields, StatedDemands, StatedTopology
from metaopt_smt.encoders.te.units import unit_named
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import non_negative

_SECTION = re.compile(r"^[ \t]*(NODES|LINKS|DEMANDS)[ \t]*\([ \t]*$", re.MULTILINE | re.IGNORECASE)
_ROW = re.compile(r"(\S+?)\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*(.*)")
_META_ENTRY = re.compile(r"^[ \t]*(?:META[ \t]*\([ \t]*)?([^\s=#][^\s=]*)[ \t]*=[ \t]*([^\s)#]*)", re.MULTILINE)
_BOTH_WAYS = "each SNDlib link has its installed capacity in each direction; the two do not share it, and none is added"


def is_sndlib(text: str) -> bool:
    return _SECTION.search(text) is not None


def child_text(element: Element, path: str) -> str | None:
    return (element.findtext(path) or "").strip() or None


def _installed(capacity: str | None, where: str) -> Fields:
    """SNDlib writes 0 for a link whose capacity is yet to be planned."""
    return {"capacity": capacity} if capacity is not None and non_negative(capacity, f"{where}: the capacity") else {}


def _unit(stated: str | None, name: str) -> int | None:
    return None if stated is None else unit_named(stated, f"{name}: the unit")


def _unused(units: Iterable[str | None], hops: Iterable[str | None], has_paths: bool) -> list[str]:
    """A note on what a file asks of the routing, which is the heuristic's to choose."""
    asked = {
        "routing units": any(unit is not None and not re.fullmatch(r"1(\.0*)?", unit) for unit in units),
        "hop limits": any(most is not None and most.upper() != "UNLIMITED" for most in hops),
        "admissible paths (--path-file gives paths)": has_paths,
    }
    unused = [what for what, is_asked in asked.items() if is_asked]
    return [f"SNDlib's {' and '.join(unused)} are not used"] if unused else []


def _section(text: str, name: str, title: str) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] | None = None
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("#")[0].strip()
        if rows is None:
            if re.fullmatch(rf"{title}\s*\(\s*\)", line, re.IGNORECASE):
                return []
            rows = [] if re.fullmatch(rf"{title}\s*\(", line, re.IGNORECASE) else None
        elif line == ")":
            return rows
        elif line:
            rows.append((f"{name}, line {number}", line))
    raise InputError(f"{name} has no {title} section" if rows is None else f"{name} ends inside its {title} section")


def _row(where: str, line: str, values: int) -> list[str]:
    match = _ROW.fullmatch(line)
    if match is None or len(match[4].split()) < values:
        raise InputError(f"{where}: expected `id ( a b ) ...` with at least {values} values after the brackets")
    return [match[1], match[2], match[3], *match[4].split()]


def _meta(text: str, name: str) -> dict[str, str]:
    """The first word of each entry."""
    entries = dict(_META_ENTRY.findall(text))
    strange = [key for key in entries if key.lower() not in ("granularity", "time", "unit", "origin")]
    if strange and "unit" not in map(str.lower, entries):
        raise InputError(f"{name}: META has no unit, and {strange[0]!r} is none of its keys; correct or remove it")
    return {key.lower(): value for key, value in entries.items()}


def _text_notes(text: str) -> list[str]:
    _, _, demands = text.partition("\nDEMANDS")
    rows = re.findall(r"^[ \t]*[^\s#]+[ \t]*\([^()\n]*\)[ \t]+(\S+)[ \t]+\S+[ \t]+([^\s#]+)", demands, re.MULTILINE)
    has_paths = re.search(r"^[ \t]*ADMISSIBLE_PATHS\s*\((?:\s|#.*)*+[^)]", text, re.MULTILINE) is not None
    return _unused((unit for unit, _ in rows), (hops for _, hops in rows), has_paths)


def read_text_topology(text: str, name: str) -> StatedTopology:
    unit = _unit(_meta(text, name).get("unit"), name)
    stated = StatedTopology(name, False, notes=[_BOTH_WAYS, *_text_notes(text)], unit=unit)
    for where, line in _section(text, name, "NODES"):
        node, *place = _row(where, line, 0) if "(" in line else [line]
        stated.node(where, node, {"pos": place})
    for where, line in _section(text, name, "LINKS"):
        _, source, target, capacity, *_ = _row(where, line, 4)
        stated.link(where, source, target, _installed(capacity, where))
    return stated


def read_text_demands(text: str, name: str) -> StatedDemands:
    rows = [(where, _row(where, line, 3)) for where, line in _section(text, name, "DEMANDS")]
    entries = [(where, row[1], row[2], row[4]) for where, row in rows]
    meta = _meta(text, name)
    return StatedDemands(entries, meta.get("time", ""), _unit(meta.get("unit"), name), _text_notes(text))


def _xml_notes(root: Element) -> list[str]:
    units, hops = ((child_text(e, ".") for e in root.iter(tag)) for tag in ("routingUnit", "maxPathLength"))
    return _unused(units, hops, root.find(".//admissiblePath") is not None)


def read_xml_topology(root: Element, name: str) -> StatedTopology:
    unit = _unit(child_text(root, "meta/unit"), name)
    stated = StatedTopology(name, False, notes=[_BOTH_WAYS, *_xml_notes(root)], unit=unit)
    for node in root.iterfind("networkStructure/nodes/node"):
        stated.node(name, node.get("id"), {axis: child_text(node, f"coordinates/{axis}") for axis in "xy"})
    for link in root.iterfind("networkStructure/links/link"):
        where = f"{name}, link {link.get('id')}"
        capacity = _installed(child_text(link, "preInstalledModule/capacity"), where)
        stated.link(where, child_text(link, "source"), child_text(link, "target"), capacity)
    return stated


def read_xml_demands(root: Element, name: str) -> StatedDemands:
    entries = [
        (
            f"{name}, demand {d.get('id')}",
            child_text(d, "source"),
            child_text(d, "target"),
            child_text(d, "demandValue"),
        )
        for d in root.iterfind("demands/*")
    ]
    unit = _unit(child_text(root, "meta/unit"), name)
    return StatedDemands(entries, child_text(root, "meta/time") or "", unit, _xml_notes(root))
