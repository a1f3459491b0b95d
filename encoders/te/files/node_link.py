"""A topology as objects: node-link JSON, a NetworkX graph, or a saved result."""

from typing import Any

from metaopt_smt.encoders.te.files.capacities import UNIT_FIELDS
from metaopt_smt.encoders.te.files.stated import StatedTopology
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.units import is_rate_unit, unit_named
from metaopt_smt.files.tables import column_name
from metaopt_smt.graph.errors import InputError


def stated_unit(attributes: Any, name: str) -> int | None:
    """From a graph's own attributes, such as `capacity_unit`. A plain `unit` may be that of lengths."""
    for key, value in attributes.items():
        title = column_name(str(key))
        if title in UNIT_FIELDS and value is not None and (not title.startswith("unit") or is_rate_unit(value)):
            return unit_named(value, f"{name}: the unit")
    return None


def read_graph(graph: Any) -> StatedTopology:
    if not hasattr(graph, "is_directed"):
        raise InputError(f"a topology is a name, a file or a NetworkX graph, not {type(graph).__name__}")
    stated = StatedTopology(str(graph.name or "graph"), graph.is_directed())
    stated.unit = stated_unit(graph.graph, stated.name)
    for node, fields in graph.nodes(data=True):
        stated.node(stated.name, node, {str(key): value for key, value in fields.items()})
    for source, target, fields in graph.edges(data=True):
        stated.link(
            f"the link {source} -> {target}", source, target, {str(key): value for key, value in fields.items()}
        )
    return stated


def read_result(result: Any, name: str) -> StatedTopology:
    try:
        network = Network.from_json(result["problem"]["topology"])
        sides = (result["problem"].get(side, {}) for side in ("heuristic", "benchmark"))
        weights = dict(enumerate(next((side["link_weights"] for side in sides if "link_weights" in side), ())))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{name} is a result without a topology") from None
    stated = StatedTopology(name, directed=True, unit=stated_unit(result["problem"], name))
    for node in network.nodes:
        stated.node(name, node, {"label": network.labels.get(node), "pos": network.positions.get(node)})
    for link, (source, target) in enumerate(network.links):
        fields = {"capacity": network.capacities[link], "weight": weights.get(link)}
        stated.link(name, network.nodes[source], network.nodes[target], fields)
    return stated


def read_node_link(data: Any, name: str) -> StatedTopology:
    keys = [key for key in ("links", "edges") if isinstance(data, dict) and key in data]
    if len(keys) != 1:
        raise InputError(f"{name} is not node-link JSON: it needs `nodes`, and either `links` or `edges`")
    nodes, links, directed = data.get("nodes", []), data[keys[0]], data.get("directed")
    if not isinstance(nodes, list) or not isinstance(links, list) or directed not in (True, False, None):
        raise InputError(f"{name}: `nodes` and `{keys[0]}` must be lists, and `directed` true or false")
    stated = StatedTopology(name, directed)
    stated.unit = stated_unit(data | data["graph"] if isinstance(data.get("graph"), dict) else data, name)
    for number, node in enumerate(nodes):
        fields = node if isinstance(node, dict) else {"id": node}
        stated.node(f"{name}, nodes[{number}]", fields.get("id", number), fields)
    for number, link in enumerate(links):
        where = f"{name}, {keys[0]}[{number}]"
        if not isinstance(link, dict) or not {"source", "target"} <= link.keys():
            raise InputError(f"{where}: a link needs a source and a target")
        stated.link(where, link["source"], link["target"], link)
    return stated
