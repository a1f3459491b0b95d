"""The graph as a flat JSON table, for result files."""

import math
from collections.abc import Iterable
from typing import Any

from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import parse
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.walk import reachable

_ARITY = {Op.MUL: 2, Op.LE: 1, Op.EQ: 1, Op.NOT: 1, Op.ITE: 3, Op.FLOOR: 1, Op.VALUE: 1}


@in_bulk()
def to_table(roots: Iterable[Expr]) -> tuple[list[list[Any]], dict[Expr, int]]:
    """One row for each node under the roots, and each node's row number."""
    numbers = {node: number for number, node in enumerate(reachable(roots))}
    rows: list[list[Any]] = []
    for node in numbers:
        row: list[Any] = [node.op.value, [numbers[arg] for arg in node.args]]
        if node.op is Op.VAR:
            row += [
                node.data,
                node.sort.name.lower(),
                *(str(e) if is_finite(e) else None for e in (node.low, node.high)),
            ]
        elif node.op is Op.SUM:
            row += [[str(c) for c in node.data[0]], str(node.data[1])]
        elif node.data is not None:
            row.append(str(node.data))
        rows.append(row)
    return rows, numbers


@in_bulk()
def from_table(graph: Graph, rows: Iterable[list[Any]]) -> list[Expr]:
    """Add the rows to the graph as they are, so that later simplifications cannot change a saved model."""
    nodes: list[Expr] = []
    for name, numbers, *rest in rows:
        op, args = Op(name), [nodes[number] for number in numbers]
        conditions = args if op in (Op.NOT, Op.AND, Op.OR) else args[:1] if op is Op.ITE else []
        if len(args) != _ARITY.get(op, len(args)) or any(arg.sort is not Sort.BOOL for arg in conditions):
            raise InputError(f"row {len(nodes)} of the model has the wrong arguments for `{op}`")
        if op is Op.VAR:
            label, sort, low, high = rest
            ends = (-math.inf if low is None else parse(low, label), math.inf if high is None else parse(high, label))
            nodes.append(graph.variable(label, Sort[sort.upper()], *ends))
        elif op is Op.SUM:
            coefficients = tuple(parse(c, "a coefficient") for c in rest[0])
            nodes.append(graph.intern(op, args, (coefficients, parse(rest[1], "a constant"))))
        elif op is Op.CONST:
            nodes.append(graph.node(parse(rest[0], "a constant")))
        else:
            nodes.append(graph.intern(op, args, *rest))
    return nodes
