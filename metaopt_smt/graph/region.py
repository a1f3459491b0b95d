"""The polyhedron around a solution in which the model is linear and stays satisfied."""

from collections.abc import Iterable, Sequence

from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import reachable


def linear_region(
    constraints: Sequence[Expr], objective: Expr, values: Values, side: int = 0
) -> tuple[list[Expr], Expr]:
    """Linear constraints over the real variables, and the objective as a linear function within them.

    `values` holds every node's value at the solution. The region is closed, so it also has the boundary points
    that a strict inequality excludes. A product stays linear by pinning the factor at position `side`.
    """
    graph = objective.graph
    region: list[Expr] = []
    linear: dict[Expr, Expr] = {}
    needed = {*constraints, objective}
    for node in reversed(reachable(needed)):
        if node in needed:
            needed.update(_deciding(node, values))
    for node in sorted(needed, key=lambda node: node.index):
        args = [linear[arg] for arg in _deciding(node, values)]
        linear[node] = graph.node(values[node])
        if node.op is Op.VAR and node.sort is Sort.REAL:
            linear[node] = node
        elif node.op in (Op.SUM, Op.VALUE):
            linear[node] = graph.rebuild(node, args)
        elif node.op is Op.ITE:
            linear[node] = args[1]
        elif node.op in (Op.LE, Op.EQ):
            at = values[node.args[0]]
            region.append(args[0] >= 0 if at > 0 else args[0] == 0 if node.op is Op.EQ and not at else args[0] <= 0)
        elif node.op in (Op.MIN, Op.MAX):
            winner = linear[node] = next(linear[arg] for arg in node.args if values[arg] == values[node])
            region += [winner >= arg if node.op is Op.MAX else winner <= arg for arg in args]
        elif node.op is Op.FLOOR:
            region += [args[0] >= values[node], args[0] <= values[node] + 1]
        elif node.op is Op.MUL:
            pinned = next((i for i in (0, 1) if args[i].op is Op.CONST), side)
            region.append(args[pinned] == values[node.args[pinned]])
            linear[node] = args[1 - pinned] * values[node.args[pinned]]
    return region, linear[objective]


def _deciding(node: Expr, values: Values) -> Iterable[Expr]:
    """The arguments that settle the node's value."""
    if node.op is Op.ITE:
        return node.args[0], node.args[1 if values[node.args[0]] else 2]
    if node.op in (Op.AND, Op.OR) and values[node] == (node.op is Op.OR):
        return [next(arg for arg in node.args if values[arg] == values[node])]
    return node.args
