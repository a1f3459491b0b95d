"""The `topology` command: what is read from a topology, and what is assumed."""

from metaopt_smt.domain.domain import Command, Printout
from metaopt_smt.domain.options import InputFile, Options
from metaopt_smt.domain.presenter import Grid
from metaopt_smt.encoders.te.files.stated import Reading, StatedTopology
from metaopt_smt.encoders.te.files.topology import load_topology
from metaopt_smt.encoders.te.files.weights import HOPS, read_weights
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.options import READING
from metaopt_smt.encoders.te.units import spell_unit
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import show

_SOURCE = InputFile("source", "NAME|FILE", "As for `te --topology`.", is_required=True, is_positional=True)


def _overview(options: Options) -> Printout:
    network, stated = load_topology(options[_SOURCE], Reading.from_options(options))
    saved = network.to_json()
    data = {
        "name": network.name,
        "nodes": len(network.nodes),
        "links": len(network.links),
        "total_capacity": str(network.total_capacity),
        "mean_capacity": str(network.mean_capacity),
        "unit": network.unit and spell_unit(network.unit),
        "assumptions": network.notes,
        "node_names": saved["nodes"],
        "labels": saved["labels"],
        "capacities": saved["links"],
    }
    names = [f"{node} ({network.labels[node]})" if node in network.labels else node for node in network.nodes]
    links = zip(network.links, network.capacities, strict=True)
    rows = [[names[source], names[target], show(capacity)] for (source, target), capacity in links]
    return Printout(
        network.notes,
        [*_lines(network), _weights(stated, network)],
        Grid("", ["source", "target", "capacity"], rows),
        data,
    )


def _weights(stated: StatedTopology, network: Network) -> str:
    try:
        weights, field = read_weights(stated, network, None, [])
    except InputError as error:
        return f"IGP weights: not usable ({error})"
    return (
        "IGP weights: none"
        if field == HOPS
        else f"IGP weights: {field!r}, {show(min(weights))} to {show(max(weights))}"
    )


def _lines(network: Network) -> list[str]:
    counts = f"{network.name}: {len(network.nodes):,} nodes, {len(network.links):,} directed links"
    if one_way := sum(link[::-1] not in network.link_number for link in network.links):
        counts += f", {one_way:,} without a reverse"
    low, high = min(network.capacities), max(network.capacities)
    spread = f"all {show(low)}" if low == high else f"{show(low)} to {show(high)}, mean {show(network.mean_capacity)}"
    if network.unit:
        spread += f" {spell_unit(network.unit)}"
    return [counts, f"Capacities: {spread}; total {show(network.total_capacity)}"]


COMMAND = Command((_SOURCE, *READING), _overview)
