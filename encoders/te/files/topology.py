"""Getting a network from a name, a file or a NetworkX graph."""

import os
import re
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from metaopt_smt.domain.result import is_result
from metaopt_smt.encoders.te.files import sections
from metaopt_smt.encoders.te.files.formats import Format, format_of
from metaopt_smt.encoders.te.files.gml import read_gml
from metaopt_smt.encoders.te.files.rows import read_edge_list
from metaopt_smt.encoders.te.files.stated import Reading, StatedTopology, assemble
from metaopt_smt.encoders.te.network import Network, check_size
from metaopt_smt.files.storage import parse_json, read_text
from metaopt_smt.graph.errors import InputError

# As published with MetaOpt (Namyar et al., NSDI 2024). Every link runs both ways.
_BUILT_IN = {
    "swan": "0-1 0-3 1-2 2-3 2-4 2-5 3-4 3-5 4-5 4-6 5-7 6-7",
    "abilene": "0-1 0-2 1-2 1-5 2-3 3-4 3-6 4-5 4-7 6-7 6-8 7-9 8-9",
    "b4": "0-1 0-2 1-4 2-3 2-5 3-4 3-6 3-7 4-5 5-6 5-7 6-7 6-10 7-9 8-9 8-10 9-10 9-11 10-11",
}
_BUILT_IN_CAPACITY = 5000
_TOPOHUB = re.compile(r"(topozoo|sndlib|gabriel|backbone|caida)(/[\w-]+)+")


def load_network(source: object, reading: Reading) -> Network:
    return load_topology(source, reading)[0]


def load_topology(source: object, reading: Reading) -> tuple[Network, StatedTopology]:
    """The network, and its links with all the fields that their source gives them."""
    if not isinstance(source, str | os.PathLike):
        graph = _networkx(source)
        return assemble(graph, reading), graph
    name = os.fspath(source)
    if isinstance(source, str) and (stated := _named(name)) is not None:
        return assemble(stated, reading), stated
    notes: list[str] = []
    stated = _file(read_text(name, notes, reading.encoding), name, reading)
    stated.notes[:0] = notes
    return replace(assemble(stated, reading), name=Path(name).stem), stated


def _named(name: str) -> StatedTopology | None:
    if name.lower() in _BUILT_IN:
        return _uniform(name.lower(), [link.split("-") for link in _BUILT_IN[name.lower()].split()])
    if os.path.lexists(name):
        return None
    if name.startswith("ring:"):
        return _ring(name)
    if _TOPOHUB.fullmatch(name):
        return _topohub(name)
    if re.fullmatch(r"[\w-]*", name):
        hint = "".join(f" (did you mean {close}?)" for close in get_close_matches(name.lower(), _BUILT_IN, 1))
        raise InputError(
            f"unknown topology {name!r}{hint}; give a file, {', '.join(_BUILT_IN)}, ring:9:2 or topozoo/NAME"
        )
    return None


def _uniform(name: str, links: list[list[Any]]) -> StatedTopology:
    stated = StatedTopology(name, False)
    for source, target in links:
        stated.link(name, source, target, {"capacity": _BUILT_IN_CAPACITY})
    return stated


def _ring(name: str) -> StatedTopology:
    match = re.fullmatch(r"ring:(\d{1,9})(?::(\d{1,9}))?", name)
    size, neighbours = (int(match[1]), int(match[2] or 2)) if match else (0, 0)
    if not 2 <= neighbours < size or neighbours % 2:
        raise InputError(f"{name}: write ring:NODES:NEIGHBOURS, with an even number of neighbours from 2 to NODES - 1")
    check_size(name, size, size * neighbours)
    return _uniform(
        name, [[node, (node + step) % size] for node in range(size) for step in range(1, neighbours // 2 + 1)]
    )


def _topohub(name: str) -> StatedTopology:
    try:
        import topohub
    except ImportError:
        raise InputError(f"{name} is no file; to get it from topohub, install metaopt-smt[topologies]") from None
    try:
        data = topohub.get(name, use_names=name.startswith("sndlib/"))
    except (KeyError, OSError):
        raise InputError(f"{name} is neither a file nor a network in topohub") from None
    stated = _node_link(data, name)
    # Its links hold only lengths and load statistics.
    stated.links = [(where, source, target, {}) for where, source, target, _ in stated.links]
    return stated


def _networkx(graph: Any) -> StatedTopology:
    if not hasattr(graph, "is_directed"):
        raise InputError(f"a topology is a name, a file or a NetworkX graph, not {type(graph).__name__}")
    stated = StatedTopology(str(graph.name or "graph"), graph.is_directed())
    for node, fields in graph.nodes(data=True):
        stated.node(stated.name, node, {str(key): value for key, value in fields.items()})
    for source, target, fields in graph.edges(data=True):
        stated.link(
            f"the link {source} -> {target}", source, target, {str(key): value for key, value in fields.items()}
        )
    return stated


def _file(text: str, name: str, reading: Reading) -> StatedTopology:
    kind = format_of(text)
    if kind is Format.JSON:
        data = parse_json(text, name)
        return _saved(data, name) if is_result(data) else _node_link(data, name)
    if kind is Format.XML:
        from metaopt_smt.encoders.te.files.markup import read_xml_topology

        return read_xml_topology(text, name)
    if kind is Format.GML:
        return read_gml(text, name)
    if kind is Format.SNDLIB:
        return sections.read_sndlib_topology(text, name)
    if kind is Format.REPETITA:
        return sections.read_repetita_topology(text, name)
    return read_edge_list(text, name, reading)


def _saved(result: Any, name: str) -> StatedTopology:
    try:
        network = Network.from_json(result["problem"]["topology"])
        sides = (result["problem"].get(side, {}) for side in ("heuristic", "benchmark"))
        weights = dict(enumerate(next((side["link_weights"] for side in sides if "link_weights" in side), ())))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{name} is a result without a topology") from None
    stated = StatedTopology(name, directed=True)
    for node in network.nodes:
        stated.node(name, node, {"label": network.labels.get(node), "pos": network.positions.get(node)})
    for link, (source, target) in enumerate(network.links):
        fields = {"capacity": network.capacities[link], "weight": weights.get(link)}
        stated.link(name, network.nodes[source], network.nodes[target], fields)
    return stated


def _node_link(data: Any, name: str) -> StatedTopology:
    keys = [key for key in ("links", "edges") if isinstance(data, dict) and key in data]
    if len(keys) != 1:
        raise InputError(f"{name} is not node-link JSON: it needs `nodes`, and either `links` or `edges`")
    nodes, links, directed = data.get("nodes", []), data[keys[0]], data.get("directed")
    if not isinstance(nodes, list) or not isinstance(links, list) or directed not in (True, False, None):
        raise InputError(f"{name}: `nodes` and `{keys[0]}` must be lists, and `directed` true or false")
    stated = StatedTopology(name, directed)
    for number, node in enumerate(nodes):
        fields = node if isinstance(node, dict) else {"id": node}
        stated.node(f"{name}, nodes[{number}]", fields.get("id", number), fields)
    for number, link in enumerate(links):
        where = f"{name}, {keys[0]}[{number}]"
        if not isinstance(link, dict) or not {"source", "target"} <= link.keys():
            raise InputError(f"{where}: a link needs a source and a target")
        stated.link(where, link["source"], link["target"], link)
    return stated
