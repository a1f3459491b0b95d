"""Getting a network from a name, a file or a NetworkX graph."""

import os
import re
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from metaopt_smt.domain.result import is_result
from metaopt_smt.encoders.te.files import sections
from metaopt_smt.encoders.te.files.gml import is_gml, read_gml
from metaopt_smt.encoders.te.files.rows import read_edge_list
from metaopt_smt.encoders.te.files.sketch import Reading, Sketch, assemble
from metaopt_smt.encoders.te.network import Network, check_size
from metaopt_smt.files.storage import is_json, parse_json, read_text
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
    if not isinstance(source, str | os.PathLike):
        return assemble(_networkx(source), reading)
    name = os.fspath(source)
    if isinstance(source, str) and (sketch := _named(name)) is not None:
        return assemble(sketch, reading)
    notes: list[str] = []
    sketch = _file(read_text(name, notes, reading.encoding), name, reading)
    sketch.notes[:0] = notes
    return replace(assemble(sketch, reading), name=Path(name).stem)


def _named(name: str) -> Sketch | None:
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


def _uniform(name: str, links: list[list[Any]]) -> Sketch:
    sketch = Sketch(name, False)
    for source, target in links:
        sketch.link(name, source, target, {"capacity": _BUILT_IN_CAPACITY})
    return sketch


def _ring(name: str) -> Sketch:
    match = re.fullmatch(r"ring:(\d{1,9})(?::(\d{1,9}))?", name)
    size, neighbours = (int(match[1]), int(match[2] or 2)) if match else (0, 0)
    if not 2 <= neighbours < size or neighbours % 2:
        raise InputError(f"{name}: write ring:NODES:NEIGHBOURS, with an even number of neighbours from 2 to NODES - 1")
    check_size(name, size, size * neighbours)
    return _uniform(
        name, [[node, (node + step) % size] for node in range(size) for step in range(1, neighbours // 2 + 1)]
    )


def _topohub(name: str) -> Sketch:
    try:
        import topohub
    except ImportError:
        raise InputError(f"{name} is no file; to get it from topohub, install metaopt-smt[topologies]") from None
    try:
        data = topohub.get(name, use_names=name.startswith("sndlib/"))
    except (KeyError, OSError):
        raise InputError(f"{name} is neither a file nor a network in topohub") from None
    sketch = _node_link(data, name)
    # Its links hold only lengths and load statistics.
    sketch.links = [(where, source, target, {}) for where, source, target, _ in sketch.links]
    return sketch


def _networkx(graph: Any) -> Sketch:
    if not hasattr(graph, "is_directed"):
        raise InputError(f"a topology is a name, a file or a NetworkX graph, not {type(graph).__name__}")
    sketch = Sketch(str(graph.name or "graph"), graph.is_directed())
    for node, fields in graph.nodes(data=True):
        sketch.node(sketch.name, node, {str(key): value for key, value in fields.items()})
    for source, target, fields in graph.edges(data=True):
        sketch.link(
            f"the link {source} -> {target}", source, target, {str(key): value for key, value in fields.items()}
        )
    return sketch


def _file(text: str, name: str, reading: Reading) -> Sketch:
    if is_json(text):
        data = parse_json(text, name)
        return _saved(data, name) if is_result(data) else _node_link(data, name)
    if is_xml(text):
        from metaopt_smt.encoders.te.files.markup import read_xml_topology

        return read_xml_topology(text, name)
    if is_gml(text):
        return read_gml(text, name)
    if sections.is_sndlib(text):
        return sections.read_sndlib_topology(text, name)
    if sections.is_repetita(text):
        return sections.read_repetita_topology(text, name)
    return read_edge_list(text, name, reading)


def is_xml(text: str) -> bool:
    return re.match(r"\s*<(\?xml|!|(\w+:)?(graphml|network|html|gexf)\b)", text[:10_000]) is not None


def _saved(result: Any, name: str) -> Sketch:
    try:
        saved = result["problem"]["topology"]
        nodes = [
            {"id": node, "label": saved["labels"].get(node), "pos": saved["positions"].get(node)}
            for node in saved["nodes"]
        ]
        links = [
            {"source": source, "target": target, "capacity": capacity} for source, target, capacity in saved["links"]
        ]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{name} is a result without a topology") from None
    return _node_link({"directed": True, "nodes": nodes, "links": links}, name)


def _node_link(data: Any, name: str) -> Sketch:
    keys = [key for key in ("links", "edges") if isinstance(data, dict) and key in data]
    if len(keys) != 1:
        raise InputError(f"{name} is not node-link JSON: it needs `nodes`, and either `links` or `edges`")
    nodes, links, directed = data.get("nodes", []), data[keys[0]], data.get("directed")
    if not isinstance(nodes, list) or not isinstance(links, list) or directed not in (True, False, None):
        raise InputError(f"{name}: `nodes` and `{keys[0]}` must be lists, and `directed` true or false")
    sketch = Sketch(name, directed)
    for number, node in enumerate(nodes):
        fields = node if isinstance(node, dict) else {"id": node}
        sketch.node(f"{name}, nodes[{number}]", fields.get("id", number), fields)
    for number, link in enumerate(links):
        where = f"{name}, {keys[0]}[{number}]"
        if not isinstance(link, dict) or not {"source", "target"} <= link.keys():
            raise InputError(f"{where}: a link needs a source and a target")
        sketch.link(where, link["source"], link["target"], link)
    return sketch
