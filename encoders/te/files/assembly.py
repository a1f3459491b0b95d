"""The assumptions that turn a topology, as its file states it, into a network."""

import math
from dataclasses import replace

from metaopt_smt.encoders.te.files.capacities import capacities_of
from metaopt_smt.encoders.te.files.stated import Fields, Link, Reading, StatedTopology
from metaopt_smt.encoders.te.network import Network, check_size
from metaopt_smt.graph.errors import InputError


def assemble(stated: StatedTopology, reading: Reading) -> Network:
    """It also settles `stated.directed`, and leaves in `stated.links` just those that are used."""
    notes, nodes = stated.notes, _nodes(stated)
    links = [link for link in stated.links if link.source != link.target]
    if len(links) < len(stated.links):
        notes.append(f"{len(stated.links) - len(links)} self-loops are ignored")
    directed = stated.directed = _is_directed(stated, reading, links)
    if directed:
        links += [link._replace(source=link.target, target=link.source) for link in links if link.is_two_way]
    pairs = [link.ends if directed else (min(link.ends), max(link.ends)) for link in links]
    rows, unit = capacities_of(stated, links, pairs, reading)
    if dead := sum(not capacity for *_, capacity in rows):
        notes.append(f"{dead} links with a capacity of 0 are left out")
        links = [link for link, row in zip(links, rows, strict=True) if row[2]]
    stated.links = links
    rows = [row for row in rows if row[2]]
    network = Network.of(stated.name, rows if directed else rows + [(b, a, c) for a, b, c in rows], nodes)
    if isolated := len(nodes) - len({end for link in network.links for end in link}):
        notes.append(f"{isolated} nodes have no link")
    labels = {
        node: str(label)
        for node, f in stated.nodes.items()
        if (label := f.get("label", f.get("name"))) not in (None, node)
    }
    positions = {node: place for node, fields in stated.nodes.items() if (place := _position(fields))}
    hosts = tuple(node for node in network.nodes if stated.nodes.get(node, {}).get("type") == "host")
    return replace(network, labels=labels, positions=positions, notes=tuple(notes), unit=unit, hosts=hosts)


def _nodes(stated: StatedTopology) -> set[str]:
    for link in stated.links:
        for end in link.ends:
            if stated.nodes and end not in stated.nodes:
                raise InputError(f"{link.where}: the link ends at {end!r}, which is not among the nodes")
    nodes = {*stated.nodes, *(end for link in stated.links for end in link.ends)}
    check_size(stated.name, len(nodes), len(stated.links))
    spellings: dict[str, str] = {}
    if twins := [(first, n) for n in sorted(nodes) if (first := spellings.setdefault(n.casefold(), n)) != n]:
        stated.notes.append(
            f"names that differ only in case, such as {twins[0][0]!r} and {twins[0][1]!r}, are different nodes"
        )
    return nodes


def _is_directed(stated: StatedTopology, reading: Reading, links: list[Link]) -> bool:
    directed = stated.directed if reading.directed is None else reading.directed
    if directed is not None:
        return directed
    listed = {link.ends for link in links}
    one_way = sum((target, source) not in listed for source, target in listed)
    if one_way == len(listed):
        stated.notes.append(
            "no link is listed in both directions, so each is taken to run both ways (--directed overrides)"
        )
        return False
    but = f", although {one_way} have no reverse" if one_way else ""
    stated.notes.append(
        f"links are listed in both directions, so each is taken to run one way{but} (--undirected overrides)"
    )
    return True


def _position(fields: Fields) -> tuple[float, float] | None:
    lower = {key.lower(): value for key, value in fields.items()}
    for place in (
        lower.get("pos"),
        *([lower.get(x), lower.get(y)] for x, y in (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))),
    ):
        try:
            x, y = map(float, place)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            continue
        if math.isfinite(x + y):
            return x, y
    return None
