"""Utilization and failures by brute force, on NetworkX and SciPy alone. Pairs and links are pairs of nodes."""

import math
from collections import Counter
from itertools import combinations, pairwise, permutations

import networkx as nx
from scipy.optimize import linprog


def failure_sets(graph, most, groups=(), min_probability=0):
    """Each allowed set of failures, as the graph that it leaves."""
    units = [({frozenset(link) for link in group["links"]}, group.get("probability", 1)) for group in groups]
    alone = {frozenset(link) for link in graph.edges} - {link for links, _ in units for link in links}
    for (links, _), group in zip(units, groups, strict=True):
        links |= {frozenset(link) for link in graph.edges if set(link) & set(group.get("nodes", ()))}
    units += [({link}, 1) for link in alone]
    for chosen in (chosen for size in range(most + 1) for chosen in combinations(units, size)):
        if math.prod(probability for _, probability in chosen) >= min_probability:
            down = {link for links, _ in chosen for link in links}
            yield nx.restricted_view(graph, [], [link for link in graph.edges if frozenset(link) in down])


def all_paths(graph, pair):
    return sorted(map(tuple, nx.all_simple_paths(graph, *pair)), key=lambda path: (len(path), path))


def k_paths(graph, left, pair, count, backups=0):
    return [path for path in all_paths(graph, pair)[: count + backups] if nx.is_path(left, path)][:count]


def way(*shares):
    """The share on each link, from pairs of a path and its share."""
    return sum((Counter(dict.fromkeys(pairwise(path), share)) for path, share in shares), Counter())


def hop_by_hop(graph, pair, takes_all):
    """A list of the pair's one way, or of none."""
    if not nx.has_path(graph, *pair):
        return []
    paths = sorted(map(tuple, nx.all_shortest_paths(graph, *pair, weight="weight")))
    if not takes_all:
        return [way((paths[0], 1))]
    hops = Counter(node for node, _ in {link for path in paths for link in pairwise(path)})
    return [way(*((path, 1 / math.prod(hops[node] for node in path[:-1])) for path in paths))]


def rescaled(graph, left, splits, pair, backups):
    mine = {path: share for path, share in splits.items() if (path[0], path[-1]) == pair}
    spare = [path for path in all_paths(graph, pair) if path not in mine][:backups]
    orphans = [share for path, share in mine.items() if not nx.is_path(left, path)]
    kept = [(path, share) for path, share in mine.items() if nx.is_path(left, path)]
    kept += zip((path for path in spare if nx.is_path(left, path)), orphans, strict=False)
    return [way(*((path, share / sum(s for _, s in kept)) for path, share in kept))] if kept else []


def worst_utilization(graph, heuristic, benchmark, spans, budgets, is_ratio):
    """`heuristic` and `benchmark` list a pair's ways. None if a demand that cannot be zero is cut off."""
    mine, theirs = (
        {pair: side(pair) for pair in permutations(graph, 2) if pair in spans} for side in (heuristic, benchmark)
    )
    pairs = [pair for pair in mine if mine[pair] and theirs[pair]]
    if any(low and pair not in pairs for pair, (low, _) in spans.items()):
        return None
    # The first variable is the scale of the limits.
    columns = [(pair, option) for pair in pairs for option in theirs[pair]]
    rows = [[0, *(option[link] for _, option in columns)] for link in graph.edges]
    for pair in pairs:
        rows.append([spans[pair][0], *(-(other == pair) for other, _ in columns)])
        rows.append([-spans[pair][1], *(other == pair for other, _ in columns)])
    rows += [[-cap, *(is_in(pair) for pair, _ in columns)] for is_in, cap in budgets]
    limits = [capacity for *_, capacity in graph.edges.data("capacity")] + [0] * (len(rows) - len(graph.edges))
    bounds = [(0, None) if is_ratio else (1, 1), *[(0, None)] * len(columns)]
    return max(
        -linprog([0, *(-mine[pair][0][a, b] for pair, _ in columns)], rows, limits, bounds=bounds).fun / capacity
        for a, b, capacity in graph.edges.data("capacity")
    )


def least_utilization(graph, paths, demands):
    """None if a demand is cut off."""
    columns = [(pair, set(pairwise(path))) for pair in demands for path in paths(pair)]
    rows = [[-capacity, *((a, b) in links for _, links in columns)] for a, b, capacity in graph.edges.data("capacity")]
    carried = [[0, *(other == pair for other, _ in columns)] for pair in demands]
    return linprog([1, *[0] * len(columns)], rows, [0] * len(rows), carried, list(demands.values())).fun


def most_flow(graph, paths, demands):
    columns = [(pair, set(pairwise(path))) for pair in demands for path in paths(pair)]
    rows = [[link in links for _, links in columns] for link in graph.edges]
    rows += [[other == pair for other, _ in columns] for pair in demands]
    limits = [*(capacity for *_, capacity in graph.edges.data("capacity")), *demands.values()]
    return -linprog([-1] * len(columns), rows, limits).fun if columns else 0
