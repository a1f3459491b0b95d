"""The schedulers in plain Python. All packets arrive before any leaves, and a lower rank is more urgent."""

from bisect import bisect_left, bisect_right, insort
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from metaopt_smt.encoders.packets.study import Study


@dataclass(frozen=True)
class Schedule:
    queues: list[list[int]]  # the numbers of the packets in each, the most urgent queue first
    inversions: int = 0

    def order(self) -> list[int]:
        return [packet for queue in self.queues for packet in queue]

    def delays(self, packets: int) -> list[int]:
        """How many packets leave before each. A dropped packet waits for all."""
        delays = [packets] * packets
        for position, packet in enumerate(self.order()):
            delays[packet] = position
        return delays


class _Queues:
    def __init__(self, count: int, room: int | None) -> None:
        self.room, self.inversions = room, 0
        self.packets: list[list[int]] = [[] for _ in range(count)]
        self.ranks: list[list[int]] = [[] for _ in range(count)]  # sorted

    def offer(self, queue: int, packet: int, rank: int, admit: bool = True) -> None:
        ranks = self.ranks[queue]
        self.inversions += len(ranks) - bisect_right(ranks, rank)
        if admit and len(ranks) != self.room:
            insort(ranks, rank)
            self.packets[queue].append(packet)


def schedule(study: Study, scheduler: str, ranks: Sequence[int], window: Sequence[int]) -> Schedule:
    if scheduler == "pifo":
        return Schedule([sorted(range(len(ranks)), key=ranks.__getitem__)[: study.buffer]])
    if scheduler == "aifo":
        queues = _aifo(study, ranks, window)
    else:
        queues = _sp_pifo(study, ranks, study.groups if scheduler == "modified-sp-pifo" else 1)
    return Schedule(queues.packets, queues.inversions)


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
