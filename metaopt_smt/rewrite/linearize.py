"""Lowering the graph to columns, rows and clauses, which CP-SAT and the MIP engines then share."""

import math
from collections.abc import Sequence

from metaopt_smt.graph.evaluate import Values, clamp
from metaopt_smt.graph.exact import Endpoint, Number, common_step, divide, snap
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_bounded, is_finite
from metaopt_smt.graph.walk import Push, conjuncts, linear_form, pushes, reachable
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.rewrite.rows import Affine, LinearModel, combine, literal_value


class Lowering:
    """The linear model of some constraints and an objective.

    With a `grid`, each real variable moves in steps of that size, so every column is an integer, and maxima and
    products stay whole for a solver that has them. Without one, a condition is tied to its binary only in the
    direction in which the model pushes it.
    """

    def __init__(self, constraints: Sequence[Expr], objective: Expr, grid: Number | None = None) -> None:
        self.model = LinearModel()
        self.grid = grid
        self.variables: dict[Expr, Affine] = {}
        self._numbers: dict[Expr, Affine] = {}
        self._literals: dict[Expr, int] = {}
        wanted = [(objective, Push.UP)]
        top = conjuncts(constraints)
        for node in top:
            wanted += _needed_by(node)
        self._pushes = pushes(wanted)
        for node in reachable(self._pushes):
            if node.op not in (Op.SUM, Op.VALUE, Op.CONST):
                self._define(node)
        for node in top:
            self._require(node)
        self.objective = self._affine(objective)

    def read(self, columns: Sequence[float]) -> Values:
        """Exact values of the graph's variables, from a solver's values of the columns."""
        values: Values = {}
        for variable, (terms, _) in self.variables.items():
            ((column, step),) = terms.items()
            raw = columns[column]
            number = round(raw) if self.model.columns[column].integer else snap(raw, 10_000, 1e-8 * max(1, abs(raw)))
            values[variable] = clamp(variable, step * number)
        return values

    def _affine(self, root: Expr) -> Affine:
        weights, constant = linear_form(root)
        return combine([(weight, self._numbers[node]) for node, weight in weights.items()], constant)

    def _require(self, node: Expr) -> None:
        if node.op is Op.CONST:
            self.model.clauses.append(())
        elif node.op is Op.LE:
            self.model.at_most_zero(self._affine(node.args[0]))
        elif node.op is Op.EQ:
            self.model.equal_zero(self._affine(node.args[0]))
        elif node.op is Op.NOT and node.args[0].op is Op.LE:
            self.model.above_zero(self._affine(node.args[0].args[0]))
        else:
            self.model.clauses.append(tuple(self._literals[n] for n in (node.args if node.op is Op.OR else [node])))

    def _define(self, node: Expr) -> None:
        push = Push.BOTH if self.grid else self._pushes[node]
        if node.sort is Sort.BOOL:
            self._literals[node] = self._literal(node, push)
            self._numbers[node] = literal_value(self._literals[node])
        elif node.op is Op.VAR:
            self._numbers[node] = self._column(node, self.grid if node.sort is Sort.REAL else 1)
        elif node.op is Op.ITE:
            test, then, otherwise = node.args
            self._numbers[node] = self._choice(node, self._literals[test], self._affine(then), self._affine(otherwise))
        elif node.op is Op.MUL:
            self._numbers[node] = self._product(node)
        elif node.op is Op.FLOOR:
            self._numbers[node] = self._column(node, 1)
            rest = combine([(1, self._affine(node.args[0])), (-1, self._numbers[node])])
            self.model.at_most_zero(combine([(-1, rest)]))
            self.model.above_zero(combine([(-1, rest)], 1))
        else:
            self._numbers[node] = self._extreme(node, push)
        if node.op is Op.VAR:
            self.variables[node] = self._numbers[node]

    def _column(self, node: Expr, step: Number | None, ends: tuple[Endpoint, Endpoint] | None = None) -> Affine:
        """A column for the node: continuous if `step` is None, and otherwise counting steps."""
        low, high = ends or (node.low, node.high)
        if step is not None:
            low = math.ceil(low * divide(1, step)) if is_finite(low) else low
            high = math.floor(high * divide(1, step)) if is_finite(high) else high
        return {self.model.column(node, low, high, step is not None): step or 1}, 0

    def _result_column(
        self, node: Expr, options: Sequence[Affine], ends: tuple[Endpoint, Endpoint] | None = None
    ) -> Affine:
        """A column that can equal any of the options."""
        step = common_step(n for terms, constant in options for n in (*terms.values(), constant))
        # An integer column keeps strict inequalities on it exact.
        integral = all(map(self.model.is_integral, options)) and step.denominator <= 100
        return self._column(node, step if self.grid else divide(1, step.denominator) if integral else None, ends)

    def _literal(self, node: Expr, push: Push) -> int:
        model = self.model
        if node.op is Op.NOT:
            return ~self._literals[node.args[0]]
        flag = model.column(node, 0, 1, True)
        if node.op in (Op.AND, Op.OR):
            # An OR is the negated AND of negations.
            whole, parts = flag, [self._literals[arg] for arg in node.args]
            if node.op is Op.OR:
                whole, parts, push = ~flag, [~part for part in parts], push.flipped()
            if push & Push.UP:
                model.clauses += [(~whole, part) for part in parts]
            if push & Push.DOWN:
                model.clauses.append((whole, *(~part for part in parts)))
        elif node.op in (Op.LE, Op.EQ):
            value = self._affine(node.args[0])
            if push & Push.UP:
                (model.at_most_zero if node.op is Op.LE else model.equal_zero)(value, flag)
            if push & Push.DOWN and node.op is Op.LE:
                model.above_zero(value, ~flag)
            elif push & Push.DOWN:
                above, below = model.column(node, 0, 1, True), model.column(node, 0, 1, True)
                model.above_zero(value, above)
                model.above_zero(combine([(-1, value)]), below)
                model.clauses.append((flag, above, below))
        return flag

    def _choice(
        self, node: Expr, test: int, then: Affine, otherwise: Affine, ends: tuple[Endpoint, Endpoint] | None = None
    ) -> Affine:
        difference = combine([(1, then), (-1, otherwise)])
        if not difference[0]:
            return combine([(1, otherwise), (difference[1], literal_value(test))])
        result = self._result_column(node, [then, otherwise], ends)
        low, high = self.model.interval(difference)
        self.model.equal_zero(combine([(1, result), (-1, then)]), test, (-high, -low))
        self.model.equal_zero(combine([(1, result), (-1, otherwise)]), ~test, (low, high))
        return result

    def _extreme(self, node: Expr, push: Push) -> Affine:
        sign = 1 if node.op is Op.MAX else -1
        options = [self._affine(arg) for arg in node.args]
        result = self._result_column(node, options)
        if self.grid:
            self.model.maxima.append([combine([(sign, value)]) for value in (result, *options)])
            return result
        for option in options:
            self.model.at_most_zero(combine([(sign, option), (-sign, result)]))
        if push & (Push.UP if sign > 0 else Push.DOWN):
            picks = tuple(self.model.column(node, 0, 1, True) for _ in options)
            self.model.clauses.append(picks)
            for pick, option in zip(picks, options, strict=True):
                self.model.at_most_zero(combine([(sign, result), (-sign, option)]), pick)
        return result

    def _product(self, node: Expr) -> Affine:
        counted, other = sorted(node.args, key=lambda arg: (arg.sort is Sort.REAL, arg.high - arg.low))
        if counted.sort is Sort.REAL:
            raise UnsupportedError(
                f"`{node}` multiplies two continuous values, which only z3 takes; or make one an integer"
            )
        if not is_bounded(counted):
            raise UnsupportedError(f"the product `{node}` needs both bounds on `{counted}`")
        factor, value = self._affine(counted), self._affine(other)
        if self.grid:
            steps = [common_step([*terms.values(), constant]) for terms, constant in (factor, value)]
            result = self._column(node, steps[0] * steps[1])
            scaled = zip((steps[0] * steps[1], *steps), (result, factor, value), strict=True)
            self.model.products.append([combine([(divide(1, step), affine)]) for step, affine in scaled])
            return result
        # Write the integer in binary, and multiply by each digit.
        least = int(counted.low)
        digits = [self.model.column(node, 0, 1, True) for _ in range((int(counted.high) - least).bit_length())]
        self.model.equal_zero(
            combine([(1, factor), *((-(2**i), literal_value(d)) for i, d in enumerate(digits))], -least)
        )
        ends = (min(other.low, 0), max(other.high, 0))
        parts = [(2**i, self._choice(node, digit, value, ({}, 0), ends)) for i, digit in enumerate(digits)]
        return combine([(least, value), *parts])


def _needed_by(constraint: Expr) -> list[tuple[Expr, Push]]:
    """What must be defined before a top-level constraint becomes a plain row or clause."""
    if constraint.op in (Op.LE, Op.EQ):
        return [(constraint.args[0], Push.DOWN if constraint.op is Op.LE else Push.BOTH)]
    if constraint.op is Op.NOT and constraint.args[0].op is Op.LE:
        return [(constraint.args[0].args[0], Push.UP)]
    return [(node, Push.UP) for node in (constraint.args if constraint.op is Op.OR else [constraint])]
