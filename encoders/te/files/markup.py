"""The XML formats: GraphML here, and the way to those of SNDlib and TOTEM."""

import io
import re
from typing import NoReturn
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from metaopt_smt.encoders.te.files import sndlib, totem
from metaopt_smt.encoders.te.files.node_link import stated_unit
from metaopt_smt.encoders.te.files.sndlib import child_text
from metaopt_smt.encoders.te.files.stated import StatedDemands, StatedTopology
from metaopt_smt.files.foreign import refuse_foreign_text
from metaopt_smt.files.storage import MAX_NESTING
from metaopt_smt.graph.errors import InputError


def _root(text: str, name: str) -> Element:
    """The document, with tags stripped of their namespaces."""
    refuse_foreign_text(text, name)
    # The text is decoded already, so its declaration may name an encoding that no longer holds.
    source, depth = io.StringIO(re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", text)), 0
    try:
        for event, element in iterparse(source, ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > MAX_NESTING:
                raise InputError(f"{name} is nested deeper than the limit of {MAX_NESTING} levels")
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are not expanded; remove its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"{name}, line {error.position[0]}: not valid XML ({str(error).partition(':')[0]})") from None
    return element  # type: ignore[no-any-return]


def _refuse(root: Element, name: str, wanted: str) -> NoReturn:
    if root.tag == "gexf":
        raise InputError(f"{name} looks like GEXF; save it as GraphML, which Gephi and NetworkX write too")
    holds = {"graphml": "a network in GraphML", "domain": "a TOTEM network", "TrafficMatrixFile": "TOTEM demands"}
    raise InputError(f"{name} is {holds.get(root.tag, f'XML that starts with <{root.tag}>')}, and not {wanted}")


def read_xml_topology(text: str, name: str) -> StatedTopology:
    root = _root(text, name)
    if root.tag == "graphml":
        return _graphml(root, name)
    if root.find("networkStructure") is not None:
        return sndlib.read_xml_topology(root, name)
    if root.tag == "domain":
        return totem.read_topology(root, name)
    _refuse(root, name, "a network in GraphML, SNDlib's XML or TOTEM's")


def _graphml(root: Element, name: str) -> StatedTopology:
    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise InputError(f"{name} must hold one graph, without nested graphs or hyperedges")
    keys = {key.get("id"): key for key in root.iterfind("key")}
    titles = {code: key.get("attr.name") or str(code) for code, key in keys.items()}
    defaults = {
        kind: {
            titles[c]: child_text(k, "default")
            for c, k in keys.items()
            if k.get("for", "all") in (kind, "all") and child_text(k, "default")
        }
        for kind in ("node", "edge", "graph")
    }

    def fields(element: Element) -> dict[str, str | None]:
        given = {
            titles.get(data.get("key"), str(data.get("key"))): child_text(data, ".")
            for data in element.iterfind("data")
        }
        return defaults[element.tag] | given

    usual = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    edges = graphs[0].findall("edge")
    one_way = [edge.get("directed", usual) in ("true", "1") for edge in edges]
    stated = StatedTopology(name, any(one_way), unit=stated_unit(fields(graphs[0]), name))
    for number, node in enumerate(graphs[0].iterfind("node"), 1):
        stated.node(f"{name}, node {number}", node.get("id"), fields(node))
    for number, (edge, directed) in enumerate(zip(edges, one_way, strict=True), 1):
        is_two_way = bool(stated.directed) and not directed
        stated.link(f"{name}, edge {number}", edge.get("source"), edge.get("target"), fields(edge), is_two_way)
    return stated


def read_xml_demands(text: str, name: str) -> StatedDemands:
    root = _root(text, name)
    if root.tag == "TrafficMatrixFile":
        return totem.read_demands(root, name)
    if root.find("demands") is None:
        _refuse(root, name, "demands in SNDlib's XML or TOTEM's")
    return sndlib.read_xml_demands(root, name)
