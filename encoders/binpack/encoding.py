"""Bin packing on the constraint graph."""

import math
from collections.abc import Sequence
from itertools import pairwise

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.binpack.certificate import witness_of
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import all_eq, all_leq, all_of, any_of, implies, is_leq, negate, total, where
from metaopt_smt.model.problem import Problem, spec_of

Vector = Sequence[Term]


class PackingModel:
    """Against the optimum, a `narrow` model keeps only inputs of a form that some worst case has.

    The optimum does not depend on the arrival order, so the items can arrive as the heuristic sorts them. And items
    after the one that opens the last bin can be dropped, as that lowers no gap.
    """

    def __init__(self, study: Study, narrow: bool = True) -> None:
        self.study, self.problem = study, Problem()
        self.spec, self.narrow = spec_of(self.problem), narrow and study.against == "optimal"
        self.items = [self._item(number) for number in range(study.items)]
        self.choices = self._optimal_packing() if study.needs_packing else []
        # Any two bins of first fit together pass the capacity in some dimension, which limits their number.
        self.most_bins = min(study.items, 2 * (study.optimal_bins or study.items) * study.dims - 1)
        self.places, self.loads = self._first_fit(self._ordered(study.heuristic))
        self.bins = self._count(self.places)
        if self.narrow:
            self._end_with_last_bin()
        if study.against != "optimal":
            benchmark = self._count(self._first_fit(self._ordered(study.against))[0])
        else:
            benchmark = study.optimal_bins or self._optimal.value
        self.problem.maximize_gap(self.bins, benchmark, better="lower")

    def _item(self, number: int) -> list[Expr]:
        study = self.study
        item = self.problem.input(f"item[{number}]", 0, study.max_size, integer=not study.continuous, size=study.dims)
        allowed = [
            size >= study.min_size if study.sizes is None else any_of(size == s for s in study.sizes) for size in item
        ]
        self.problem.require(any_of([all_of(allowed), all_leq(item, 0)]))
        return item

    def _optimal_packing(self) -> list[list[Expr]]:
        """For each item, whether it is in each bin. Bins are numbered in the order of their first items."""
        study = self.study
        self._optimal = optimal = self.problem.follower("optimal")
        bins = min(study.optimal_bins or study.items, study.items)
        choices = [
            optimal.variable(f"place[{i}]", 0, 1, integer=True, size=min(i + 1, bins)) for i in range(study.items)
        ]
        optimal.require(total(mine) == 1 for mine in choices)
        used: list[Term] = []
        for position in range(bins):
            inside = [
                (mine[position], item) for mine, item in zip(choices[position:], self.items[position:], strict=True)
            ]
            optimal.require(
                total(here * item[dim] for here, item in inside) <= study.capacity for dim in range(study.dims)
            )
            for number in range(position, study.items) if position else ():
                optimal.require(
                    implies(choices[number][position], any_of(c[position - 1] for c in choices[position - 1 : number]))
                )
            used.append(any_of(here & _present(item) for here, item in inside))
        if study.optimal_bins is None:
            optimal.minimize(total(used))
        for dim in range(study.dims):
            self._cut(total(item[dim] for item in self.items) <= study.capacity * (study.optimal_bins or total(used)))
            for mine, item in zip(choices, self.items, strict=True):
                self._cut(total(here * item[dim] for here in mine) == item[dim])
        return choices

    def _cut(self, condition: Term) -> None:
        self.spec.cuts.append(self.spec.graph.condition(condition))

    def _ordered(self, heuristic: str) -> Sequence[Vector]:
        items = self.items
        if self.narrow:
            self.problem.require(
                implies(_present(b), all_of([_present(a), _may_precede(heuristic, a, b)])) for a, b in pairwise(items)
            )
            if heuristic == "ffd":
                self.problem.require(_may_precede(heuristic, a, b) for a, b in pairwise(items))
        if self.narrow or heuristic == "ff":
            return items
        ahead = {(i, j): _may_precede(heuristic, items[i], items[j]) for j in range(len(items)) for i in range(j)}
        turns = [
            total(ahead[j, i] if j < i else negate(ahead[i, j]) for j in range(len(items)) if j != i)
            for i in range(len(items))
        ]
        return [
            [
                total(where(turn == slot, item[dim], 0) for turn, item in zip(turns, items, strict=True))
                for dim in range(self.study.dims)
            ]
            for slot in range(len(items))
        ]

    def _first_fit(self, items: Sequence[Vector]) -> tuple[list[list[Term]], list[list[Term]]]:
        """For each item, whether it is present and goes in each bin; and each bin's final loads."""
        capacity = self.study.capacity
        loads: list[list[Term]] = [[0] * self.study.dims for _ in range(self.most_bins)]
        places = []
        for number, item in enumerate(items):
            waiting: Term = True
            mine = []
            for position, load in enumerate(loads[: number + 1]):
                is_last = position == min(number, self.most_bins - 1)
                fits = is_last or all_leq([a + b for a, b in zip(load, item, strict=True)], capacity)
                mine.append(all_of([waiting, fits]))
                waiting = all_of([waiting, negate(fits)])
                load[:] = [a + where(mine[-1], b, 0) for a, b in zip(load, item, strict=True)]
            self._cut(total(mine) == 1)
            for size in item:
                self._cut(total(where(here, size, 0) for here in mine) == size)
            places.append([all_of([mine[0], _present(item)]), *mine[1:]])
        for load in loads:
            self._cut(all_leq(load, capacity))
        return places, loads

    def _opened(self, places: Sequence[Sequence[Term]]) -> list[Term]:
        return [any_of(mine[position] for mine in places[position:]) for position in range(self.most_bins)]

    def _count(self, places: Sequence[Sequence[Term]]) -> Term:
        opened = self._opened(places)
        self._cut(all_of(implies(later, earlier) for earlier, later in pairwise(opened)))
        return total(opened)

    def _end_with_last_bin(self) -> None:
        more = [*self._opened(self.places)[1:], False]
        for mine, following in zip(self.places, self.items[1:], strict=False):
            for here, has_next in zip(mine, more, strict=False):
                self.problem.require(implies(all_of([here, negate(has_next)]), negate(_present(following))))

    def focus(self, floor: Number) -> list[Expr]:
        """If any input needs more bins than that, then a prefix of it needs exactly one more."""
        opened, wanted = self._opened(self.places), max(0, int(floor) + (self.study.optimal_bins or 0) + 1)
        return [
            self.spec.graph.condition(is_open if at < wanted else negate(is_open)) for at, is_open in enumerate(opened)
        ]

    def witness(self, values: Values) -> Witness:
        items = [tuple(values[size] for size in item) for item in self.items]
        places = [[values[here] for here in mine].index(1) for mine in self.choices]
        packing = [
            [number for number, place in enumerate(places) if place == position] for position in sorted(set(places))
        ]
        return witness_of(self.study, items, packing if self.choices else None)


def _present(item: Vector) -> Term:
    return negate(is_leq(total(item), 0))


def _may_precede(heuristic: str, a: Vector, b: Vector) -> Term:
    """Whether `a` weighs at least as much as `b`."""
    if heuristic == "ffd":
        return is_leq(total(b), total(a))
    if heuristic == "ffd-prod":
        return is_leq(math.prod(b), math.prod(a))
    if heuristic == "ffd-div":
        # An absent item counts as (0, 1). As (0, 0) it would tie with everything, and the order would not be one.
        return is_leq(b[0] * where(all_eq(a, 0), 1, a[1]), a[0] * where(all_eq(b, 0), 1, b[1]))
    return True
