"""Taking the lifted bound through each of its stages, whether or not a race would."""

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound
from metaopt_smt.domain.lanes import Lane
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.lifted.leaves import Node
from metaopt_smt.solvers.search.lifted.products import FirstDegree, SecondDegree
from metaopt_smt.solvers.search.messages import Assignment
from metaopt_smt.verify.lifted.certificate import LIFTED, certificate_of


def bounds_at_each_stage(analysis, covers, first=0):
    """For each cover from that number on: at the first degree, at the second, and with a price split."""
    context = Context(Assignment(analysis, Lane("bound", ""), 600, 0), lambda report: None)

    def solved(node, products):
        next(node.solve(context, products), None)
        return node

    def bound(cover, roots):
        value = max(leaf.bound for root in roots for leaf in root.leaves())
        return Bound(value, ALL_INPUTS, LIFTED, True, certificate_of(cover, [root.tree() for root in roots]))

    for cover, games in enumerate(covers[first:], first):
        roots = [solved(Node(game), FirstDegree) for game in games]
        yield bound(cover, roots)
        yield bound(cover, [solved(root, SecondDegree) for root in roots])
        for root in roots:
            if root.price is not None:
                root.halves = [solved(half, SecondDegree) for half in root.split()]
        yield bound(cover, roots)
