"""POP: clients are dealt at random to partitions, each of which routes its own on an equal share of every link."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from hashlib import blake2b
from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar, Self

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import InputFile, Option, Options, Quantity, Whole
from metaopt_smt.encoders.te.files.assignment import read_assignment
from metaopt_smt.encoders.te.heuristics.scheme import (
    Encodable,
    Encoded,
    Part,
    Priced,
    Sampled,
    Scheme,
    Side,
    Treatment,
    Value,
)
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.options import Setup
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, whole
from metaopt_smt.graph.expr import Term
from metaopt_smt.graph.helpers import nearest_rank, percentile, total

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel
    from metaopt_smt.encoders.te.study import Study
    from metaopt_smt.solvers.engines.lp import Floats

_MOST_GROUPS = 10  # of samples, each of which the lifted bound must solve for


class _Percent(Quantity):
    """`90` or `90%`."""

    def check(self, given: Any) -> Number:
        return super().check(str(given).removesuffix("%"))


PARTITIONS = Whole("partitions", "N", "POP's partitions.", 1, 1000, default=2, applies="to POP")
SAMPLES = Whole("samples", "N", "POP's random assignments.", 1, 1000, default=5, applies="to POP")
SAMPLE_SEED = Whole("sample_seed", "N", "Picks those assignments.", default=0, applies="to POP")
PERCENTILE = _Percent(
    "percentile",
    "P",
    "Use this percentile of the gap over the samples.",
    default_in_words="their mean",
    applies="when exactly one side is a kind of POP",
)
ASSIGNMENT = InputFile("assignment", "FILE", "POP's assignments.", default_in_words="seeded ones", applies="to POP")


@dataclass(frozen=True)
class Pop(Encodable, Priced, Sampled):
    partitions: int
    samples: int
    seed: int
    percentile: Number | None
    # For each sample, the partition of every unsplit demand, at `source * nodes + target`.
    assignment: Sequence[Sequence[int]] | None

    name = "pop"
    options: ClassVar[tuple[Option[Any], ...]] = (PARTITIONS, SAMPLES, SAMPLE_SEED, PERCENTILE, ASSIGNMENT)
    is_within_optimal = True
    title, draws = "POP", "partitions"

    def __post_init__(self) -> None:
        whole(PARTITIONS.check(self.partitions) * SAMPLES.check(self.samples), f"{PARTITIONS} times {SAMPLES}", 1, 2000)
        if self.percentile is not None:
            nearest_rank(self.percentile, self.samples)
        dealt = self.assignment
        if dealt is not None and (
            len(dealt) != self.samples or not all(0 <= min(s) <= max(s) < self.partitions for s in dealt)
        ):
            raise InputError("the assignment does not fit the numbers of samples and partitions")

    @classmethod
    def check_options(cls, options: Options, other: type[Scheme]) -> None:
        options.refuse_unless(PERCENTILE not in other.options, PERCENTILE)

    @classmethod
    def from_options(cls, setup: Setup) -> Self:
        options = setup.options
        partitions, samples, dealt = options[PARTITIONS], options[SAMPLES], None
        if ASSIGNMENT in options:
            count, dealt = setup.read(ASSIGNMENT, read_assignment)
            if (PARTITIONS in options and partitions != count) or (SAMPLES in options and samples > len(dealt)):
                raise InputError(
                    f"{PARTITIONS} or {SAMPLES} disagrees with the assignment's {count} partitions "
                    f"and {len(dealt)} samples"
                )
            dealt = dealt[: options.if_given(SAMPLES)]
            partitions, samples = count, len(dealt)
        return cls(partitions, samples, options[SAMPLE_SEED], options.if_given(PERCENTILE), dealt)

    @classmethod
    def from_json(cls, data: Json) -> Self:
        percent = None if data["percentile"] is None else PERCENTILE.check(data["percentile"])
        return cls(data["partitions"], data["samples"], data["sample_seed"], percent, data["assignment"])

    def parameters(self) -> Json:
        return {
            "partitions": self.partitions,
            "samples": self.samples,
            "sample_seed": self.seed,
            "percentile": None if self.percentile is None else str(self.percentile),
            "split_threshold": None,
            "max_splits": 0,
            "assignment": self.assignment and [list(sample) for sample in self.assignment],
        }

    def splits_of(self, volume: Number) -> int:
        """How often a demand is halved into clients."""
        return 0

    def deal(self, network: Network, pair: Pair, sample: int, splits: int) -> list[int]:
        """The partition of each of the pair's `2 ** splits` clients. Saved results depend on this exact hash."""
        if self.assignment is not None and not splits:
            return [self.assignment[sample][pair[0] * len(network.nodes) + pair[1]]]
        stem = f"{self.seed}\0{sample}\0{network.nodes[pair[0]]}\0{network.nodes[pair[1]]}\0"
        keys = (f"{stem}{client}".encode(errors="replace") for client in range(2**splits, 2 ** (splits + 1)))
        return [int.from_bytes(blake2b(key, digest_size=8).digest()) % self.partitions for key in keys]

    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        """The partitions, sample by sample."""
        shares = {capacity: divide(capacity, self.partitions) for capacity in set(routes.network.capacities)}
        capacities = [shares[capacity] for capacity in routes.network.capacities]
        dealt: list[Demands] = [{} for _ in range(self.samples * self.partitions)]
        for pair, volume in demands.items():
            splits = self.splits_of(volume)
            client = divide(volume, 2**splits) if splits else volume
            for sample in range(self.samples):
                for partition in self.deal(routes.network, pair, sample, splits):
                    part = dealt[sample * self.partitions + partition]
                    part[pair] = part[pair] + client if pair in part else client
        return [Part(capacities, part) for part in dealt]

    def _sample_values(self, values: Sequence[Value]) -> list[Value]:
        starts = range(0, len(values), self.partitions)
        return [sum(values[start + 1 : start + self.partitions], values[start]) for start in starts]

    def value(self, values: Sequence[Value], side: Side) -> Value:
        samples = self._sample_values(values)
        if self.percentile is None:
            return sum(samples[1:], samples[0]) / self.samples
        by_rising_gap = sorted(samples, reverse=side is Side.HEURISTIC)
        return by_rising_gap[nearest_rank(self.percentile, self.samples)]

    def fresh_sample(self, number: int) -> Self:
        """Seeds that users give are not negative, so these samples are new."""
        return replace(self, samples=1, seed=-1 - number, assignment=None)

    def saturation(self, routes: Routes) -> Number:
        return routes.most_carried

    def encode(self, model: TrafficModel, side: Side) -> Encoded:
        capacities = [divide(capacity, self.partitions) for capacity in model.capacities]
        samples = []
        for sample in range(self.samples):
            shares = {pair: self.encoded_shares(model, pair, sample) for pair in model.demands}
            carried = []
            for partition in range(self.partitions):
                demands = {pair: share[partition] for pair, share in shares.items()}
                carried.append(model.routed(f"{side}/sample {sample}/partition {partition}", capacities, demands))
            samples.append(total(carried))
        if self.percentile is None:
            return Encoded(total(samples) * divide(1, self.samples))
        if side is Side.BENCHMARK:
            return Encoded(percentile(samples, self.percentile))
        return Encoded(-percentile([-sample for sample in samples], self.percentile))

    def encoded_shares(self, model: TrafficModel, pair: Pair, sample: int) -> list[Term]:
        """How much of the pair's demand each partition gets."""
        return self.shares_after(model, pair, sample, splits=0)

    def shares_after(self, model: TrafficModel, pair: Pair, sample: int, splits: int) -> list[Term]:
        clients = self.deal(model.study.network, pair, sample, splits)
        return [model.demands[pair] * divide(clients.count(k), len(clients)) for k in range(self.partitions)]

    def model_copies(self) -> int:
        return 1 + self.samples

    def treatments(self, routes: Routes, pairs: Sequence[Pair], volumes: Sequence[Number]) -> list[Treatment]:
        import numpy as np

        treatments, every_pair = [], np.arange(len(pairs))
        for sample in range(self.samples):
            shares = np.zeros((self.partitions, len(pairs), len(volumes)))
            for regime, splits in enumerate(map(self.splits_of, volumes)):
                dealt = np.array([self.deal(routes.network, pair, sample, splits) for pair in pairs], int)
                for partitions in dealt.T:
                    shares[partitions, every_pair, regime] += 0.5**splits
            treatments += [Treatment(share, link_divisor=self.partitions) for share in shares]
        return treatments

    def weights(self, values: Floats, side: Side) -> Floats:
        import numpy as np

        samples: Floats = np.repeat(np.eye(self.samples), self.partitions, axis=1)
        if self.percentile is not None:
            order = np.argsort(self._sample_values(values.tolist()))
            by_rising_gap = order if side is Side.BENCHMARK else order[::-1]
            samples = samples[by_rising_gap[nearest_rank(self.percentile, self.samples) :]]
            if side is Side.HEURISTIC:
                return samples
        return np.asarray(samples.mean(axis=0, keepdims=True))

    def least_sums(self) -> list[list[Number]]:
        """A percentile is worth at least the mean of the samples from it down, and the worst of any `rank + 1`."""
        rank = 0 if self.percentile is None else nearest_rank(self.percentile, self.samples)
        groups: Iterable[Sequence[int]] = combinations(range(self.samples), self.samples - rank)
        if math.comb(self.samples, rank) > _MOST_GROUPS:
            groups = ([sample] for sample in range(rank + 1))
        parts = range(self.samples * self.partitions)
        return [[divide(part // self.partitions in group, len(group)) for part in parts] for group in groups]

    def loss_bounds(self, study: Study, most: Number) -> list[Number]:
        """Each of k partitions can carry 1/k of its clients' optimal flows, so POP carries 1/k of the optimum."""
        return [most * (1 - Fraction(1, self.partitions))]
