"""A user's function as a scheduler: `schedule(ranks)` returns the positions of the packets, in the order sent."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from metaopt_smt.domain.asking import Convention
from metaopt_smt.functions.isolated import IllegalAnswerError


def check_order(order: Sequence[Any], packets: int, buffer: int | None) -> None:
    seen = set()
    for position in order:
        if type(position) is not int or not 0 <= position < packets:
            raise IllegalAnswerError(f"sends {repr(position)[:60]}, which is no position from 0 to {packets - 1}")
        if position in seen:
            raise IllegalAnswerError(f"sends the packet at position {position} twice")
        seen.add(position)
    if buffer is not None and len(order) > buffer:
        raise IllegalAnswerError(f"sends {len(order)} packets, but the buffer holds {buffer}")


def _as_int(position: Any) -> Any:
    """A NumPy integer will do. A bool will not, as a list of those is a mask."""
    is_whole = isinstance(position, Integral) and not isinstance(position, bool)
    return int(position) if is_whole else position


@dataclass(frozen=True)
class Scheduler(Convention[int, list[int]]):
    buffer: int | None

    def put(self, function: Any, entries: tuple[int, ...]) -> list[int]:
        sent = function(list(entries))
        if isinstance(sent, str | Mapping | Set) or not isinstance(sent, Iterable):
            raise IllegalAnswerError(f"returns {repr(sent)[:60]} in place of a list of positions")
        check_order(order := list(map(_as_int, sent)), len(entries), self.buffer)
        return order

    def simpler(self, entry: int) -> Iterable[int]:
        return [rank for rank in dict.fromkeys((0, 1, entry // 2, entry - 1)) if 0 <= rank < entry]

    def to_json(self, entries: tuple[int, ...]) -> Any:
        return {"ranks": list(entries)}
