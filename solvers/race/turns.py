"""Sharing the cores among more lanes than there are cores."""

from dataclasses import dataclass

from metaopt_smt.domain.lanes import Lane
from metaopt_smt.graph.exact import Number
from metaopt_smt.solvers.race.process import Handle

# Core-seconds that every lane gets before shares apply: enough to start and to finish a small model.
_HEAD_START = 1.0
# The share of the lane that holds a recent best is multiplied by this.
_LEADER_BOOST = 3


@dataclass
class Seat:
    """A lane in the race."""

    lane: Lane
    state: str = "waiting"  # then "running" or "paused", and at last "done", "stopped", "skipped" or "crashed"
    reason: str = ""
    progress: str = ""
    handle: Handle | None = None
    used: float = 0  # core-seconds
    debt: float = 0  # core-seconds after the head start, each divided by the share at that time
    best: Number | None = None

    @property
    def is_live(self) -> bool:
        return self.state in ("waiting", "running", "paused")

    def width(self, cores: int) -> int:
        return min(self.lane.threads, cores)

    def charge(self, seconds: float, cores: int, leading: bool) -> None:
        spent = seconds * self.width(cores)
        self.used += spent
        if self.used > _HEAD_START:
            self.debt += spent / (self.lane.share * (_LEADER_BOOST if leading else 1))


def next_turn(seats: list[Seat], cores: int) -> list[Seat]:
    """The lanes to run now: residents, and then those that are furthest behind their share."""
    live = [seat for seat in seats if seat.is_live]
    chosen = [seat for seat in live if seat.lane.resident][: cores - 1]
    free = cores - len(chosen)
    spare = free
    for seat in sorted(live, key=lambda seat: seat.debt):
        if not any(seat is other for other in chosen) and seat.width(spare) <= free:
            chosen.append(seat)
            free -= seat.width(spare)
    return chosen
