"""What the graph forgets as it folds a user's arithmetic: the types that Python would have given the same numbers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from metaopt_smt.graph.expr import Expr


@dataclass
class Folds:
    not_ints: set[Expr] = field(default_factory=set)  # computed with a float, a Fraction or `/`
    summed: set[Expr] = field(default_factory=set)  # also the result of arithmetic, such as `1 * x`
    compared: set[Expr] = field(default_factory=set)  # also the result of a comparison, such as `x == 1`
    results: set[Expr] = field(default_factory=set)  # what reads a function's result that may be no int
    logical: set[Expr] = field(default_factory=set)  # stand-ins that `&`, `|` or `~` took for conditions

    def forget(self, nodes: list[Expr]) -> None:
        for marked in (self.not_ints, self.summed, self.compared, self.results):
            marked.difference_update(nodes)
