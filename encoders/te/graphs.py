"""Our networks and paths in NetworkX's terms, for users' own models."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from metaopt_smt.domain.options import Amount, Count, FilePath, Options, python_names
from metaopt_smt.encoders.te.domain import NetworkXGraph
from metaopt_smt.encoders.te.files.stated import Reading, node_name
from metaopt_smt.encoders.te.files.topology import load_network
from metaopt_smt.encoders.te.options import READING, TOPOLOGY
from metaopt_smt.encoders.te.routes import MAX_PATHS, Routes
from metaopt_smt.encoders.te.units import spell_unit
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import whole

if TYPE_CHECKING:
    import networkx as nx


def network(
    topology: FilePath | NetworkXGraph,
    *,
    directed: bool | None = None,
    default_capacity: Amount | None = None,
    uniform_capacity: Amount | None = None,
    capacity_field: str | None = None,
    capacity_unit: str | None = None,
    encoding: str | None = None,
) -> nx.DiGraph:
    """Read a topology as `traffic` does, and return it as a NetworkX `DiGraph`.

    Nodes are named by strings, and have a `label` and a `pos` where the topology gives them. Each link has an exact
    `capacity`. `graph.graph["notes"]` lists what was assumed in reading it, and `graph.graph["capacity_unit"]` is the
    unit, if that is known.

    Args:
        topology: swan, abilene, b4, ring:NODES:NEIGHBOURS, topozoo/NAME, sndlib/NAME or a file.
        directed: Whether each listed link runs one way or both. Default: as the file says, or else as its links
            suggest.
        default_capacity: For links without a speed. Default: the median, or 1000 if none has one.
        uniform_capacity: For every connected pair, whatever the file says. Default: the file's speeds.
        capacity_field: The attribute or column that holds capacities. Default: found by its name.
        capacity_unit: The unit of capacities that have none, such as Mbps. Bare numbers are then in it. Default:
            unknown, so that rates are refused.
        encoding: The code page of input files that are not Unicode. Default: Windows-1252, with a note.
    """
    options = Options(dict(locals()))
    import networkx as nx

    with python_names(option.name for option in (TOPOLOGY, *READING)):
        read = load_network(options[TOPOLOGY], Reading.from_options(options))
    graph = nx.DiGraph(name=read.name, notes=list(read.notes))
    if read.unit:
        graph.graph["capacity_unit"] = spell_unit(read.unit)
    graph.add_nodes_from(read.nodes)
    nx.set_node_attributes(graph, dict(read.labels), "label")
    nx.set_node_attributes(graph, dict(read.positions), "pos")
    for (source, target), capacity in zip(read.links, read.capacities, strict=True):
        graph.add_edge(read.nodes[source], read.nodes[target], capacity=capacity)
    return graph


def shortest_paths(graph: NetworkXGraph, k: Count = 4) -> dict[tuple[Any, Any], list[tuple[Any, ...]]]:
    """The paths that `traffic` uses, for each pair `(source, target)` that has one.

    A path is a tuple of the graph's nodes, without a loop. They are in order of hops, and then of their nodes' names.

    Args:
        graph: A NetworkX graph, such as `network` returns. A link with a capacity of 0 is left out.
        k: The most paths for each pair, up to 100. Default: 4.
    """
    most = whole(k, "`k`", 1, MAX_PATHS)
    if not hasattr(graph, "is_directed"):
        raise InputError(f"`graph` must be a NetworkX graph, such as mo.network returns, not {type(graph).__name__}")
    with python_names(option.name for option in READING):
        routes = Routes(load_network(graph, Reading()), most)
    by_name = {node_name(node, "`graph`"): node for node in graph.nodes}  # type: ignore[attr-defined]
    nodes = [by_name[name] for name in routes.network.nodes]
    with in_bulk():
        return {
            (nodes[source], nodes[target]): [
                tuple(map(nodes.__getitem__, path)) for path in routes.paths((source, target))
            ]
            for source, target in routes.pairs()
        }
