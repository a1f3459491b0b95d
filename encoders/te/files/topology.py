"""Getting a network from a name, a file or a NetworkX graph."""

import os
import re
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from metaopt_smt.domain.result import is_result
from metaopt_smt.encoders.te.files import listings, repetita, sndlib
from metaopt_smt.encoders.te.files.assembly import assemble
from metaopt_smt.encoders.te.files.dot import read_dot
from metaopt_smt.encoders.te.files.formats import Format, format_of
from metaopt_smt.encoders.te.files.gml import read_gml
from metaopt_smt.encoders.te.files.link_matrices import capacity_matrix
from metaopt_smt.encoders.te.files.link_tables import read_link_table
from metaopt_smt.encoders.te.files.node_link import read_graph, read_node_link, read_result
from metaopt_smt.encoders.te.files.stated import Reading, StatedTopology
from metaopt_smt.encoders.te.network import Network, check_size
from metaopt_smt.files.packed import unpacked_name
from metaopt_smt.files.storage import parse_json, read_file
from metaopt_smt.graph.errors import InputError

# As published with MetaOpt (Namyar et al., NSDI 2024). Every link runs both ways.
_BUILT_IN = {
    "swan": "0-1 0-3 1-2 2-3 2-4 2-5 3-4 3-5 4-5 4-6 5-7 6-7",
    "abilene": "0-1 0-2 1-2 1-5 2-3 3-4 3-6 4-5 4-7 6-7 6-8 7-9 8-9",
    "b4": "0-1 0-2 1-4 2-3 2-5 3-4 3-6 3-7 4-5 5-6 5-7 6-7 6-10 7-9 8-9 8-10 9-10 9-11 10-11",
}
_BUILT_IN_CAPACITY = 5000
_TOPOHUB = re.compile(r"(topozoo|sndlib|gabriel|backbone|caida)(/[\w-]+)+")
_READERS = {
    Format.DOT: read_dot,
    Format.GML: read_gml,
    Format.SNDLIB: sndlib.read_text_topology,
    Format.REPETITA: repetita.read_topology,
    Format.NETWORKX: listings.read_networkx,
    Format.ROCKETFUEL_MAP: listings.read_rocketfuel_map,
    Format.ROCKETFUEL_WEIGHTS: listings.read_rocketfuel_weights,
    Format.ROUTERS_AND_LINKS: listings.read_routers_and_links,
}


def load_network(source: object, reading: Reading) -> Network:
    return load_topology(source, reading)[0]


def load_topology(source: object, reading: Reading) -> tuple[Network, StatedTopology]:
    """The network, and its links with all the fields that their source gives them."""
    if not isinstance(source, str | os.PathLike):
        graph = read_graph(source)
        return assemble(graph, reading), graph
    name = os.fspath(source)
    if isinstance(source, str) and (stated := _named(name)) is not None:
        return assemble(stated, reading), stated
    stated = _file(name, reading)
    return replace(assemble(stated, reading), name=Path(unpacked_name(name)).stem), stated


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
    stated = read_node_link(data, name)
    # Its links hold only lengths and load statistics.
    stated.links = [link._replace(fields={}) for link in stated.links]
    return stated


def _file(name: str, reading: Reading) -> StatedTopology:
    notes: list[str] = []
    content = read_file(name, notes, reading.encoding)
    stated = _text(content, name, reading) if isinstance(content, str) else capacity_matrix(_rows(content, name), name)
    stated.notes[:0] = notes
    return stated


def _rows(array: Any, name: str) -> list[Any]:
    check_size(name, max(array.shape, default=0), 0)
    return array.tolist() if array.ndim == 2 else []


def _text(text: str, name: str, reading: Reading) -> StatedTopology:
    kind = format_of(text)
    if kind is None:
        return read_link_table(text, name, reading)
    if kind is Format.JSON:
        data = parse_json(text, name)
        if isinstance(data, list):
            return capacity_matrix(data, name)
        return read_result(data, name) if is_result(data) else read_node_link(data, name)
    if kind is Format.XML:
        from metaopt_smt.encoders.te.files.markup import read_xml_topology

        return read_xml_topology(text, name)
    return _READERS[kind](text, name)
