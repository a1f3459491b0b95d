"""The race. The parent owns the deadline, verifies every candidate, and has each proof challenged."""

import contextlib
import math
import os
import pickle
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from queue import Empty, SimpleQueue

from metaopt_smt.domain.analysis import Analysis, Json, Score, Witness
from metaopt_smt.domain.asking import Overdue
from metaopt_smt.domain.lanes import Lane
from metaopt_smt.domain.result import Result
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, absolute, show
from metaopt_smt.model.errors import CheckError, UnsupportedError
from metaopt_smt.solvers.race import signals
from metaopt_smt.solvers.race.ledger import Ledger
from metaopt_smt.solvers.race.process import Handle, LaneProcess, pack
from metaopt_smt.solvers.race.turns import Pace, Seat, next_turn
from metaopt_smt.solvers.search import messages
from metaopt_smt.verify.claims import checked

Launcher = Callable[[bytes, Callable[[messages.Report], None]], Handle]

_TURN = 0.1
# For this long before the deadline every started lane runs, so that each can hand in its last bound.
_LAST_CALL = 0.4
# An input that was not certified gets a note if it seemed worse than the result by this share.
_NOTICEABLE = Fraction(1, 50)


@dataclass(frozen=True)
class Rules:
    time_limit: float
    workers: int
    seed: int = 0
    out: str | os.PathLike[str] | None = None
    started: float = field(default_factory=time.monotonic)
    reserved: float = 0  # seconds of the limit that the race leaves for later steps
    launch: Launcher = LaneProcess
    challenges: bool = True
    gate: Number | None = None  # the race ends at the first objective above this


class Observer:
    """Hears how the race goes. The default hears nothing."""

    def tick(self, race: "Race") -> None:
        pass

    def event(self, text: str, verbose: bool = False) -> None:
        pass


class Race:
    def __init__(
        self, analysis: Analysis, lanes: Sequence[Lane], rules: Rules, observer: Observer | None = None
    ) -> None:
        self.analysis, self.rules, self.observer = analysis, rules, observer or Observer()
        self.ledger = Ledger(analysis, is_challenged=not rules.challenges)
        self.seats = [Seat(lane) for lane in lanes]
        self.deadline = rules.started + rules.time_limit - rules.reserved
        self.stopped = "running"
        self.interrupted = False
        self.starts: list[Json] = []  # inputs for the lanes to search on from
        self.overdue: dict[str, Overdue] = {}  # by lane, the oldest first
        self._inbox: SimpleQueue[tuple[Seat, messages.Report]] = SimpleQueue()
        self._incumbent: bytes | None = None
        self._leader: tuple[Seat, float] | None = None
        self._pace = Pace()
        self._challenger: Seat | None = None
        self._last_drop: str | None = None
        # What the best input that was not certified seemed to be worth, and why it was not.
        self._missed: tuple[float | Fraction, str] = -math.inf, ""
        self._excuses: dict[str, str] = {}  # why a lane has no proof
        self._unsaved = False
        self._next_save = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.rules.started

    @property
    def is_past_the_gate(self) -> bool:
        gate, score = self.rules.gate, self.ledger.score
        return gate is not None and score is not None and score.objective > gate

    def run(self) -> None:
        for line in self.analysis.suitability():
            self.observer.event(line, verbose=True)
        for note in self.analysis.search_notes():
            self.ledger.note(note)
        for seat in self.seats:
            if seat.lane.skip:
                self._end(seat, "skipped", seat.lane.skip)
        try:
            with self.catching_interrupts():
                self._loop()
        finally:
            for seat in self.seats:
                if seat.is_live:
                    self._end(seat, "stopped")
        for seat in self.seats if self.stopped != "failed" else ():
            if seat.progress and seat.lane.label not in self._excuses:
                self._excuses[seat.lane.label] = f"the {seat.lane.label} lane did not finish: {seat.progress}"
        for excuse in () if self.ledger.has_proof else self._excuses.values():
            self.ledger.note(excuse)
        if self.ledger.has_proof and not self.ledger.is_challenged:
            self.ledger.note("a solver claims a proof, but the checks that must follow it did not finish")
        if self.ledger.status == "unknown" and not self._last_drop and (names := self.analysis.functions()):
            self.ledger.note(f"{' or '.join(names)} gave no answer in the time limit, and was killed")
        if self.ledger.status == "unknown" and self._last_drop:
            self.ledger.note(f"the last input that was tried failed its check: {self._last_drop}")
        if self.ledger.status == "feasible" and self._has_missed_much():
            self.ledger.note(f"the search saw an input that seemed worse, but could not certify it: {self._missed[1]}")
        if self.ledger.status == "unknown" and all(seat.state in ("skipped", "crashed") for seat in self.seats):
            reasons = dict.fromkeys(f"{seat.lane.label}: {seat.reason}" for seat in self.seats)
            raise InputError(f"no lane can take this problem ({'; '.join(reasons)})")

    def _has_missed_much(self) -> bool:
        assert self.ledger.score is not None
        best = self.ledger.score.objective
        return self._missed[0] > best + (absolute(best) * _NOTICEABLE or Fraction(1, 10**6))

    def result(self, estimates: Json | None = None) -> Result:
        rules = self.rules
        lanes = [
            {
                "lane": seat.lane.label,
                "state": seat.state,
                "reason": seat.reason or seat.progress,
                "best": None if seat.best is None else str(self.analysis.sign * seat.best),
            }
            for seat in self.seats
        ]
        run = {
            "seconds": round(self.elapsed, 3),
            "time_limit": rules.time_limit,
            "workers": rules.workers,
            "seed": rules.seed,
        }
        return self.ledger.result(run | {"stopped": self.stopped, "lanes": lanes}, estimates)

    def catching_interrupts(self) -> contextlib.AbstractContextManager[None]:
        """Ctrl-C and SIGTERM only set a flag, so that the best result so far survives."""

        def interrupt() -> None:
            self.interrupted = True

        def set_running(running: bool) -> None:
            for seat in self.seats:
                if seat.handle and seat.state == "running":
                    seat.handle.set_running(running)

        return signals.catching(interrupt, set_running)

    def _loop(self) -> None:
        turn_started = time.monotonic() - _TURN
        while (reason := self._reason_to_stop()) is None:
            is_idle = not any(seat.state == "running" for seat in self._candidates())
            if (now := time.monotonic()) - turn_started >= _TURN or is_idle:
                self._change_turn(now - turn_started)
                turn_started = now
            self._receive(_TURN / 2)
            self._save()
            self.observer.tick(self)
        self.stopped = reason
        if reason != "proved":
            for seat in self.seats:
                if seat.handle and seat.is_live:
                    seat.handle.set_running(False)
            self._receive(0)
        self.observer.tick(self)

    def _reason_to_stop(self) -> str | None:
        if self.ledger.status in ("optimal", "infeasible"):
            return "proved"
        if self.is_past_the_gate:
            return "failed"
        if self.interrupted:
            return "interrupted"
        if time.monotonic() >= self.deadline:
            return "time limit"
        return None if any(seat.is_live for seat in self._candidates()) else "lanes finished"

    def _candidates(self) -> list[Seat]:
        """The lanes that may run. While a proof is challenged the others wait, in case it falls."""
        if not self.ledger.has_proof or self.ledger.is_challenged:
            return self.seats
        if self._challenger is None:
            self._challenger = Seat(self.analysis.challenger())
            self.seats.append(self._challenger)
        return [self._challenger]

    def _change_turn(self, seconds: float) -> None:
        cores, has_stalled = self.rules.workers, self._pace.has_stalled(self.elapsed)
        for seat in self.seats:
            if seat.state == "running":
                leading = self._leader is not None and self._leader[0] is seat and self._leader[1] > self.elapsed / 2
                seat.charge(seconds, cores, leading or (has_stalled and seat.lane.closes_in))
        chosen = next_turn(self._candidates(), cores, has_stalled)
        last_call = self.deadline - time.monotonic() < _LAST_CALL and not self.ledger.has_proof
        for position, seat in enumerate(self.seats):
            runs = any(seat is other for other in chosen) or (last_call and seat.state in ("running", "paused"))
            if runs and seat.handle is None:
                self._start(seat, position)
            elif seat.handle and seat.is_live and runs != (seat.state == "running"):
                seat.handle.set_running(runs)
                seat.state = "running" if runs else "paused"

    def _start(self, seat: Seat, position: int) -> None:
        seconds = self.deadline - time.monotonic() - _TURN
        seed = self.rules.seed * 1000 + position
        assignment = messages.Assignment(self.analysis, seat.lane, seconds, seed, self.starts)
        seat.handle = self.rules.launch(pack(assignment), lambda report: self._inbox.put((seat, report)))
        seat.state = "running"
        if self._incumbent:
            seat.handle.tell(self._incumbent)

    def _end(self, seat: Seat, state: str, reason: str = "") -> None:
        seat.state, seat.reason = state, reason
        if seat.handle:
            seat.handle.kill()
        if seat is self._challenger and state == "done":
            self.ledger.is_challenged = True
        if state in ("skipped", "crashed"):
            self.ledger.note(f"{seat.lane.label} {state}: {reason}")

    def _receive(self, wait: float) -> None:
        """Handle all that has arrived. Candidates go first and best first, so that most need no check."""
        batch = []
        with contextlib.suppress(Empty):
            batch.append(self._inbox.get(timeout=wait) if wait else self._inbox.get_nowait())
            while True:
                batch.append(self._inbox.get_nowait())
        candidates = [(seat, report) for seat, report in batch if isinstance(report, messages.Candidate)]
        for seat, candidate in sorted(candidates, key=lambda entry: -entry[1].claim):
            self._consider(seat, candidate)
        for seat, report in batch:
            self._handle(seat, report)

    def _handle(self, seat: Seat, report: messages.Report) -> None:
        label = seat.lane.label
        match report:
            case messages.NewBound() | messages.NoInput() | messages.Digests() if seat.state == "stopped":
                pass  # it was sent before the second run voided the lane's proof
            case messages.NewBound(bound):
                self.ledger.record_bound(label, bound, self.elapsed)
                self.ledger.is_challenged |= seat.lane.is_final
            case messages.BoundPart():
                self.ledger.record_part(seat.lane.strategy, report, self.elapsed)
            case messages.NoInput():
                self.ledger.no_input(label, report)
                self.ledger.is_challenged |= seat.lane.is_final
            case messages.Digests(values):
                self._rerun(seat, values)
            case messages.Note(text, True):
                self._excuses[label] = text
            case messages.Note(text):
                self.ledger.note(text)
            case messages.Doubt(text):
                self.ledger.doubt(text)
            case messages.Detail(text):
                self.observer.event(f"{label}: {text}", verbose=True)
            case messages.Progress(text):
                seat.progress = text
            case messages.Dropped(reason, estimate):
                self._last_drop, self._missed = reason, max(self._missed, (estimate, reason))
                self.observer.event(f"{label}: dropped a candidate: {reason}", verbose=True)
            case Overdue(None):
                self.overdue.pop(label, None)
            case Overdue():
                self.overdue[label] = report
            case messages.Faulted(error):
                raise error
            case messages.Ended("refused", reason):
                raise InputError(reason)
            case messages.Ended(state, reason) if seat.is_live:
                self._end(seat, state, reason)

    def _rerun(self, sender: Seat, digests: Sequence[object]) -> None:
        """The lanes wait meanwhile, but for the sender if there is a core for it."""

        def is_open() -> bool:
            self.observer.tick(self)
            return not self.interrupted and time.monotonic() < self.deadline

        for seat in self.seats:
            runs = seat is sender and self.rules.workers > 1
            if seat.handle and seat.is_live:
                seat.handle.set_running(runs)
                seat.state = "running" if runs else "paused"
        try:
            if doubt := self.analysis.doubt_on_rerun(digests, is_open):
                self.ledger.doubt(doubt)
        except UnsupportedError as error:
            self._excuses[sender.lane.label] = f"the {sender.lane.label} lane has no proof: {error}"
            self._end(sender, "stopped", str(error))

    def _consider(self, seat: Seat, candidate: messages.Candidate) -> None:
        rules = self.rules
        too_late = self.elapsed + candidate.check_seconds > rules.time_limit + max(1.0, 0.06 * rules.time_limit)
        if too_late:
            self._missed = max(self._missed, (candidate.claim, "time ran out"))
        if too_late or not self.ledger.beats(candidate.claim):
            return
        try:
            score = checked(self.analysis, candidate.witness)
        except CheckError as error:
            self.ledger.distrust(seat.lane.label, f"sent an input that fails its check ({error})")
            return
        if score.objective != candidate.claim:
            self.ledger.distrust(
                seat.lane.label, f"claimed {show(candidate.claim)} for an input worth {show(score.objective)}"
            )
        if self.ledger.beats(score.objective):
            seat.best, self._leader = score.objective, (seat, self.elapsed)
            self.take(candidate.witness, score, seat.lane.strategy)

    def take(self, witness: Witness, score: Score, found_by: str) -> None:
        """Make a checked witness the best, and tell the lanes."""
        is_first = self._incumbent is None
        self.ledger.record(witness, score, found_by, self.elapsed)
        self._pace.record(score.objective, self.elapsed)
        self._incumbent, self._unsaved = pickle.dumps(messages.Incumbent(score.objective, witness.input)), True
        for seat in self.seats:
            if seat.handle and seat.is_live:
                seat.handle.tell(self._incumbent)
        if is_first:
            self.analysis.saved_problem()  # this takes a large model seconds, once, and better now than at the deadline

    def _save(self) -> None:
        """Rewrite the file after an improvement, but spend at most a fifth of the time on that."""
        if self.rules.out is not None and self._unsaved and (started := time.monotonic()) >= self._next_save:
            try:
                self.result().save(self.rules.out)
            except InputError as error:
                self.observer.event(f"warning: {error}", verbose=True)  # the last save reports it
            self._unsaved, self._next_save = False, started + 5 * (time.monotonic() - started)
