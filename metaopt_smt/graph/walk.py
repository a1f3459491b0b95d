"""Passes over the graph. None of them recurses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntFlag
from heapq import heappop, heappush
from operator import attrgetter

from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Term


def reachable(roots: Iterable[Expr], stop: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """The nodes under the roots, arguments first. The walk does not go below a node that `stop` accepts."""
    seen = set(roots)
    stack = list(seen)
    while stack:
        node = stack.pop()
        if stop is None or not stop(node):
            for arg in node.args:
                if arg not in seen:
                    seen.add(arg)
                    stack.append(arg)
    return sorted(seen, key=attrgetter("index"))


def variables(roots: Iterable[Expr]) -> list[Expr]:
    return [node for node in reachable(roots) if node.op is Op.VAR]


def substitute(roots: Sequence[Expr], replacements: Mapping[Expr, Term]) -> list[Expr]:
    new: dict[Expr, Expr] = {}
    for node in reachable(roots, replacements.__contains__):
        if node in replacements:
            new[node] = node.graph.node(replacements[node])
        elif all(new[arg] is arg for arg in node.args):
            new[node] = node
        else:
            new[node] = node.graph.rebuild(node, [new[arg] for arg in node.args])
    return [new[root] for root in roots]


def linear_form(root: Expr, keep_values: bool = False) -> tuple[dict[Expr, Number], Number]:
    """Flatten nested sums into a coefficient for each other node, and a constant.

    A follower's value counts as its objective, unless values are kept.
    """
    opened = {Op.CONST, Op.SUM} if keep_values else {Op.CONST, Op.SUM, Op.VALUE}
    weights: dict[Expr, Number] = {root: 1}
    constant: Number = 0
    waiting = [(-root.index, root)] if root.op in opened else []  # the latest first, when its weight is complete
    while waiting:
        node = heappop(waiting)[1]
        weight = weights.pop(node)
        coefficients, offset = node.data if node.op is Op.SUM else ((), node.data) if node.op is Op.CONST else ((1,), 0)
        constant += weight * offset
        for coefficient, arg in zip(coefficients, node.args, strict=True):
            if arg in weights:
                weights[arg] += weight * coefficient
            else:
                weights[arg] = coefficient if weight == 1 else weight * coefficient
                if arg.op in opened:
                    heappush(waiting, (-arg.index, arg))
    return {node: weight for node, weight in weights.items() if weight}, constant


def conjuncts(conditions: Iterable[Expr]) -> list[Expr]:
    """The same conditions with every top-level AND opened and every constant truth dropped."""
    found: dict[Expr, None] = {}
    stack = list(conditions)[::-1]
    while stack:
        node = stack.pop()
        if node not in found:
            found[node] = None
            if node.op is Op.AND:
                stack.extend(reversed(node.args))
    return [node for node in found if node.op is not Op.AND and not (node.op is Op.CONST and node.data)]


class Push(IntFlag):
    """The ways in which a change of a node can help whoever wants the roots large (or true)."""

    NONE = 0
    UP = 1
    DOWN = 2
    BOTH = 3

    def flipped(self) -> "Push":
        return _FLIPPED[self]


_FLIPPED = (Push.NONE, Push.DOWN, Push.UP, Push.BOTH)


def pushes(roots: Iterable[tuple[Expr, Push]], stop: Callable[[Expr], bool] | None = None) -> dict[Expr, Push]:
    """For every node under the roots, the directions in which it is pushed."""
    found: dict[Expr, Push] = {}
    for root, push in roots:
        found[root] = found.get(root, Push.NONE) | push
    for node in reversed(reachable(found, stop)):
        if node.args and (stop is None or not stop(node)):
            for arg, push in zip(node.args, _passed_down(node, found[node]), strict=True):
                if found.setdefault(arg, push) is not push:
                    found[arg] |= push
    return found


def _passed_down(node: Expr, push: Push) -> list[Push]:
    match node.op:
        case Op.SUM:
            return [push if coefficient > 0 else push.flipped() for coefficient in node.data[0]]
        case Op.LE | Op.NOT:
            return [push.flipped()]
        case Op.EQ:
            return [Push.BOTH]
        case Op.ITE:
            return [Push.BOTH, push, push]
        case Op.MUL:
            # Monotone in both factors at once only if neither changes sign.
            return [push if all(arg.low >= 0 for arg in node.args) else Push.BOTH] * 2
    return [push] * len(node.args)
