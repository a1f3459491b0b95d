"""The XML formats: GraphML and SNDlib."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from metaopt_smt.encoders.te.files.sections import Entry, installed
from metaopt_smt.encoders.te.files.stated import StatedTopology
from metaopt_smt.files.storage import MAX_NESTING
from metaopt_smt.graph.errors import InputError


def _root(text: str, name: str) -> Element:
    """The document, with tags stripped of their namespaces."""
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


def _text(element: Element, path: str) -> str | None:
    return (element.findtext(path) or "").strip() or None


def read_xml_topology(text: str, name: str) -> StatedTopology:
    root = _root(text, name)
    if root.tag == "graphml":
        return _graphml(root, name)
    if root.find("networkStructure") is None:
        raise InputError(f"{name} is XML, but neither GraphML nor an SNDlib network")
    stated = StatedTopology(name, False)
    for node in root.iterfind("networkStructure/nodes/node"):
        stated.node(name, node.get("id"), {axis: _text(node, f"coordinates/{axis}") for axis in "xy"})
    for link in root.iterfind("networkStructure/links/link"):
        where = f"{name}, link {link.get('id')}"
        stated.link(
            where,
            _text(link, "source"),
            _text(link, "target"),
            installed(_text(link, "preInstalledModule/capacity"), where),
        )
    return stated


def _graphml(root: Element, name: str) -> StatedTopology:
    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise InputError(f"{name} must hold one graph, without nested graphs or hyperedges")
    keys = {key.get("id"): key for key in root.iterfind("key")}
    titles = {code: key.get("attr.name") or str(code) for code, key in keys.items()}
    defaults = {
        kind: {
            titles[c]: _text(k, "default")
            for c, k in keys.items()
            if k.get("for", "all") in (kind, "all") and _text(k, "default")
        }
        for kind in ("node", "edge")
    }

    def fields(element: Element) -> dict[str, str | None]:
        given = {
            titles.get(data.get("key"), str(data.get("key"))): _text(data, ".") for data in element.iterfind("data")
        }
        return defaults[element.tag] | given

    usual = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    edges = graphs[0].findall("edge")
    one_way = [edge.get("directed", usual) in ("true", "1") for edge in edges]
    stated = StatedTopology(name, any(one_way))
    for number, node in enumerate(graphs[0].iterfind("node"), 1):
        stated.node(f"{name}, node {number}", node.get("id"), fields(node))
    for number, (edge, directed) in enumerate(zip(edges, one_way, strict=True), 1):
        ends = edge.get("source"), edge.get("target")
        for source, target in [ends, ends[::-1]] if stated.directed and not directed else [ends]:
            stated.link(f"{name}, edge {number}", source, target, fields(edge))
    return stated


def read_xml_demands(text: str, name: str) -> list[Entry]:
    demands = _root(text, name).findall("demands/demand")
    if not demands:
        raise InputError(f"{name} is XML, but holds no SNDlib demands")
    return [
        (f"{name}, demand {d.get('id')}", _text(d, "source"), _text(d, "target"), _text(d, "demandValue"))
        for d in demands
    ]
