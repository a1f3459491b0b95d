"""The schedulers in plain Python. All packets arrive before any leaves, and a lower rank is more urgent."""

from bisect import bisect_left, bisect_right, insort
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from metaopt_smt.encoders.packets.study import Study

_RUN, _RUN_GROWTH = 4096, 8


@dataclass(frozen=True)
class Schedule:
    queues: list[list[int]]  # the numbers of the packets in each, the most urgent queue first
    # For each queue, the ranks that were offered to it in turn. One that was not admitted is there as `~rank`.
    offers: Sequence[Sequence[int]] = ()

    @cached_property
    def inversions(self) -> int:
        """For each packet, how many less urgent ones were in its queue when it arrived."""
        return sum(map(_inversions, self.offers))

    def order(self) -> list[int]:
        return [packet for queue in self.queues for packet in queue]

    def delays(self, packets: int) -> list[int]:
        """How many packets leave before each. A dropped packet waits for all."""
        delays = [packets] * packets
        for position, packet in enumerate(self.order()):
            delays[packet] = position
        return delays


def _inversions(offers: Sequence[int]) -> int:
    """Queued ranks are kept in sorted runs whose lengths grow in steps, as one long list would be slow to insert in."""
    count, runs = 0, [list[int]()]
    for offer in offers:
        rank = offer if offer >= 0 else ~offer
        for run in runs:
            count += len(run) - bisect_right(run, rank)
        if offer >= 0:
            insort(runs[-1], rank)
            if len(runs[-1]) == _RUN:
                while len(runs) > 1 and len(runs[-2]) < _RUN_GROWTH * len(runs[-1]):
                    runs[-2:] = [sorted(runs[-2] + runs[-1])]
                runs.append([])
    return count


class _Queues:
    def __init__(self, count: int, room: int | None) -> None:
        self.room = room
        self.packets: list[list[int]] = [[] for _ in range(count)]
        self.offers: list[list[int]] = [[] for _ in range(count)]

    def offer(self, queue: int, packet: int, rank: int, admit: bool = True) -> None:
        if admit and len(self.packets[queue]) != self.room:
            self.packets[queue].append(packet)
            self.offers[queue].append(rank)
        else:
            self.offers[queue].append(~rank)


def schedule(study: Study, scheduler: str, ranks: Sequence[int], window: Sequence[int]) -> Schedule:
    if scheduler == "pifo":
        return Schedule([sorted(range(len(ranks)), key=ranks.__getitem__)[: study.buffer]])
    if scheduler == "aifo":
        queues = _aifo(study, ranks, window)
    else:
        queues = _sp_pifo(study, ranks, study.groups if scheduler == "modified-sp-pifo" else 1)
    return Schedule(queues.packets, queues.offers)


def _sp_pifo(study: Study, ranks: Sequence[int], groups: int) -> _Queues:
    queues = _Queues(study.queues, study.buffer and study.buffer // study.queues)
    width = study.queues // groups
    all_bounds = [[0] * width for _ in range(groups)]
    for packet, rank in enumerate(ranks):
        group = rank * groups // (study.max_rank + 1)
        bounds, queue = all_bounds[group], width - 1
        while queue and bounds[queue] > rank:
            queue -= 1
        if (excess := bounds[queue] - rank) > 0:
            bounds[:] = [bound - excess for bound in bounds]  # push-down
        bounds[queue] = rank  # push-up
        queues.offer(group * width + queue, packet, rank)
    return queues


def _aifo(study: Study, ranks: Sequence[int], window: Sequence[int]) -> _Queues:
    queues, recent, ordered = _Queues(1, study.buffer), deque(window), sorted(window)
    calm, scale = (1 - study.burst).as_integer_ratio()
    for packet, rank in enumerate(ranks):
        admit = True
        if study.buffer is not None:
            # below / window <= (free / buffer) / (1 - burst), without fractions
            free = study.buffer - len(queues.packets[0])
            admit = bisect_left(ordered, rank) * study.buffer * calm <= free * len(recent) * scale
            recent.append(rank)
            insort(ordered, rank)
            del ordered[bisect_left(ordered, recent.popleft())]
        queues.offer(0, packet, rank, admit)
    return queues


def cost(study: Study, outcome: Schedule, ranks: Sequence[int]) -> int:
    if study.metric == "inversions":
        return outcome.inversions
    top = study.max_rank
    return sum([(top - rank) * delay for rank, delay in zip(ranks, outcome.delays(len(ranks)), strict=True)])
