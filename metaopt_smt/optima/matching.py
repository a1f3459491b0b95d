"""`mo.best_matching`."""

from collections.abc import Hashable, Mapping, Sequence

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, tidy
from metaopt_smt.graph.expr import Expr, Operand, Term
from metaopt_smt.graph.helpers import implies, is_leq, total
from metaopt_smt.optima.optimum import Answer, Model, Optimum, terms_of, whole_numbers


class _Matching(Optimum):
    name, sign = "best_matching", 1

    def __init__(self, edges: list[tuple[int, int]], weights: list[Term]) -> None:
        super().__init__(weights)
        self.edges = edges

    def encode(self, model: Model, data: Sequence[Term]) -> Term:
        takes = model.decisions("takes", [1] * len(self.edges))
        at_node: dict[int, list[Expr]] = {}
        for edge, take in zip(self.edges, takes, strict=True):
            for node in edge:
                at_node.setdefault(node, []).append(take)
        model.require(is_leq(total(mine), 1) for mine in at_node.values())
        # An edge of no weight would only multiply the optimal answers.
        model.require(implies(take, weight > 0) for take, weight in zip(takes, data, strict=True))
        return total(take * weight for take, weight in zip(takes, data, strict=True))

    def search(self, numbers: Sequence[Number], steps: int) -> Answer:
        """Edmonds's algorithm, which is exact on whole numbers."""
        import networkx as nx

        weights, step = whole_numbers([max(0, number) for number in numbers], "weights")
        graph = nx.Graph()
        for number in sorted(range(len(weights)), key=weights.__getitem__):  # of parallel edges the heaviest stays
            if weights[number]:
                graph.add_edge(*self.edges[number], weight=weights[number], number=number)
        taken = {graph.edges[edge]["number"] for edge in nx.max_weight_matching(graph)}
        decisions = [int(number in taken) for number in range(len(weights))]
        return Answer(tidy(step * sum(weights[number] for number in taken)), decisions, True)


def best_matching(weights: Mapping[tuple[Hashable, Hashable], Operand]) -> Term:
    """The largest total weight of edges that share no node. The graph need not be bipartite.

    Args:
        weights: `{(u, v): weight}`, where 0 is as good as no edge. Give the two sides of a bipartite graph different
            names.
    """
    if not isinstance(weights, Mapping):
        raise InputError(f"the weights must be a dict such as {{(u, v): 1}}, not {repr(weights)[:60]}")
    numbers: dict[Hashable, int] = {}
    edges = []
    for edge in weights:
        if not isinstance(edge, tuple) or len(edge) != 2 or any(isinstance(node, Expr) for node in edge):
            raise InputError(f"an edge must be a pair of plain names, not {edge!r}")
        u, v = (numbers.setdefault(node, len(numbers)) for node in edge)
        if u == v:
            raise InputError(
                f"the edge {edge!r} joins a node to itself; give the two sides of a bipartite graph different names, "
                "as in (('left', u), ('right', v))"
            )
        edges.append((u, v))
    return _Matching(edges, terms_of(weights.values(), "the weights")).value()
