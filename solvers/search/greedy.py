"""A quick feasible answer of an integer follower: greedy choices, and then a short search for better ones.

Any feasible answer of a benchmark gives a true gap, so a search can use this in place of a solver.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

from metaopt_smt.graph.compiled import Evaluator, compiled
from metaopt_smt.graph.evaluate import Values, evaluate
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.separable import Choices, Sum
from metaopt_smt.model.spec import FollowerSpec
from metaopt_smt.rewrite.epigraph import eliminated
from metaopt_smt.rewrite.single import SingleLevel

# The search recurses once for each choice.
_MOST_CHOICES = 700
# The number of a row, that of a weight, and the weight's coefficient.
_Effect = tuple[int, int, Number]


class Greedy:
    """Rows are sums. The first `limits` of them must end at or below 0, and the cost is the largest of the rest."""

    def __init__(self, follower: FollowerSpec) -> None:
        """Raises UnsupportedError if the follower has no such form."""
        self.sign, (follower, self._derived) = follower.sign, _without_epigraph(follower)
        choices = Choices(follower)
        costs = [choices.as_sum(cost) for cost in _costs(follower)]
        if choices.others or None in costs or len(choices.options) > _MOST_CHOICES:
            raise UnsupportedError(
                f"{follower.name} does not make a few hundred choices at most, with a sum for a cost"
            )
        self.options, rows = choices.options, list[Sum | None]()
        # Any other constraint is evaluated once its choices are made.
        self.checks: list[list[tuple[set[int], Evaluator]]] = [[] for _ in self.options]
        self.given_checks: list[Evaluator] = []
        for constraint in choices.constraints:
            sums = [choices.as_sum(side) for side in _at_most_zero(constraint)]
            if sums and None not in sums:
                rows += sums
                continue
            used, check = choices.choices_in(constraint), compiled([constraint])
            for choice in used:
                self.checks[choice].append((used, check))
            self.given_checks += [] if used else [check]
        self.limits = len(rows)
        self._index([row for row in [*rows, *costs] if row is not None])
        self._evaluate = compiled([*self._weights, *self._bases])

    def _index(self, rows: list[Sum]) -> None:
        numbers: dict[Expr, int] = {}
        self.effects: list[list[list[_Effect]]] = [[[] for _ in options] for options in self.options]
        # Until a choice is made, each row counts the least that it may add: a weight times one of two coefficients.
        self.hopes: list[list[tuple[int, int, Number, Number]]] = [[] for _ in self.options]
        sizes, gains = [set[int]() for _ in self.options], [set[int]() for _ in self.options]
        for number, row in enumerate(rows):
            for part in row.parts:
                weight, effects = numbers.setdefault(part.weight, len(numbers)), self.effects[part.choice]
                entries = [*part.table.values(), *([0] if len(part.table) < len(effects) else [])]
                is_hopeful = min(entries) != 0 or part.weight.low < 0
                if is_hopeful:
                    self.hopes[part.choice].append((number, weight, min(entries), max(entries)))
                for option in range(len(effects)) if is_hopeful else part.table:
                    effects[option].append((number, weight, part.table.get(option, 0)))
                if part.weight.op is not Op.CONST:
                    is_gain = number >= self.limits and len(rows) == self.limits + 1
                    (gains if is_gain else sizes)[part.choice].add(weight)
        self._weights, self._bases = list(numbers), [row.base for row in rows]
        self._sizes, self._gains = list(map(list, sizes)), list(map(list, gains))
        self.fixed_orders = [self._fixed_order(effects) for effects in self.effects]
        self.guards = [list(map(self._guard, effects)) for effects in self.effects]

    def _guard(self, effects: list[_Effect]) -> _Effect | None:
        """An option's only effect on some limit. Most options that fail do so there, which is quick to see."""
        counts = Counter(row for row, _, _ in effects)
        return next((effect for effect in effects if effect[0] < self.limits and counts[effect[0]] == 1), None)

    def _fixed_order(self, effects: list[list[_Effect]]) -> list[int] | None:
        """A choice's options from the cheapest, unless that depends on the input or on other choices."""
        costs = [[effect for effect in option if effect[0] >= self.limits] for option in effects]
        touched = {(row, weight) for option in costs for row, weight, _ in option}
        if len({row for row, _ in touched}) > 1 or any(self._weights[at].op is not Op.CONST for _, at in touched):
            return None
        return sorted(range(len(costs)), key=lambda at: sum(c * self._weights[w].data for _, w, c in costs[at]))

    def answer(self, given: Values, steps: int, order: int = 0) -> tuple[Number, Callable[[], Values]] | None:
        """The follower's value, and the means to get its decisions. `order` is one of `ORDERS`."""
        values = self._evaluate(given)
        weights = [values[weight] for weight in self._weights]
        sizes = [sum(abs(float(weights[at])) for at in mine) for mine in self._sizes]
        keys = [-size for size in sizes]
        if order == 1:
            gains = (sum(abs(float(weights[at])) for at in mine) for mine in self._gains)
            keys = [size / (gain or 1) if size else math.inf for size, gain in zip(sizes, gains, strict=True)]
        elif order == 2:
            keys = [0.0] * len(sizes)
        search = _Search(self, given, weights, [values[base] for base in self._bases], steps)
        is_open = all(level <= 0 for level in search.levels[: self.limits])
        if is_open and all(all(check(given).values()) for check in self.given_checks):
            search.run(sorted(range(len(keys)), key=keys.__getitem__))
        if search.best is None:
            return None
        best = search.best

        def decisions() -> Values:
            made = {x: value for choice, option in best.items() for x, value in self.options[choice][option].items()}
            return made | {x: evaluate(formula, given | made) for x, formula in self._derived.items()}

        return -self.sign * search.cost, decisions  # type: ignore[return-value]


# The choices are made from the largest, from the smallest for its gain, or as they were written.
ORDERS = (0, 1, 2)


class _Search:
    """Depth first, the cheapest option first. `steps` counts the options that are tried after the first dead end."""

    def __init__(self, form: Greedy, given: Values, weights: list[Number], levels: list[Number], steps: int) -> None:
        self.form, self.weights, self.levels, self.steps = form, weights, levels, steps
        self.values = dict(given)
        self.credits = [[(r, min(low * weights[w], high * weights[w])) for r, w, low, high in h] for h in form.hopes]
        for row, credit in (entry for credits in self.credits for entry in credits):
            levels[row] += credit
        self.taken: dict[int, int] = {}
        self.best: dict[int, int] | None = None
        self.cost: Number | float = math.inf
        self.is_counting = False

    def run(self, order: list[int], depth: int = 0) -> None:
        form, levels, weights, limits = self.form, self.levels, self.weights, self.form.limits
        if depth == len(order):
            self.best, self.cost, self.is_counting = dict(self.taken), max(levels[limits:]), True
            return
        choice = order[depth]
        effects, checks, guards = form.effects[choice], form.checks[choice], form.guards[choice]
        for row, credit in self.credits[choice]:
            levels[row] -= credit
        for option in form.fixed_orders[choice] or self._by_cost(effects):
            if self.is_counting:
                self.steps -= 1
                if self.steps < 0:
                    return  # the levels are of no more use
            if (guard := guards[option]) and levels[guard[0]] + guard[2] * weights[guard[1]] > 0:
                continue
            mine = effects[option]
            for row, weight, coefficient in mine:
                levels[row] += coefficient * weights[weight]
            for row, _, _ in mine:
                if levels[row] > 0 if row < limits else levels[row] >= self.cost:
                    break
            else:
                self.taken[choice] = option
                if (not checks or self._passes(choice)) and (self.best is None or max(levels[limits:]) < self.cost):
                    self.run(order, depth + 1)
                del self.taken[choice]
            for row, weight, coefficient in mine:
                levels[row] -= coefficient * weights[weight]
        for row, credit in self.credits[choice]:
            levels[row] += credit
        self.is_counting = True

    def _by_cost(self, effects: list[list[_Effect]]) -> list[int]:
        levels, weights, limits = self.levels, self.weights, self.form.limits
        untouched = levels[limits] if len(levels) == limits + 1 else -math.inf
        after = ([levels[row] + c * weights[at] for row, at, c in mine if row >= limits] for mine in effects)
        costs = [max(touched, default=untouched) for touched in after]
        return sorted(range(len(costs)), key=costs.__getitem__)

    def _passes(self, choice: int) -> bool:
        self.values.update(self.form.options[choice][self.taken[choice]])
        due = (check for used, check in self.form.checks[choice] if used <= self.taken.keys())
        return all(all(check(self.values).values()) for check in due)


def _without_epigraph(follower: FollowerSpec) -> tuple[FollowerSpec, dict[Expr, Expr]]:
    """A variable that only stands for a maximum, such as a makespan, is computed and not chosen."""
    if follower.value is None or (top := follower.value.args[0]).op is not Op.VAR or top not in set(follower.variables):
        return follower, {}
    model = eliminated(SingleLevel(follower.constraints, top, readings={top: top}), top, -follower.sign, [top])
    if model.objective is top:
        return follower, {}
    value = top.graph.intern(Op.VALUE, [model.objective], follower.name)
    rest = [variable for variable in follower.variables if variable is not top]
    return FollowerSpec(follower.name, rest, list(model.constraints), value, follower.sign), dict(model.readings)


def _costs(follower: FollowerSpec) -> list[Expr]:
    """The follower minimizes the largest of these."""
    if follower.value is None:
        return [follower.variables[0].graph.node(0)]
    cost = -follower.sign * follower.value.args[0]
    slope, inner, offset = 1, cost, 0
    if cost.op is Op.SUM and len(cost.args) == 1:
        ((slope,), offset), (inner,) = cost.data, cost.args
    is_largest = inner.op is (Op.MAX if slope > 0 else Op.MIN)
    return [slope * term + offset for term in inner.args] if is_largest else [cost]


def _at_most_zero(constraint: Expr) -> list[Expr]:
    """Terms that are all at most 0 exactly where the constraint holds. The list is empty if it has no such form."""
    if constraint.op in (Op.LE, Op.EQ):
        return [constraint.args[0], *([-constraint.args[0]] if constraint.op is Op.EQ else [])]
    if constraint.op is Op.NOT and (inner := constraint.args[0]).op is Op.LE and inner.args[0].sort is not Sort.REAL:
        return [1 - inner.args[0]]
    return []
