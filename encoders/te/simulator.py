"""What each scheme does with given demands: it poses some maximum-flow problems, and combines their values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeVar

from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.schemes import Partitioning, Pinning, Scheme
from metaopt_smt.graph.exact import Number, divide, show
from metaopt_smt.graph.helpers import nearest_rank
from metaopt_smt.model.errors import CheckError

Value = TypeVar("Value", Fraction, float)


@dataclass(frozen=True)
class Part:
    """Its value is all that is pinned, plus the most of `demands` that fits in `capacities`."""

    capacities: Sequence[Number]
    demands: Demands
    pinned: Demands = field(default_factory=dict)


def parts_of(scheme: Scheme, routes: Routes, demands: Demands) -> list[Part]:
    """POP's partitions sample by sample, and then pinning's part. Certificates follow this order."""
    parts = _partitioned(scheme.partitioning, routes, demands) if scheme.partitioning else []
    if scheme.pinning:
        parts.append(_pinned(scheme.pinning, routes, demands))
    return parts or [Part(routes.network.capacities, demands)]


def _pinned(pinning: Pinning, routes: Routes, demands: Demands) -> Part:
    network = routes.network
    left, free, pinned = list(network.capacities), {}, {}
    for pair, volume in demands.items():
        if volume <= pinning.threshold and pinning.reaches(routes.distance(pair)):
            pinned[pair] = volume
            for link in routes.first(pair):
                left[link] -= volume
        else:
            free[pair] = volume
    for ends, capacity, spare in zip(network.links, network.capacities, left, strict=True):
        if spare < 0:
            raise CheckError(
                f"pinned demands overload the link {network.spell(ends)}: {show(capacity - spare)} on "
                f"a capacity of {show(capacity)}"
            )
    return Part(left, free, pinned)


def splits_of(pop: Partitioning, volume: Number) -> int:
    """A demand is halved while its clients are at or above the threshold."""
    splits = 0
    while pop.split_threshold is not None and splits < pop.max_splits and volume >= pop.split_threshold * 2**splits:
        splits += 1
    return splits


def _partitioned(pop: Partitioning, routes: Routes, demands: Demands) -> list[Part]:
    shares = {capacity: divide(capacity, pop.partitions) for capacity in set(routes.network.capacities)}
    capacities = [shares[capacity] for capacity in routes.network.capacities]
    dealt: list[dict[Pair, Number]] = [{} for _ in range(pop.samples * pop.partitions)]
    for pair, volume in demands.items():
        splits = splits_of(pop, volume)
        client = divide(volume, 2**splits) if splits else volume
        for sample in range(pop.samples):
            for partition in pop.deal(routes.network, pair, sample, splits):
                part = dealt[sample * pop.partitions + partition]
                part[pair] = part[pair] + client if pair in part else client
    return [Part(capacities, part) for part in dealt]


def sample_values(pop: Partitioning, values: Sequence[Value]) -> list[Value]:
    starts = range(0, pop.samples * pop.partitions, pop.partitions)
    return [sum(values[start + 1 : start + pop.partitions], values[start]) for start in starts]


def scheme_value(scheme: Scheme, values: Sequence[Value], is_benchmark: bool) -> Value:
    """From the values of its parts. It never falls when one of them rises, so bounds on the parts carry over."""
    pop = scheme.partitioning
    if pop is None:
        return values[0]
    samples = sample_values(pop, values)
    if pop.percentile is None:
        value = sum(samples[1:], samples[0]) / pop.samples
    else:
        # In the order of rising gap.
        value = sorted(samples, reverse=not is_benchmark)[nearest_rank(pop.percentile, pop.samples)]
    return max(value, values[-1]) if scheme.pinning else value
