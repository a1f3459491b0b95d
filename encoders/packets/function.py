"""A user's function as a scheduler: `schedule(ranks)` returns the positions of the packets, in the order sent."""

import operator
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from metaopt_smt.domain.asking import Convention
from metaopt_smt.functions.isolated import IllegalAnswerError


def fault_in(order: Sequence[Any], packets: int, buffer: int | None) -> str | None:
    """What is wrong with an order, if anything."""
    seen = set()
    for position in order:
        if type(position) is not int or not 0 <= position < packets:
            return f"sends {repr(position)[:60]}, which is no position from 0 to {packets - 1}"
        if position in seen:
            return f"sends the packet at position {position} twice"
        seen.add(position)
    if buffer is not None and len(order) > buffer:
        return f"sends {len(order)} packets, but the buffer holds {buffer}"
    return None


@dataclass(frozen=True)
class Scheduler(Convention[int, list[int]]):
    buffer: int | None

    def put(self, function: Any, entries: tuple[int, ...]) -> list[int]:
        sent = function(list(entries))
        if isinstance(sent, str | Mapping | Set) or not isinstance(sent, Iterable):
            raise IllegalAnswerError(f"returns {repr(sent)[:60]} in place of a list of positions")
        order = [
            operator.index(at) if hasattr(type(at), "__index__") and not hasattr(at, "__len__") else at for at in sent
        ]
        if fault := fault_in(order, len(entries), self.buffer):
            raise IllegalAnswerError(fault)
        return order

    def simpler(self, entry: int) -> Iterable[int]:
        return [rank for rank in dict.fromkeys((0, 1, entry // 2, entry - 1)) if 0 <= rank < entry]

    def to_json(self, entries: tuple[int, ...]) -> Any:
        return {"ranks": list(entries)}
