"""Bounds on the largest of several loads: it is at least their mean, and at least any one item.

A solver would find them only by trying every assignment. They hold whatever the follower chooses.
"""

from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.model.separable import Choices, Sum
from metaopt_smt.model.spec import FollowerSpec


def load_cuts(follower: FollowerSpec) -> list[Expr]:
    if follower.value is None or follower.sign > 0 or (largest := follower.value.args[0]).op is not Op.MAX:
        return []
    if all(load.op is Op.VAR for load in largest.args):
        return []
    choices = Choices(follower)
    loads = [load for load in map(choices.as_sum, largest.args) if load is not None]
    if len(loads) < len(largest.args) or not all(map(_only_grows, loads)):
        return []
    # For each item, what each option of its choice adds to each load.
    added: dict[tuple[int, int], tuple[Expr, list[dict[int, Number]]]] = {}
    for load in loads:
        for part in load.parts:
            added.setdefault((part.choice, part.weight.index), (part.weight, []))[1].append(part.table)
    cuts, least_total = [], [(1, load.base) for load in loads]
    for (choice, _), (weight, tables) in added.items():
        by_option = [[table.get(option, 0) for table in tables] for option in range(len(choices.options[choice]))]
        least_total.append((min(map(sum, by_option)), weight))  # type: ignore[arg-type]
        cuts.append(largest >= weight * min(map(max, by_option)))
    return [*cuts, len(loads) * largest >= largest.graph.linear(least_total)]


def _only_grows(load: Sum) -> bool:
    return load.base.low >= 0 and all(p.weight.low >= 0 and min(p.table.values(), default=0) >= 0 for p in load.parts)
