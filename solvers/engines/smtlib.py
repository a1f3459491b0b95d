"""The graph as SMT-LIB text, which Z3 reads far faster than it builds terms through Python."""

from collections.abc import Iterable, Iterator, Sequence

from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.walk import reachable

_SORTS = {Sort.BOOL: "Bool", Sort.INT: "Int", Sort.REAL: "Real"}


def symbol(node: Expr) -> str:
    return f"{'v' if node.op is Op.VAR else 'n'}{node.index}"


def numeric_sort(node: Expr) -> Sort:
    return max(node.sort, Sort.INT)


def definitions(nodes: Iterable[Expr]) -> Iterator[str]:
    """Declarations with their bounds, and definitions. Arguments must come first."""
    for node in nodes:
        if node.op is Op.VAR:
            yield f"(declare-const {symbol(node)} {_SORTS[node.sort]}) ; {node.data!a}"
            for relation, end in ((">=", node.low), ("<=", node.high)):
                if node.sort is not Sort.BOOL and is_finite(end):
                    yield f"(assert ({relation} {symbol(node)} {_number(end, node.sort)}))"  # type: ignore[arg-type]
        elif node.op is not Op.CONST:
            yield f"(define-fun {symbol(node)} () {_SORTS[node.sort]} {_definition(node)})"


def assertion(condition: Expr) -> str:
    return f"(assert {_term(condition, Sort.BOOL)})"


def closed_assertion(conditions: Sequence[Expr]) -> str:
    """It needs only the variables declared. Z3 copies every definition into each solution, and this makes none."""
    inner = [node for node in reachable(conditions) if node.args]
    bindings = "".join(f"(let (({symbol(node)} {_definition(node)})) " for node in inner)
    return f"(assert {bindings}(and true {' '.join(_term(c, Sort.BOOL) for c in conditions)}){')' * len(inner)})"


def script(constraints: Sequence[Expr], objective: Expr, denominator: Expr | None = None) -> str:
    """The whole model. The constants `objective` and `denominator` equal those."""
    named = {"objective": objective} | ({} if denominator is None else {"denominator": denominator})
    lines = [*definitions(reachable([*constraints, *named.values()])), *map(assertion, constraints)]
    for name, node in named.items():
        sort = numeric_sort(node)
        lines += [f"(declare-const {name} {_SORTS[sort]})", f"(assert (= {name} {_term(node, sort)}))"]
    return "\n".join(lines) + "\n"


def _number(value: Number, sort: Sort) -> str:
    if sort is Sort.BOOL:
        return "true" if value else "false"
    top = f"{abs(value.numerator)}{'.0' if sort is Sort.REAL else ''}"
    text = top if value.denominator == 1 else f"(/ {top} {value.denominator}.0)"
    return f"(- {text})" if value < 0 else text


def _term(node: Expr, sort: Sort) -> str:
    """The node as a term of its own or a wider sort."""
    if node.op is Op.CONST:
        return _number(node.data, sort)
    if node.sort is sort:
        return symbol(node)
    if node.sort is Sort.BOOL:
        return f"(ite {symbol(node)} {_number(1, sort)} {_number(0, sort)})"
    return f"(to_real {symbol(node)})"


def _definition(node: Expr) -> str:
    sort, args = node.sort, node.args
    match node.op:
        case Op.SUM:
            terms = [_scaled(c, arg, sort) for c, arg in zip(node.data[0], args, strict=True)]
            return f"(+ {' '.join(terms)} {_number(node.data[1], sort)})"
        case Op.LE | Op.EQ:
            inner = numeric_sort(args[0])
            return f"({'<=' if node.op is Op.LE else '='} {_term(args[0], inner)} {_number(0, inner)})"
        case Op.ITE:
            return f"(ite {_term(args[0], Sort.BOOL)} {_term(args[1], sort)} {_term(args[2], sort)})"
        case Op.MIN | Op.MAX:
            return _extreme("<=" if node.op is Op.MIN else ">=", [_term(arg, sort) for arg in args])
        case Op.FLOOR:
            return f"(to_int {_term(args[0], Sort.REAL)})"
        case Op.VALUE:
            return _term(args[0], sort)
    return f"({'*' if node.op is Op.MUL else node.op.value} {' '.join(_term(arg, sort) for arg in args)})"


def _scaled(coefficient: Number, node: Expr, sort: Sort) -> str:
    return _term(node, sort) if coefficient == 1 else f"(* {_number(coefficient, sort)} {_term(node, sort)})"


def _extreme(relation: str, terms: list[str]) -> str:
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [f"(let ((a {a}) (b {b})) (ite ({relation} a b) a b))" for a, b in pairs] + terms[len(terms) // 2 * 2 :]
    return terms[0]
