"""A lane's view of the race."""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from random import Random

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound, Witness
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number
from metaopt_smt.model.errors import CheckError, DoubtError, UnsupportedError
from metaopt_smt.solvers.search.messages import (
    Assignment,
    Candidate,
    Detail,
    Doubt,
    Dropped,
    Incumbent,
    NewBound,
    NoInput,
    Note,
    Progress,
    Report,
)

# A search works this many times as long as its last certificate took before it makes another.
_WORK_PER_CERTIFICATE = 10
# Unless it has gained this share since then.
_LEAP = 0.05
_PROGRESS_SECONDS = 0.25


class Context:
    def __init__(self, assignment: Assignment, send: Callable[[Report], None], started: float | None = None) -> None:
        self.analysis, self.threads, self.seed = assignment.analysis, assignment.lane.threads, assignment.seed
        self.rng, self.starts = Random(self.seed), assignment.starts
        self.deadline = (time.monotonic() if started is None else started) + assignment.seconds
        self.send = send
        self.incumbent: Incumbent | None = None  # replaced from another thread
        self.rejection: str | None = None  # why the last witness failed its check
        self._offered: Number | None = None
        self._estimate = -math.inf
        self._pending: Callable[[], Witness] | None = None
        self._cost = self._published = self._ticked = self._longest_step = self._next_progress = 0.0

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def cutoff(self) -> Number | None:
        """The best objective that the parent has verified."""
        return None if self.incumbent is None else self.incumbent.objective

    def best(self) -> Number | None:
        """The same, or this lane's own if that is better."""
        return max((value for value in (self._offered, self.cutoff()) if value is not None), default=None)

    @property
    def knows_an_input(self) -> bool:
        return self._offered is not None or self.incumbent is not None

    def begin(self) -> None:
        """Offer the simplest allowed input, unless another lane has already sent one."""
        for make in self.analysis.simple_witnesses(self.seconds_left):
            try:
                if self.incumbent is not None or self.offer(make) is not None:
                    return
            except InputError as error:  # it ends the race only if the lane's own search meets it
                self.note(f"an input was left out: {error}")
            except UnsupportedError:
                continue

    def offer(self, make: Callable[[], Witness], estimate: float = -math.inf) -> Number | None:
        """Check a witness and send it if it is the best yet. Returns its objective, or None if it fails."""
        started = time.monotonic()
        try:
            witness = make()
            claim = self.analysis.check(witness).objective
        except CheckError as error:
            self.rejection = str(error)
            self.send(Doubt(str(error)) if isinstance(error, DoubtError) else Dropped(str(error), estimate))
            return None
        if all(best is None or claim > best for best in (self._offered, self.cutoff())):
            self._offered = claim
            # The parent's check repeats part of the making, such as the search for paths.
            self.send(Candidate(witness, claim, (time.monotonic() - started) / 2))
        return claim

    def propose(self, estimate: float, make: Callable[[], Witness]) -> None:
        """Remember a point if it looks like the best yet. `running` offers it when that is worth the time."""
        cutoff = self.cutoff()
        best = self._estimate if cutoff is None else max(self._estimate, float(cutoff))
        if estimate - 1e-9 * abs(estimate) > best:
            self._estimate, self._pending = estimate, make

    def running(self) -> bool:
        """Whether a search should take another step."""
        now = time.monotonic()
        if self._ticked:
            self._longest_step = max(0.9 * self._longest_step, now - self._ticked)
        last_chance = self.deadline - now < 1.5 * self._longest_step + 2 * self._cost
        is_leap = self._offered is None or self._estimate - self._offered > _LEAP * abs(self._estimate)
        if self._pending and (
            last_chance or now - self._published >= (1 if is_leap else _WORK_PER_CERTIFICATE) * self._cost
        ):
            self.flush()
        self._ticked = time.monotonic()
        return self._ticked < self.deadline

    def flush(self) -> None:
        make, self._pending = self._pending, None
        if make is not None:
            started = time.monotonic()
            if self.offer(make, self._estimate) is None:
                self._estimate = -math.inf if self._offered is None else float(self._offered)
            self._published = time.monotonic()
            self._cost = self._published - started

    def claim_bound(self, value: Number | None, claimed_by: str, scope: str | None = None, exact: bool = True) -> None:
        """Claim that no input within the scope passes the value; None claims that there is no such input."""
        scope = scope or ALL_INPUTS
        self.send(
            NoInput(scope, claimed_by, exact)
            if value is None
            else NewBound(Bound(Fraction(value), scope, claimed_by, exact))
        )

    def note(self, text: str, is_excuse: bool = False) -> None:
        self.send(Note(text, is_excuse))

    def detail(self, text: str) -> None:
        self.send(Detail(text))

    def end_progress(self) -> None:
        """A lane that leaves its progress standing is reported as unfinished."""
        self.progress(lambda: "", is_due=True)

    def progress(self, text: Callable[[], str], is_due: bool = False) -> None:
        """Only a few a second are sent."""
        if (now := time.monotonic()) >= self._next_progress or is_due:
            self._next_progress = now + _PROGRESS_SECONDS
            self.send(Progress(text()))
