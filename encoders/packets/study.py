"""One packet scheduling question."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from metaopt_smt.domain.analysis import Json
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show, whole
from metaopt_smt.model.errors import CheckError, one_of

SCHEDULERS = ("sp-pifo", "modified-sp-pifo", "aifo", "pifo")
METRICS = ("weighted-delay", "inversions")
MAX_PACKETS = 1_000_000


@dataclass(frozen=True)
class Study:
    heuristic: str
    against: str
    packets: int
    max_rank: int
    metric: str = "weighted-delay"
    queues: int = 2
    groups: int = 1  # of modified SP-PIFO
    buffer: int | None = None
    window: int = 0  # AIFO's; 0 if no scheduler looks at one
    burst: Number = 0

    def __post_init__(self) -> None:
        one_of(self.heuristic, SCHEDULERS, "heuristic")
        one_of(self.against, SCHEDULERS, "benchmark")
        one_of(self.metric, METRICS, "metric")
        if self.heuristic == self.against:
            raise InputError(f"--against must differ from --heuristic, but both are {self.heuristic}")
        whole(self.packets, "--packets", 1, MAX_PACKETS)
        whole(self.max_rank, "--max-rank", 0, 2**64)
        whole(self.queues, "--queues", 1, 1024)
        whole(self.window, "--window", 0, 100_000)
        if self.queues % whole(self.groups, "--groups", 1):
            raise InputError(f"{self.queues} queues do not divide evenly among {self.groups} groups")
        if self.groups > self.max_rank + 1:
            raise InputError(f"{self.groups} groups need at least as many ranks, and there are {self.max_rank + 1}")
        if (
            self.buffer is not None
            and whole(self.buffer, "--buffer", 1) % self.queues
            and "sp-pifo" in self.heuristic + self.against
        ):
            raise InputError(f"a buffer of {self.buffer} does not divide evenly among {self.queues} queues")
        if not 0 <= self.burst < 1:
            raise InputError(f"--burst must be at least 0 and below 1, not {show(self.burst)}")

    def check_trace(self, ranks: Sequence[int], window: Sequence[int]) -> None:
        if len(ranks) != self.packets:
            raise CheckError(f"the trace has {len(ranks)} packets, but --packets is {self.packets}")
        if len(window) != self.window:
            raise CheckError(f"the first window has {len(window)} ranks, but the schedulers use {self.window}")
        for rank in (*ranks, *window):
            if type(rank) is not int or not 0 <= rank <= self.max_rank:
                raise CheckError(f"the rank {rank!r} is not a whole number from 0 to --max-rank, {self.max_rank}")

    def to_json(self) -> Json:
        return vars(self) | {"burst": str(self.burst)}

    @staticmethod
    def from_json(data: Json) -> Study:
        keys = ("heuristic", "against", "packets", "max_rank", "metric", "queues", "groups", "buffer", "window")
        return Study(**{key: data[key] for key in keys}, burst=non_negative(data["burst"], "burst"))
