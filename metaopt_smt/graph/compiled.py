"""The evaluator as straight-line Python, for graphs that are evaluated very often. It is some thirty times faster."""

import math
from collections.abc import Callable, Container, Sequence
from typing import Any

from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, tidy
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import reachable

Evaluator = Callable[[Values], Values]

# Python's compiler recurses over a chain of operators.
_LONGEST_CHAIN = 50


def compiled(roots: Sequence[Expr], given: Container[Expr] = frozenset()) -> Evaluator:
    """A function from the values of the variables, and of the given nodes, to the roots'."""
    names: dict[str, Any] = {"floor": math.floor, "tidy": tidy}

    def named(value: Number | Expr) -> str:
        names[name := f"k{len(names)}"] = value
        return name

    lines = ["def evaluate(given):"]
    for node in reachable(roots, given.__contains__):
        is_given = node.op is Op.VAR or node in given
        code = f"given[{named(node)}]" if is_given else _code(node, [f"n{arg.index}" for arg in node.args], named)
        lines.append(f"    n{node.index} = {code}")
    lines.append(f"    return {{{', '.join(f'{named(root)}: n{root.index}' for root in dict.fromkeys(roots))}}}")
    exec("\n".join(lines), names)  # the text holds only operators and generated names
    evaluator: Evaluator = names["evaluate"]
    return evaluator


def _code(node: Expr, args: list[str], named: Callable[[Number | Expr], str]) -> str:
    def chain(operator: str, function: str, parts: list[str]) -> str:
        return f" {operator} ".join(parts) if len(parts) <= _LONGEST_CHAIN else f"{function}(({', '.join(parts)}))"

    match node.op:
        case Op.CONST:
            return named(node.data)
        case Op.SUM:
            terms = [arg if c == 1 else f"{named(c)} * {arg}" for c, arg in zip(node.data[0], args, strict=True)]
            text = chain("+", "sum", [*terms, named(node.data[1])] if node.data[1] else terms)
            return f"tidy({text})" if node.sort is Sort.REAL else text
        case Op.MUL:
            return f"tidy({args[0]} * {args[1]})"
        case Op.LE | Op.EQ:
            return f"1 if {args[0]} {'<=' if node.op is Op.LE else '=='} 0 else 0"
        case Op.NOT:
            return f"1 - {args[0]}"
        case Op.AND:
            return chain("and", "min", args)
        case Op.OR:
            return chain("or", "max", args)
        case Op.MIN | Op.MAX:
            return f"{node.op}(({', '.join(args)},))"
        case Op.ITE:
            return f"{args[1]} if {args[0]} else {args[2]}"
        case Op.FLOOR:
            return f"floor({args[0]})"
    return args[0]
