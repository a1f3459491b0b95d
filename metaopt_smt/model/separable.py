"""A follower as a list of choices, each of which adds its own part to some sums.

Assigning items to bins or machines, and picking sets or items, have this form however they are written.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from metaopt_smt.graph.evaluate import Values, evaluate
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.graph.walk import conjuncts, linear_form, reachable
from metaopt_smt.model.spec import FollowerSpec

_MOST_OPTIONS = 2000
_SEVERAL = -1


@dataclass(frozen=True)
class Part:
    """`weight` times the entry of `table` for the option that the choice takes, or 0 if it has none."""

    choice: int
    weight: Expr  # it holds none of the follower's variables
    table: dict[int, Number]


@dataclass(frozen=True)
class Sum:
    base: Expr  # likewise
    parts: list[Part]


class Choices:
    """An integer variable is one choice. So are binaries of which exactly one must be set."""

    def __init__(self, follower: FollowerSpec) -> None:
        self.options: list[list[Values]] = []
        self.constraints: list[Expr] = []  # those that the options do not already meet
        self._owner: dict[Expr, int] = {}  # the choice that a node depends on, if any
        self._outer: set[Expr] = set()  # the nodes that depend on anything else
        own = {v for v in follower.variables if _is_small(v)}
        for constraint in conjuncts(follower.constraints):
            group = _one_of(constraint)
            if group and own.issuperset(group) and self._owner.keys().isdisjoint(group):
                self._add([{x: int(x is chosen) for x in group} for chosen in group])
            else:
                self.constraints.append(constraint)
        for variable in follower.variables:
            if variable in own and variable not in self._owner:
                self._add([{variable: value} for value in range(int(variable.low), int(variable.high) + 1)])
        self.others = [v for v in follower.variables if v not in own]
        self._owner |= dict.fromkeys(self.others, _SEVERAL)
        for node in reachable([*self.constraints, *([] if follower.value is None else [follower.value])]):
            if owners := {self._owner[arg] for arg in node.args if arg in self._owner}:
                self._owner[node] = owners.pop() if len(owners) == 1 else _SEVERAL
            if (node.op is Op.VAR and node not in self._owner) or not self._outer.isdisjoint(node.args):
                self._outer.add(node)

    def _add(self, options: list[Values]) -> None:
        self._owner |= dict.fromkeys(options[0], len(self.options))
        self.options.append(options)

    def as_sum(self, expression: Expr) -> Sum | None:
        """The expression is one of the follower's, or a sum of those."""
        graph, (weights, constant) = expression.graph, linear_form(expression)
        base, parts = list[tuple[Number, Expr]](), list[Part]()
        for node, coefficient in weights.items():
            if node not in self._owner:
                base.append((coefficient, node))
                continue
            if (products := self._products(node)) is None:
                return None
            for decided, weight in products:
                if not decided:
                    base.append((coefficient, weight))
                elif weight.op is not Op.CONST or weight.data:
                    table = {option: coefficient * value for option, value in self._table(decided).items()}
                    parts.append(Part(self._owner[decided[0]], weight, table))
        return Sum(graph.linear(base, constant), parts)

    def _is_decided(self, node: Expr) -> bool:
        """Whether one choice alone gives its value."""
        return self._owner.get(node, _SEVERAL) != _SEVERAL and node not in self._outer

    def _products(self, node: Expr) -> list[tuple[Sequence[Expr], Expr]] | None:
        """The node as a sum of products, each of some nodes that one choice decides, and a weight."""
        graph = node.graph
        if self._is_decided(node):
            return [([node], graph.node(1))]
        decided = [arg for arg in node.args if self._is_decided(arg)]
        rest = [arg for arg in node.args if arg not in self._owner]
        if self._owner[node] == _SEVERAL or len(decided) + len(rest) < len(node.args):
            return None
        if node.op is Op.MUL:
            return [(decided, rest[0])]
        if node.op is Op.AND:
            return [(decided, graph.junction(Op.AND, rest))]
        if node.op is not Op.ITE:
            return None
        test, then, otherwise = node.args
        if test in self._owner:
            return None if len(decided) > 1 else [([], otherwise), ([test], graph.linear([(1, then), (-1, otherwise)]))]
        sides = ((then, test), (otherwise, graph.negation(test)))
        return [([side], when) if side in self._owner else ([], graph.product(side, when)) for side, when in sides]

    def _table(self, factors: Sequence[Expr]) -> dict[int, Number]:
        options = self.options[self._owner[factors[0]]]
        numbers: Sequence[int] = range(len(options))
        if factors[0].op is Op.EQ and len(options[0]) == 1:
            # `x == 3` holds for one option at most, and a large model has thousands of those.
            (weights, constant), (variable,) = linear_form(factors[0].args[0]), options[0]
            if weights.keys() == {variable}:
                nearest = int(-constant // weights[variable] - ends(variable)[0])
                numbers = [nearest] if nearest in numbers else []
        table = {}
        for number in numbers:
            value: Number = 1
            for factor in factors:
                value *= options[number][factor] if factor.op is Op.VAR else evaluate(factor, options[number])
            if value:
                table[number] = value
        return table

    def choices_in(self, constraint: Expr) -> set[int]:
        return {self._owner[node] for node in reachable([constraint]) if node.op is Op.VAR and node in self._owner}


def _is_small(variable: Expr) -> bool:
    return variable.sort is not Sort.REAL and is_bounded(variable) and variable.high - variable.low < _MOST_OPTIONS


def _one_of(constraint: Expr) -> list[Expr]:
    """The binaries of a constraint that says that their sum is 1."""
    if constraint.op is not Op.EQ:
        return []
    weights, constant = linear_form(constraint.args[0])
    is_binary = all(node.op is Op.VAR and node.sort is Sort.BOOL for node in weights)
    return list(weights) if is_binary and set(weights.values()) == {-constant} else []
