"""One packet scheduling question."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.asking import Asker
from metaopt_smt.domain.options import Options, check_different
from metaopt_smt.domain.user_function import UserFunction, side_from_json, side_to_json, sides_of
from metaopt_smt.encoders.packets.function import Scheduler
from metaopt_smt.encoders.packets.options import (
    AGAINST,
    BUFFER,
    BURST,
    GROUPS,
    HEURISTIC,
    MAX_RANK,
    METRIC,
    PACKETS,
    QUEUES,
    WINDOW,
)
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show
from metaopt_smt.model.errors import CheckError


@dataclass(frozen=True)
class Study:
    heuristic: str
    against: str
    packets: int
    max_rank: int
    metric: str
    queues: int
    groups: int  # of modified SP-PIFO; else 1
    buffer: int | None
    window: int  # AIFO's; 0 if no scheduler looks at one
    burst: Number

    def __post_init__(self) -> None:
        check_different(HEURISTIC.check(self.heuristic), AGAINST.check(self.against))
        METRIC.check(self.metric)
        PACKETS.check(self.packets)
        MAX_RANK.check(self.max_rank)
        if self.window != 0:
            WINDOW.check(self.window)
        if QUEUES.check(self.queues) % GROUPS.check(self.groups):
            raise InputError(f"{self.queues} queues do not divide evenly among {self.groups} groups")
        if self.groups > self.max_rank + 1:
            raise InputError(f"{self.groups} groups need at least as many ranks, and there are {self.max_rank + 1}")
        if (
            self.buffer is not None
            and BUFFER.check(self.buffer) % self.queues
            and not {"sp-pifo", "modified-sp-pifo"}.isdisjoint((self.heuristic, self.against))
        ):
            raise InputError(f"a buffer of {self.buffer} does not divide evenly among {self.queues} queues")
        if not 0 <= self.burst < 1:
            raise InputError(f"{BURST} must be at least 0 and below 1, not {show(self.burst)}")

    @staticmethod
    def from_options(options: Options) -> Study:
        names, buffer = sides_of(options, HEURISTIC, AGAINST), options.if_given(BUFFER)
        has_groups, has_window = "modified-sp-pifo" in names, "aifo" in names and buffer is not None
        options.refuse_unless(has_groups or "sp-pifo" in names, QUEUES)
        options.refuse_unless(has_groups, GROUPS)
        options.refuse_unless(has_window, WINDOW, BURST)
        return Study(
            *names,
            options[PACKETS],
            options[MAX_RANK],
            options[METRIC],
            options[QUEUES],
            options[GROUPS] if has_groups else 1,
            buffer,
            (options.if_given(WINDOW) or options[BUFFER]) if has_window else 0,
            options[BURST] if has_window else 0,
        )

    @cached_property
    def askers(self) -> dict[str, Asker[int, list[int]]]:
        """For each side that is a user's function, by its name."""
        sides = (side for side in (self.heuristic, self.against) if isinstance(side, UserFunction))
        return {side: Asker(side, Scheduler(self.buffer)) for side in sides}

    def check_trace(self, ranks: Sequence[int], window: Sequence[int]) -> None:
        if len(ranks) != self.packets:
            raise CheckError(f"the trace has {len(ranks)} packets, but --packets is {self.packets}")
        if len(window) != self.window:
            raise CheckError(f"the first window has {len(window)} ranks, but the schedulers use {self.window}")
        for rank in (*ranks, *window):
            if type(rank) is not int or not 0 <= rank <= self.max_rank:
                raise CheckError(f"the rank {rank!r} is not a whole number from 0 to --max-rank, {self.max_rank}")

    def to_json(self) -> Json:
        sides = {key: side_to_json(getattr(self, key)) for key in ("heuristic", "against")}
        return {f.name: getattr(self, f.name) for f in fields(self)} | sides | {"burst": str(self.burst)}

    @staticmethod
    def from_json(data: Json) -> Study:
        sides = side_from_json(data["heuristic"]), side_from_json(data["against"])
        keys = ("packets", "max_rank", "metric", "queues", "groups", "buffer", "window")
        return Study(*sides, **{key: data[key] for key in keys}, burst=non_negative(data["burst"], "burst"))
