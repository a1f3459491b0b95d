"""Putting items into groups that are all alike: bins and machines."""

from collections.abc import Sequence

from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import maximum, total
from metaopt_smt.optima.optimum import Model


def assignment(model: Model, name: str, items: int, groups: int) -> list[Expr]:
    """Each item's group. Groups are numbered as they are first used, so no solver tries their other orders."""
    places = model.decisions(name, (min(item, groups - 1) for item in range(items)))
    last: Term = 0
    for place in places:
        model.require([place <= last + 1])
        last = maximum([last, place])
    return places


def load(sizes: Sequence[Term], places: Sequence[Expr], group: int) -> Term:
    return total(size * (place == group) for size, place in zip(sizes[group:], places[group:], strict=True))


def places_in(groups: Sequence[Sequence[int]]) -> list[int]:
    """The values of `assignment` for groups that list their items."""
    ordered = sorted(filter(None, groups), key=min)
    places = {item: number for number, group in enumerate(ordered) for item in group}
    return [places[item] for item in range(len(places))]
