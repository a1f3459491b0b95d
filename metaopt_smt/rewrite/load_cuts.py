"""Bounds by volume on a follower that assigns items: to machines, whose largest load counts, or to few bins.

A solver would find them only by trying every assignment. They hold for each feasible answer of the follower.
"""

from collections.abc import Sequence

from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.model.separable import Choices, Sum
from metaopt_smt.model.spec import FollowerSpec

# A weight, and for each option of a choice how many times that adds it to each load.
_Item = tuple[Expr, list[list[Number]]]


def load_cuts(follower: FollowerSpec) -> list[Expr]:
    if follower.value is None or follower.sign > 0:
        return []
    cost = follower.value.args[0]
    largest = cost.args[0] if cost.op is Op.SUM and len(cost.args) == 1 else cost
    if largest.op is not Op.MAX:
        return []
    choices = Choices(follower)
    if all(arg.op is Op.VAR for arg in largest.args):
        return _on_bins(choices, largest)
    loads = [load for load in map(choices.as_sum, largest.args) if load and load.base.low >= 0 and _only_grows(load)]
    return _on_machines(choices, largest, loads) if loads else []


def _on_machines(choices: Choices, largest: Expr, loads: Sequence[Sum]) -> list[Expr]:
    """The largest load is at least any one item, and at least the mean."""
    items = _items(choices, loads)
    mean = len(loads) * largest >= _least_total(largest, items) + largest.graph.linear((1, load.base) for load in loads)
    return [*(largest >= weight * min(max(added, default=0) for added in options) for weight, options in items), mean]


def _on_bins(choices: Choices, last: Expr) -> list[Expr]:
    """`last` is the largest number of any item's bin. The bins up to it must have room for all the items."""
    places = set(last.args)
    rows = (choices.as_sum(c.args[0]) for c in choices.constraints if c.op is Op.LE)
    bins = [row for row in rows if row and row.parts and _only_grows(row)]

    def number(choice: int, option: int) -> Number | float:
        return max((value for x, value in choices.options[choice][option].items() if x in places), default=last.low)

    rooms = []
    for row in bins:
        first = min((number(part.choice, option) for part in row.parts for option in part.table), default=last.low)
        rooms.append((-1, row.base * (last >= first)))
    return [_least_total(last, _items(choices, bins)) <= last.graph.linear(rooms)] if bins else []


def _only_grows(load: Sum) -> bool:
    return all(part.weight.low >= 0 and min(part.table.values(), default=0) >= 0 for part in load.parts)


def _items(choices: Choices, loads: Sequence[Sum]) -> list[_Item]:
    items: dict[tuple[int, int], _Item] = {}
    for part in (part for load in loads for part in load.parts):
        if (key := (part.choice, part.weight.index)) not in items:
            items[key] = part.weight, [[] for _ in choices.options[part.choice]]
        for option, times in part.table.items():
            items[key][1][option].append(times)
    return list(items.values())


def _least_total(node: Expr, items: Sequence[_Item]) -> Expr:
    """What the items add to all the loads together, at the least."""
    return node.graph.linear((min(sum(added) for added in options), weight) for weight, options in items)
