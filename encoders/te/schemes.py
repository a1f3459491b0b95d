"""The parameters of each way to route traffic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.network import Network, Pair
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, whole
from metaopt_smt.graph.helpers import nearest_rank
from metaopt_smt.model.errors import one_of

HEURISTICS = ("dp", "modified-dp", "pop", "pop-split", "pop-dp")
SCHEMES = ("optimal", *HEURISTICS)


@dataclass(frozen=True)
class Pinning:
    """Demands at or below the threshold go whole on their first path, if their ends are near enough."""

    threshold: Number
    max_hops: int | None = None

    def reaches(self, distance: int) -> bool:
        return self.max_hops is None or distance <= self.max_hops


@dataclass(frozen=True)
class Partitioning:
    """POP: clients are dealt at random to partitions, each of which has an equal share of every link."""

    partitions: int
    samples: int
    seed: int = 0
    percentile: Number | None = None  # of the gap over the samples; None for the mean
    split_threshold: Number | None = None
    max_splits: int = 0
    # For each sample, the partition of every unsplit demand, at `source * nodes + target`.
    assignment: Sequence[Sequence[int]] | None = None

    def __post_init__(self) -> None:
        whole(self.partitions, "--partitions", 1, 1000)
        whole(self.samples, "--samples", 1, 1000)
        whole(self.partitions * self.samples, "--partitions times --samples", 1, 2000)
        whole(self.max_splits, "--max-splits", 0, 8)
        if self.percentile is not None:
            nearest_rank(self.percentile, self.samples)
        if self.split_threshold == 0:
            raise InputError("--split-threshold must be above 0")
        dealt = self.assignment
        if dealt is not None and (
            len(dealt) != self.samples or not all(0 <= min(s) <= max(s) < self.partitions for s in dealt)
        ):
            raise InputError("the assignment does not fit the numbers of samples and partitions")

    def deal(self, network: Network, pair: Pair, sample: int, splits: int) -> list[int]:
        """The partition of each of the pair's `2 ** splits` clients. Saved results depend on this exact hash."""
        if self.assignment is not None and not splits:
            return [self.assignment[sample][pair[0] * len(network.nodes) + pair[1]]]
        stem = f"{self.seed}\0{sample}\0{network.nodes[pair[0]]}\0{network.nodes[pair[1]]}\0"
        keys = (f"{stem}{client}".encode(errors="replace") for client in range(2**splits, 2 ** (splits + 1)))
        return [int.from_bytes(blake2b(key, digest_size=8).digest()) % self.partitions for key in keys]


@dataclass(frozen=True)
class Scheme:
    """With neither part it is optimal routing, and with both it is the better of the two."""

    name: str
    pinning: Pinning | None = None
    partitioning: Partitioning | None = None

    def to_json(self) -> Json:
        data: Json = {"name": self.name}
        if self.pinning:
            data |= {"threshold": str(self.pinning.threshold), "max_hops": self.pinning.max_hops}
        if pop := self.partitioning:
            data |= {
                "partitions": pop.partitions,
                "samples": pop.samples,
                "sample_seed": pop.seed,
                "percentile": optional_text(pop.percentile),
                "split_threshold": optional_text(pop.split_threshold),
                "max_splits": pop.max_splits,
                "assignment": pop.assignment and [list(sample) for sample in pop.assignment],
            }
        return data

    @staticmethod
    def from_json(data: Json) -> Scheme:
        pinning = (
            Pinning(non_negative(data["threshold"], "the threshold"), data["max_hops"]) if "threshold" in data else None
        )
        name = one_of(data["name"], SCHEMES, "heuristic")
        if (name.endswith("dp"), name.startswith("pop")) != ("threshold" in data, "partitions" in data):
            raise InputError(f"these are not the parameters of {name}")
        if "partitions" not in data:
            return Scheme(data["name"], pinning)
        numbers = (optional_number(data[key], key) for key in ("percentile", "split_threshold"))
        percentile, split_threshold = numbers
        pop = Partitioning(
            data["partitions"],
            data["samples"],
            data["sample_seed"],
            percentile,
            split_threshold,
            data["max_splits"],
            data["assignment"],
        )
        return Scheme(data["name"], pinning, pop)


def optional_text(value: Number | None) -> str | None:
    return None if value is None else str(value)


def optional_number(value: object, what: str) -> Number | None:
    return None if value is None else non_negative(value, what)
