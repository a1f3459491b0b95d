"""Price ascent.

By duality, the value of a linear follower that the leader wants to do badly is a minimum over prices. So the gap is
a joint maximum over inputs and prices, and each of the two is a linear program once the other is fixed.
"""

import math
import statistics
from collections import deque
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Any, Protocol

from metaopt_smt.domain.analysis import Json, Witness
from metaopt_smt.solvers.search.context import Context


@dataclass(frozen=True)
class Summit:
    gap: float
    point: Any
    prices: Any


class Steps(Protocol):
    """The two half-steps of one domain."""

    patience: int  # kicks without a gain after which the search starts afresh

    def start(self, rng: Random) -> Any:
        """Prices to begin with."""

    def best_input(self, prices: Any) -> Any | None: ...

    def best_prices(self, point: Any) -> Summit | None: ...

    def perturb(self, summit: Summit, rng: Random) -> Any: ...

    def witness(self, point: Any) -> Witness: ...

    def adopt(self, given: Json) -> Any | None:
        """The point for another lane's input."""


# A kick's result is kept if it loses less than about this share of what kicks usually lose.
_TEMPERATURE = 0.15


def ascend(context: Context, steps: Steps) -> None:
    rng = context.rng
    losses: deque[float] = deque(maxlen=50)
    adopted = None
    rounds = 0
    while context.running():
        rounds += 1
        current = None
        # Every other round builds on the best input of the whole race.
        if rounds % 2 == 0 and context.incumbent is not None and context.incumbent is not adopted:
            adopted = context.incumbent
            point = steps.adopt(adopted.input)
            current = None if point is None else steps.best_prices(point)
        current = current or climb(context, steps, steps.start(rng))
        record, idle = -math.inf, 0
        while current is not None and idle < steps.patience and context.running():
            idle = 0 if _gains(current.gap, record) else idle + 1
            record = max(record, current.gap)
            found = climb(context, steps, steps.perturb(current, rng))
            if found is None:
                continue
            if _gains(current.gap, found.gap):
                losses.append(current.gap - found.gap)
            slack = -_TEMPERATURE * statistics.median(losses or [0]) * math.log(1 - rng.random())
            if found.gap >= current.gap - slack:
                current = found


def _gains(new: float, old: float) -> bool:
    return new - 1e-6 * abs(new) > old


def climb(context: Context, steps: Steps, prices: Any) -> Summit | None:
    """Alternate until the gap stops rising."""
    best = None
    while context.running():
        point = steps.best_input(prices)
        summit = None if point is None else steps.best_prices(point)
        if summit is None or (best is not None and not _gains(summit.gap, best.gap)):
            break
        best, prices = summit, summit.prices
        context.propose(summit.gap, partial(steps.witness, point))
    return best
