"""Failures on the constraint graph."""

from collections import defaultdict
from collections.abc import Sequence

from metaopt_smt.encoders.te.failures import Failed, Failures
from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.routes import Route, Routes
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import all_of, any_of, is_leq, negate, total, where
from metaopt_smt.model.problem import Follower, Problem


class Outage:
    """Without failures, its conditions are plain truths."""

    def __init__(self, problem: Problem, routes: Routes, failures: Failures | None) -> None:
        self._routes = routes
        self._causes: dict[int, list[Expr]] = defaultdict(list)
        self._failed: list[Expr] = []
        if failures is None or not failures.most:
            return
        self._failed = problem.input("failed", 0, 1, integer=True, size=len(failures.groups))
        problem.require(total(self._failed) <= failures.most)
        probability: Term = 1
        for group, has_failed in zip(failures.groups, self._failed, strict=True):
            for link in group.links:
                self._causes[link].append(has_failed)
            if failures.least_probability and group.probability < 1:
                probability = where(has_failed, probability * group.probability, probability)
        problem.require(probability >= failures.least_probability)

    def is_down(self, link: int) -> Term:
        return any_of(self._causes[link]) if self._failed else False

    def is_up(self, route: Route) -> Term:
        return negate(any_of(map(self.is_down, route))) if self._failed else True

    def usable(self, pair: Pair) -> list[tuple[Route, Term]]:
        """The pair's paths and backups, each with the condition that it may carry flow."""
        return self._first_up(pair, len(self._routes.of(pair)))

    def first(self, pair: Pair) -> list[tuple[Route, Term]]:
        """Likewise, with the condition that it is the first that is up."""
        return self._first_up(pair, 1) if self._failed else [(self._routes.first(pair), True)]

    def _first_up(self, pair: Pair, count: int) -> list[tuple[Route, Term]]:
        routes = self._routes
        listed: Sequence[Route] = (
            [routes.links_of(path) for path in routes.with_backups(pair)] if self._failed else routes.of(pair)
        )
        are_up = [self.is_up(route) for route in listed]
        return [
            (route, are_up[at] if at < count else all_of([are_up[at], is_leq(total(are_up[:at]), count - 1)]))
            for at, route in enumerate(listed)
        ]

    def read(self, values: Values) -> Failed:
        return tuple(number for number, has_failed in enumerate(self._failed) if 2 * values.get(has_failed, 0) > 1)


def put_on_links(
    follower: Follower,
    flows: Sequence[Expr],
    usable: Sequence[tuple[Route, Term]],
    most: Number,
    crossing: list[list[Expr]],
) -> None:
    """Add each flow to the links that its route crosses, and hold it at zero where that route may not be used."""
    for flow, (route, is_usable) in zip(flows, usable, strict=True):
        if is_usable is not True:
            follower.require(flow <= where(is_usable, most, 0))
        for link in route:
            crossing[link].append(flow)
