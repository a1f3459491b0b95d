"""`mo.best_knapsack`."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, tidy
from metaopt_smt.graph.expr import Expr, Operand, Term
from metaopt_smt.graph.helpers import implies, is_leq, total
from metaopt_smt.optima.optimum import Answer, Model, Optimum, term_of, terms_of, whole_numbers

# The search keeps a partial choice for this many of its steps.
_STEPS_PER_CHOICE = 5


class _Knapsack(Optimum):
    """The data are the capacity, the weights and then the values."""

    name, sign = "best_knapsack", 1

    def __init__(self, capacity: Term, weights: list[Term], values: list[Term]) -> None:
        super().__init__([capacity, *weights, *values])
        self.count = len(weights)

    @property
    def is_always_feasible(self) -> bool:
        return isinstance(self.data[0], Expr) and self.data[0].low >= 0

    @property
    def amounts(self) -> list[Term]:
        return self.data[: self.count + 1]

    def encode(self, model: Model, data: Sequence[Term]) -> Term:
        takes = model.decisions("takes", [1] * self.count)
        weights, values = data[1 : self.count + 1], data[self.count + 1 :]
        model.require([is_leq(total(take * weight for take, weight in zip(takes, weights, strict=True)), data[0])])
        # An item of no value would only double the optimal answers.
        model.require(implies(take, value > 0) for take, value in zip(takes, values, strict=True))
        return total(take * value for take, value in zip(takes, values, strict=True))

    def search(self, numbers: Sequence[Number], steps: int) -> Answer:
        """Keeps the choices so far that no other beats in both weight and value, and of too many the most promising."""
        (capacity, *weights), _ = whole_numbers(numbers[: self.count + 1], "weights and the capacity")
        values, step = whole_numbers([max(0, value) for value in numbers[self.count + 1 :]], "values")
        useful = [item for item in range(self.count) if values[item] and weights[item] <= capacity]
        useful.sort(key=lambda item: Fraction(weights[item], values[item]))
        choices, most, is_optimal = [(0, 0, 0)], max(2, steps // _STEPS_PER_CHOICE), True  # weight, -value, items
        for item in useful:
            weight, value = weights[item], values[item]
            grown = [(w + weight, v - value, taken | 1 << item) for w, v, taken in choices if w + weight <= capacity]
            merged, choices = sorted(choices + grown), []
            for choice in merged:
                if not choices or choice[1] < choices[-1][1]:
                    choices.append(choice)
            if len(choices) > most:
                # No later item pays more for its weight than this one.
                promising = sorted(choices[:-1], key=lambda choice: choice[1] * weight + choice[0] * value)
                choices, is_optimal = [*sorted(promising[: most - 1]), choices[-1]], False
        _, loss, taken = choices[-1]
        return Answer(tidy(-loss * step), [taken >> item & 1 for item in range(self.count)], is_optimal)


def best_knapsack(values: Iterable[Operand], weights: Iterable[Operand], capacity: Operand) -> Term:
    """The most value that fits in a knapsack, if each item is taken whole or not at all.

    Args:
        values: What each item is worth.
        weights: What each weighs.
        capacity: The most weight in all.
    """
    worths, loads = terms_of(values, "the values"), terms_of(weights, "the weights")
    if len(worths) != len(loads):
        raise InputError(f"there are {len(worths)} values but {len(loads)} weights")
    return _Knapsack(term_of(capacity, "a number for the capacity"), loads, worths).value()
