"""Operators beyond Python's own. Each takes numbers and expressions, and gives a number if it got only numbers."""

from collections.abc import Iterable, Sequence
from math import ceil

from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import divide, exact, show, tidy
from metaopt_smt.graph.expr import Expr, Op, Operand, Sort, Term

Assignments = Iterable[tuple[Operand, Operand]]


def _graph_of(terms: Iterable[Operand]) -> Graph | None:
    return next((term.graph for term in terms if isinstance(term, Expr)), None)


def _term(operand: Operand) -> Term:
    return operand if isinstance(operand, Expr) else exact(operand)


def total(terms: Iterable[Operand]) -> Term:
    """The sum, as one node. The built-in `sum` gives the same value.

    Args:
        terms: Numbers or expressions.
    """
    items = list(terms)
    graph = _graph_of(items)
    return graph.linear((1, item) for item in items) if graph else tidy(sum(map(exact, items)))


def all_of(conditions: Iterable[Operand]) -> Term:
    """True if every condition is, and so also if there are none.

    Args:
        conditions: Comparisons, or other terms that are 0 or 1.
    """
    items = list(conditions)
    graph = _graph_of(items)
    return graph.junction(Op.AND, items) if graph else all(items)


def any_of(conditions: Iterable[Operand]) -> Term:
    """True if at least one condition is.

    Args:
        conditions: Comparisons, or other terms that are 0 or 1.
    """
    items = list(conditions)
    graph = _graph_of(items)
    return graph.junction(Op.OR, items) if graph else any(items)


def negate(condition: Operand) -> Term:
    """True if the condition is not. Unlike `~`, this is also right for a plain `bool`.

    Args:
        condition: A comparison, or another term that is 0 or 1.
    """
    return ~condition if isinstance(condition, Expr) else not condition


def implies(condition: Operand, consequence: Operand) -> Term:
    """True unless the condition holds and the consequence does not.

    Args:
        condition: A comparison, or another term that is 0 or 1.
        consequence: The condition that must then hold.
    """
    return any_of([negate(condition), consequence])


def where(condition: Operand, then: Operand, otherwise: Operand) -> Term:
    """The value `then if condition else otherwise`.

    Args:
        condition: A comparison, or another term that is 0 or 1.
        then: The value where it holds.
        otherwise: The value where it does not.
    """
    graph = _graph_of([condition, then, otherwise])
    return graph.choice(condition, then, otherwise) if graph else exact(then if condition else otherwise)


def _extreme(op: Op, terms: Iterable[Operand], constant: Operand | None) -> Term:
    items = [*terms] if constant is None else [*terms, constant]
    if not items:
        raise InputError(f"the {op}imum of no values is undefined")
    graph = _graph_of(items)
    return graph.extreme(op, items) if graph else (max if op is Op.MAX else min)(map(exact, items))


def maximum(terms: Iterable[Operand], constant: Operand | None = None) -> Term:
    """The largest term. Python's `max` takes no expressions.

    Args:
        terms: Numbers or expressions.
        constant: One more term, such as 0. Default: none.
    """
    return _extreme(Op.MAX, terms, constant)


def minimum(terms: Iterable[Operand], constant: Operand | None = None) -> Term:
    """The smallest term. Python's `min` takes no expressions.

    Args:
        terms: Numbers or expressions.
        constant: One more term, such as 0. Default: none.
    """
    return _extreme(Op.MIN, terms, constant)


def is_leq(left: Operand, right: Operand) -> Term:
    """True if `left <= right`.

    Args:
        left: A number or an expression.
        right: What it is compared with.
    """
    return _term(left) <= _term(right)


def all_leq(terms: Iterable[Operand], limit: Operand) -> Term:
    """True if no term is above the limit.

    Args:
        terms: Numbers or expressions.
        limit: What each is compared with.
    """
    return all_of(is_leq(term, limit) for term in terms)


def all_eq(terms: Iterable[Operand], value: Operand) -> Term:
    """True if every term equals the value.

    Args:
        terms: Numbers or expressions.
        value: What each is compared with.
    """
    return all_of(_term(term) == _term(value) for term in terms)


def _equalities(assignments: Assignments) -> Term:
    return all_of(_term(target) == _term(value) for target, value in assignments)


def if_then(condition: Operand, then: Assignments) -> Term:
    """A condition for `require`: where another condition holds, some terms are equal.

    Args:
        condition: A comparison, or another term that is 0 or 1.
        then: Pairs of terms that are equal where it holds.
    """
    return implies(condition, _equalities(then))


def if_then_else(condition: Operand, then: Assignments, otherwise: Assignments) -> Term:
    """A condition for `require`: another condition decides which terms are equal.

    Args:
        condition: A comparison, or another term that is 0 or 1.
        then: Pairs of terms that are equal where it holds.
        otherwise: Pairs that are equal where it does not.
    """
    return all_of([if_then(condition, then), if_then(negate(condition), otherwise)])


def binary_product(binary: Operand, term: Operand) -> Term:
    """The product with a 0-or-1 factor, which every solver takes.

    Args:
        binary: A comparison, or another term that is 0 or 1.
        term: The other factor.
    """
    return where(binary, term, 0)


def force_to_zero_if_leq(term: Operand, left: Operand, right: Operand) -> Term:
    """A condition for `require`: the term is zero if `left <= right`.

    Args:
        term: What is forced to zero.
        left: A number or an expression.
        right: What `left` is compared with.
    """
    return if_then(is_leq(left, right), [(term, 0)])


def find_largest(terms: Sequence[Operand], selected: Sequence[Operand] | None = None) -> list[Term]:
    """For each term, whether it is selected and no selected term is larger. Ties mark every tied term.

    Args:
        terms: Numbers or expressions.
        selected: For each term, the condition under which it takes part. Default: all do.
    """
    chosen: Sequence[Operand] = [True] * len(terms) if selected is None else selected
    if len(chosen) != len(terms):
        raise InputError(f"there are {len(terms)} terms but {len(chosen)} conditions that select them")
    pairs = list(zip(terms, chosen, strict=True))
    return [all_of([mine, *(implies(theirs, is_leq(other, term)) for other, theirs in pairs)]) for term, mine in pairs]


def find_smallest(terms: Sequence[Operand], selected: Sequence[Operand] | None = None) -> list[Term]:
    """For each term, whether it is selected and no selected term is smaller. Ties mark every tied term.

    Args:
        terms: Numbers or expressions.
        selected: For each term, the condition under which it takes part. Default: all do.
    """
    return find_largest([-_term(term) for term in terms], selected)


def rank(term: Operand, others: Iterable[Operand]) -> Term:
    """How many of the others are strictly below the term.

    Args:
        term: A number or an expression.
        others: The terms that it is compared with.
    """
    return total(_term(other) < _term(term) for other in others)


def sort(terms: Iterable[Operand], reverse: bool = False) -> list[Term]:
    """The terms in ascending order, by Batcher's merge-exchange network.

    Args:
        terms: Numbers or expressions.
        reverse: Whether the largest comes first. Default: False.
    """
    given = [_term(term) for term in terms]
    items = list(given)
    top = 1 << max(len(items) - 1, 1).bit_length() - 1
    stride = top
    while stride:
        span, parity, distance = top, 0, stride
        while distance:
            for i in range(len(items) - distance):
                if i & stride == parity:
                    pair = items[i], items[i + distance]
                    items[i], items[i + distance] = minimum(pair), maximum(pair)
            span, parity, distance = span // 2, stride, span - stride
        stride //= 2
    if graph := _graph_of(given):
        graph.sortings.append((list(map(graph.node, given)), list(map(graph.node, items))))
    return items[::-1] if reverse else items


def nearest_rank(percent: Operand, count: int) -> int:
    """Where the percentile lies among `count` ascending values."""
    share = exact(percent, "a percentile")
    if not 0 <= share <= 100:
        raise InputError(f"a percentile lies between 0 and 100, not at {show(share)}")
    if not count:
        raise InputError("a percentile of no values is undefined")
    return max(ceil(divide(share * count, 100)), 1) - 1


def percentile(terms: Iterable[Operand], percent: Operand) -> Term:
    """The smallest term that at least `percent` of the terms do not exceed (the nearest-rank percentile).

    Args:
        terms: Numbers or expressions.
        percent: A plain number from 0 to 100.
    """
    ordered = sort(terms)
    return ordered[nearest_rank(percent, len(ordered))]


def element(items: Sequence[Operand], index: Operand) -> Term:
    """`items[index]`, for an index that may be an expression.

    Args:
        items: Numbers or expressions.
        index: An integer whose bounds lie within the list. It counts from 0, and cannot be negative.
    """
    at = _term(index)
    low, high, integral = (at.low, at.high, at.sort < Sort.REAL) if isinstance(at, Expr) else (at, at, at % 1 == 0)
    if not integral or low < 0 or high >= len(items):
        raise InputError(f"the index `{at}` must be an integer with bounds within 0..{len(items) - 1}")
    chosen = _term(items[int(high)])
    for position in range(int(low), int(high)):
        chosen = where(at == position, items[position], chosen)
    return chosen
