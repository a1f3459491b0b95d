"""Sharing the cores among more lanes than there are cores."""

from dataclasses import dataclass
from fractions import Fraction

from metaopt_smt.domain.lanes import Lane
from metaopt_smt.graph.exact import Number, absolute
from metaopt_smt.solvers.race.process import Handle

# Core-seconds that every lane gets before shares apply: enough to start and to finish a small model.
# One that closes in gets twice that, for its first LP.
_HEAD_START = 1.0
# The share of the lane that holds a recent best is multiplied by this, as is the bound's once the search has stalled.
_LEADER_BOOST = 3
# A search has not stalled while it gains this share of the objective, or before it has been quiet for these seconds.
_GAIN, _LEAST_QUIET = Fraction(1, 100), 2.0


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
        if self.used > _HEAD_START * (2 if self.lane.closes_in else 1):
            self.debt += spent / (self.lane.share * (_LEADER_BOOST if leading else 1))


@dataclass
class Pace:
    """Whether the search still gains."""

    objective: Number | None = None  # after the last gain that counts
    seconds: float = 0

    def record(self, objective: Number, seconds: float) -> None:
        if self.objective is None or objective - self.objective > _GAIN * absolute(objective):
            self.objective, self.seconds = objective, seconds

    def has_stalled(self, seconds: float) -> bool:
        """It has been quiet for as long as it took to get there."""
        return self.objective is not None and seconds - self.seconds > max(self.seconds, _LEAST_QUIET)


def next_turn(seats: list[Seat], cores: int, has_stalled: bool = False) -> list[Seat]:
    """The lanes to run now: residents, and then those that are furthest behind their share."""
    live = [seat for seat in seats if seat.is_live]
    closing_in = [seat for seat in live if seat.lane.closes_in and has_stalled]
    chosen = (closing_in or [seat for seat in live if seat.lane.resident])[: cores - 1]
    free = cores - sum(seat.width(cores - 1) if closing_in else 1 for seat in chosen)
    spare = free
    for seat in sorted(live, key=lambda seat: seat.debt):
        if not any(seat is other for other in chosen) and seat.width(spare) <= free:
            chosen.append(seat)
            free -= seat.width(spare)
    return chosen
