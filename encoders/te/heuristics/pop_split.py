"""POP with client splitting: a large demand is halved into clients, and each is dealt on its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import Whole
from metaopt_smt.encoders.te.heuristics.pop import Pop
from metaopt_smt.encoders.te.heuristics.scheme import Border
from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.options import Setup, Volume
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative
from metaopt_smt.graph.expr import Term
from metaopt_smt.graph.helpers import is_leq, where

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel

SPLIT_THRESHOLD = Volume(
    "split_threshold", "AMOUNT", "pop-split halves clients of at least this.", default="25%", applies="to pop-split"
)
MAX_SPLITS = Whole(
    "max_splits", "N", "How often pop-split may halve a demand.", 0, 8, default=2, applies="to pop-split"
)


@dataclass(frozen=True)
class SplittingPop(Pop):
    split_threshold: Number = 0
    max_splits: int = 0

    name = "pop-split"
    options = (*Pop.options, SPLIT_THRESHOLD, MAX_SPLITS)

    @classmethod
    def from_options(cls, setup: Setup) -> Self:
        return super().from_options(setup)._splitting(setup.volume(SPLIT_THRESHOLD), setup.options[MAX_SPLITS])

    @classmethod
    def from_json(cls, data: Json) -> Self:
        threshold = non_negative(data["split_threshold"], "split_threshold")
        return super().from_json(data)._splitting(threshold, MAX_SPLITS.check(data["max_splits"]))

    def _splitting(self, threshold: Number, most: int) -> Self:
        if not threshold:
            raise InputError(f"{SPLIT_THRESHOLD} must be above 0")
        return replace(self, split_threshold=threshold, max_splits=most)

    def parameters(self) -> Json:
        return super().parameters() | {"split_threshold": str(self.split_threshold), "max_splits": self.max_splits}

    def splits_of(self, volume: Number) -> int:
        """A demand is halved while its clients are at or above the threshold."""
        splits = 0
        while splits < self.max_splits and volume >= self.split_threshold * 2**splits:
            splits += 1
        return splits

    def borders(self) -> list[Border]:
        return [Border(self.split_threshold * 2**splits, is_below=False) for splits in range(self.max_splits)]

    def saturation(self, routes: Routes) -> Number:
        return max([routes.most_carried * (1 << self.max_splits), *(2 * border.volume for border in self.borders())])

    def encoded_shares(self, model: TrafficModel, pair: Pair, sample: int) -> list[Term]:
        shares = self.shares_after(model, pair, sample, splits=0)
        for splits, border in enumerate(self.borders(), 1):
            finer = self.shares_after(model, pair, sample, splits)
            is_split = is_leq(model.scaled(border.volume), model.demands[pair])
            shares = [where(is_split, new, old) for new, old in zip(finer, shares, strict=True)]
        return shares

    def model_copies(self) -> int:
        return 1 + self.samples * (self.partitions if self.max_splits else 1)
