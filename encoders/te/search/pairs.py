"""Which pairs a search gives demands to, on a network that is too large for all of them."""

from dataclasses import dataclass, replace
from itertools import islice
from random import Random

from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study

# Up to this many pairs, a search moves them all.
ALL_PAIRS_UP_TO = 900
_MOST_NEAR_PAIRS = 25_000
_FEW_OTHERS = 2000
_PAIRS_PER_LINK = 5  # in an area


@dataclass(frozen=True)
class ChosenPairs:
    """`full` pairs may have any demand. `far` pairs are only ever pinned, and so need only their first path."""

    full: list[Pair]
    far: list[Pair]
    reach: int | None  # the longest path on which the benchmark is expected to route


def choose_pairs(
    study: Study, rng: Random, extra_hops: int, others: int, pinned_only: bool, area: Routes | None = None
) -> ChosenPairs:
    """On a large network: the near pairs, which carry the flow, and a sample of the others.

    With an `area`, both ends of each pair lie in it.
    """
    routes, listed = area or study.routes, study.listed_pairs()
    nodes = (
        range(len(study.network.nodes)) if area is None else sorted({n for link in area.network.links for n in link})
    )
    size, most_near = len(nodes), _MOST_NEAR_PAIRS
    if area is not None:
        most_near = min(most_near, _PAIRS_PER_LINK * len(area.network.links))
        others = min(others, _PAIRS_PER_LINK * len(area.network.links))
    elif listed is not None or routes.count_within(size, ALL_PAIRS_UP_TO) <= ALL_PAIRS_UP_TO:
        return ChosenPairs(study.pairs(), [], None)
    # Near enough is as far as it takes for the largest demands to fill the network.
    enough = min(routes.network.total_capacity // (study.limits.max_demand or 1), most_near)
    reach = next((hops for hops in range(2, 12) if routes.count_within(hops, enough) >= enough), 12) + extra_hops
    while reach > 1 and routes.count_within(reach, most_near) > most_near:
        reach -= 1
    if reach == 1:
        # Demands between neighbours alone never compete for a link.
        reach, others = 2, others or min(most_near, _FEW_OTHERS)
        near = list(routes.pairs_within(1))
    else:
        near = list(routes.pairs_within(reach))
    known, pinned_hops = set(near), study.heuristic.pinned_hops()
    if pinned_only and pinned_hops is not None:
        candidates = list(islice(routes.pairs_within(pinned_hops), 20 * others))
        drawn = rng.sample(candidates, min(len(candidates), others))
    else:
        # Each target costs one breadth-first search.
        targets = rng.sample(nodes, min(size, 1000))
        cells = rng.sample(range(size * len(targets)), min(size * len(targets), others))
        drawn = [(nodes[cell % size], targets[cell // size]) for cell in cells]
    drawn = sorted(pair for pair in drawn if pair not in known and routes.connects(pair) and study.span(pair)[1] > 0)
    near = [pair for pair in near if study.span(pair)[1] > 0]
    return ChosenPairs(near, drawn, reach) if pinned_only else ChosenPairs(near + drawn, [], reach)


def area_around(routes: Routes, centre: int, links: int) -> Routes:
    """The nodes nearest to the centre, with about this many links among them. Nodes keep their numbers."""
    network = routes.network
    neighbours: list[list[int]] = [[] for _ in network.nodes]
    for source, target in network.links:
        neighbours[source].append(target)
        neighbours[target].append(source)
    inside, inner = {centre}, 0
    queue = [centre]
    for node in (near for member in queue for near in neighbours[member]):
        if inner >= links:
            break
        if node not in inside:
            inner += sum(near in inside for near in neighbours[node])
            inside.add(node)
            queue.append(node)
    kept = [number for number, link in enumerate(network.links) if inside.issuperset(link)]
    area = replace(
        network, links=tuple(network.links[i] for i in kept), capacities=tuple(network.capacities[i] for i in kept)
    )
    return Routes(area, routes.most)
