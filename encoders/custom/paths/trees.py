"""What the runs have shown, as expressions in the inputs. The graph shares equal subtrees, which keeps them small."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from metaopt_smt.encoders.custom.paths.tracking import Outcome
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr
from metaopt_smt.solvers.search.paths import Region


def _either(condition: Expr, then: Outcome, otherwise: Outcome) -> Outcome:
    return tuple(condition.graph.choice(condition, a, b) for a, b in zip(then, otherwise, strict=True))


def of_regions(regions: Iterable[Region]) -> Outcome | None:
    """The regions must cover the allowed inputs, depth first. A condition that none of those breaks is dropped."""
    root: dict[Expr | None, Any] = {}
    forks = [root]  # each comes before its children
    for region in regions:
        fork = root
        for condition in region.conditions:
            if condition not in fork:
                fork[condition] = {}
                forks.append(fork[condition])
            fork = fork[condition]
        fork[None] = region.outcome
    for fork in reversed(forks):
        if fork and None not in fork:
            (condition, then), *others = fork.items()
            assert condition is not None
            fork[None] = _either(condition, then[None], others[0][1][None]) if others else then[None]
    return root.get(None)


def of_points(inputs: Sequence[Expr], rows: Iterable[tuple[tuple[Number, ...], Outcome]]) -> Outcome | None:
    """The rows are the allowed inputs in ascending order, each with its outcome. Any other input gets a neighbour's."""
    # Equal outcomes get one number, as a tuple of expressions cannot be compared.
    outcomes: list[Outcome] = []
    numbers: dict[tuple[int, ...], int] = {}

    def number(outcome: Outcome) -> int:
        if (key := tuple(map(id, outcome))) not in numbers:
            numbers[key] = len(outcomes)
            outcomes.append(outcome)
        return numbers[key]

    level = [(point, number(outcome)) for point, outcome in rows]
    for variable in reversed(inputs):
        merged: dict[tuple[tuple[Number, int], ...], int] = {}
        above = []
        for prefix, siblings in groupby(level, lambda row: row[0][:-1]):
            choices = tuple((point[-1], outcome) for point, outcome in siblings)
            if choices not in merged:
                result = outcomes[choices[-1][1]]
                for at in reversed(range(len(choices) - 1)):
                    if choices[at][1] != choices[at + 1][1]:
                        result = _either(variable <= choices[at][0], outcomes[choices[at][1]], result)
                merged[choices] = number(result)
            above.append((prefix, merged[choices]))
        level = above
    return outcomes[level[0][1]] if level else None
