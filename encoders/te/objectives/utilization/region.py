"""The limits on the demands, as the linear programs and the proof see them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from metaopt_smt.encoders.te.heuristics.capacity import Capacity
from metaopt_smt.encoders.te.limits import Budgets
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide, tidy

_NO_BUDGETS = Budgets((), ())


def is_ratio(study: Study) -> bool:
    return not isinstance(study.benchmark, Capacity)


def is_free(study: Study) -> bool:
    """No scale changes a ratio. So if no demand has a floor, every matrix has an allowed one that is as bad."""
    return is_ratio(study) and not study.limits.has_floors


def priced_budgets(study: Study) -> Budgets:
    """A limit on the number of demands is relaxed to one on their sum."""
    if is_free(study):
        return _NO_BUDGETS
    limits, budgets = study.limits, study.budgets
    if limits.max_pairs is None:
        return budgets
    return Budgets((*budgets.caps, limits.max_pairs * limits.max_demand), budgets.starts, has_total=True)


def scaled_to_fit(study: Study, demands: Demands) -> Demands:
    """Scaled down as far as the limits from above ask."""
    sums = zip(study.budgets.spent(demands), study.budgets.caps, strict=True)
    amounts = [*sums, *((volume, study.span(pair)[1]) for pair, volume in demands.items())]
    factor = min([1, *(divide(most, amount) for amount, most in amounts if amount > most)])
    return {pair: tidy(volume * factor) for pair, volume in demands.items()}


@dataclass(frozen=True)
class Region:
    """The demands of some pairs. Each limit is multiplied by one scale, unless that is fixed at 1."""

    pairs: list[Pair]
    lows: Demands
    highs: Demands
    budgets: Budgets = _NO_BUDGETS
    is_scaled: bool = True

    @staticmethod
    def of(study: Study, pairs: Iterable[Pair]) -> Region:
        """For these pairs, and all that must have a demand."""
        if is_free(study):
            return Region(list(pairs), {}, {})
        budgets, listed = priced_budgets(study), study.pairs() if study.limits.has_floors else list(pairs)
        spans = {pair: study.span(pair) for pair in listed}
        lows = {pair: low for pair, (low, _) in spans.items() if low}
        # A budget may already keep a pair within its limit.
        highs = {p: high for p, (_, high) in spans.items() if all(budgets.caps[at] > high for at in budgets.of(p))}
        return Region(listed, lows, highs, budgets, is_ratio(study))

    @staticmethod
    def carrying(demands: Demands) -> Region:
        """Just these, times the scale."""
        return Region(list(demands), demands, demands)

    @property
    def amounts(self) -> list[Number]:
        return [*self.lows.values(), *self.highs.values(), *self.budgets.caps]
