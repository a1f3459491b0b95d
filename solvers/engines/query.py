"""What every translator is asked, and how it answers."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr


@dataclass
class Query:
    """Maximize an objective. The translator reports through `solution` and `claim_bound`, and may be told to `stop`."""

    constraints: Sequence[Expr]
    objective: Expr
    deadline: float  # on the clock of `time.monotonic`
    seed: int = 0
    threads: int = 1
    # Only solutions above this are of interest. It may rise while the translator runs.
    cutoff: Callable[[], Number | None] = lambda: None
    on_solution: Callable[[Values], None] = lambda values: None
    on_bound: Callable[[], None] = lambda: None
    stop: Callable[[], bool] = lambda: False

    best: Values | None = None
    value: Number | None = None
    bound: Number | None = None
    infeasible: bool = False
    scope: str | None = None  # set by a translator that searches only part of the model
    exact: bool = True

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def is_closed(self) -> bool:
        """Whether it is shown that nothing beats the floor."""
        floor = self.floor()
        return self.infeasible or (self.bound is not None and floor is not None and self.bound <= floor)

    def is_open(self) -> bool:
        return not self.is_closed() and self.seconds_left() > 0 and not self.stop()

    def floor(self) -> Number | None:
        """The value to beat."""
        return max((v for v in (self.value, self.cutoff()) if v is not None), default=None)

    def solution(self, values: Values, value: Number) -> None:
        if self.value is None or value > self.value:
            self.best, self.value = values, value
            self.on_solution(values)

    def claim_bound(self, bound: Number | None) -> None:
        """No solution lies above `bound`. None says that there is no solution at all."""
        if bound is None:
            self.infeasible = True
        elif self.bound is None or bound < self.bound:
            self.bound = bound
        else:
            return
        self.on_bound()
