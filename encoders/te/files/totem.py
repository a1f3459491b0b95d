"""The TOTEM toolbox's XML, in which GEANT's topology and traffic matrices were published."""

from xml.etree.ElementTree import Element

from metaopt_smt.encoders.te.files.sndlib import child_text
from metaopt_smt.encoders.te.files.stated import Entry, StatedDemands, StatedTopology
from metaopt_smt.encoders.te.units import unit_named
from metaopt_smt.graph.errors import InputError

_BANDWIDTH = "unit", "bandwidth"


def _unit(root: Element, name: str) -> int | None:
    units = {(unit.tag, unit.get("type")): unit.get("value") for unit in root.iterfind("info/units/*")}
    if units.keys() - {_BANDWIDTH, ("unit", "delay")}:
        raise InputError(f"{name}: expected only the units of bandwidth and delay")
    return unit_named(units[_BANDWIDTH], f"{name}: the unit") if _BANDWIDTH in units else None


def read_topology(root: Element, name: str) -> StatedTopology:
    stated = StatedTopology(name, True, unit=_unit(root, name))
    for node in root.iterfind("topology/nodes/node"):
        place = node.find("location")
        stated.node(name, node.get("id"), {} if place is None else place.attrib)
    metrics = {link.get("id"): child_text(link, "static/metric") for link in root.iterfind("igp/links/link")}
    for link in root.iterfind("topology/links/link"):
        source, target = (None if (end := link.find(tag)) is None else end.get("node") for tag in ("from", "to"))
        fields = {"bw": child_text(link, "bw"), "metric": metrics.get(link.get("id"))}
        stated.link(f"{name}, link {link.get('id')}", source, target, {k: v for k, v in fields.items() if v})
    return stated


def read_demands(root: Element, name: str) -> StatedDemands:
    if len(matrices := root.findall("IntraTM")) != 1:
        raise InputError(f"{name} holds {len(matrices)} TOTEM matrices within a network (IntraTM), and not one")
    entries: list[Entry] = []
    for source in matrices[0]:
        where = f"{name}, src {source.get('id')}"
        if source.tag != "src" or any(target.tag != "dst" for target in source):
            raise InputError(f"{where}: expected only `src` elements, with only `dst` elements in them")
        entries += [(where, source.get("id"), target.get("id"), child_text(target, ".")) for target in source]
    return StatedDemands(entries, child_text(root, "info/date") or "", _unit(root, name))
