"""Which expressions are sums of piecewise linear functions, each of one input."""

from collections.abc import Iterable

from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.walk import linear_form, reachable
from metaopt_smt.model.roles import is_value

_MOST_STEPS = 32  # of a floor


class Pieces:
    def __init__(self, inputs: Iterable[Expr]) -> None:
        # For each node that has been looked at: its one input if it is piecewise linear in that, and else None.
        self.input_of: dict[Expr, Expr | None] = {x: x for x in inputs}

    def look_at(self, terms: Iterable[Term]) -> None:
        known = self.input_of
        roots = (term for term in terms if isinstance(term, Expr))
        for node in reachable(roots, lambda node: node in known or is_value(node)):
            if node not in known and node.op is not Op.CONST:
                read = set() if is_value(node) else {known[arg] for arg in node.args if arg.op is not Op.CONST}
                only = read.pop() if len(read) == 1 else None
                known[node] = only if only is not None and _keeps_pieces_straight(node, only) else None

    def one_input(self, node: Expr) -> Expr | None:
        if node not in self.input_of:
            self.look_at([node])
        return self.input_of.get(node)

    def others_in(self, term: Term) -> list[Expr]:
        """The parts of a sum that are neither such a function nor a follower's value."""
        if not isinstance(term, Expr) or self.one_input(term) is not None:
            return []
        parts = linear_form(term, keep_values=True)[0]
        return [part for part in parts if not is_value(part) and self.one_input(part) is None]


def _keeps_pieces_straight(node: Expr, x: Expr) -> bool:
    if node.op is Op.MUL:  # a whole number that follows a real one is constant between its jumps
        return x.sort is Sort.REAL and any(arg.sort is not Sort.REAL for arg in node.args)
    return node.op is not Op.FLOOR or node.high - node.low <= _MOST_STEPS
