"""Putting inputs to a user's function."""

from __future__ import annotations

import json
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from metaopt_smt.domain.user_function import UserFunction
from metaopt_smt.functions.isolated import IllegalAnswerError, Isolated
from metaopt_smt.functions.repeatability import two_results
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number
from metaopt_smt.model.errors import UnrepeatableError

Entry = TypeVar("Entry")
Answer = TypeVar("Answer")

# A call that takes this share of the time limit hangs, unless that is less than so many seconds.
_HANG_SHARE, _LEAST_HANG_SECONDS = 0.25, 3
# A call is overdue after this long, or this many times the slowest that ended.
_OVERDUE_SECONDS, _OVERDUE_FACTOR = 0.25, 4
_REMEMBERED = 64
# The first few quick calls, and then one in so many, are made twice.
_QUICK_SECONDS, _FIRST_REPEATS, _BETWEEN_REPEATS = 0.05, 10, 50


class Convention(ABC, Generic[Entry, Answer]):
    """How a domain calls a function. An input is a tuple of entries: items, ranks or demands."""

    @abstractmethod
    def put(self, function: Any, entries: tuple[Entry, ...]) -> Answer:
        """Call it, in its own process. Raises IllegalAnswerError."""

    @abstractmethod
    def simpler(self, entry: Entry) -> Iterable[Entry]:
        """Entries to try in place of this one, the simplest first."""

    def allows(self, entries: tuple[Entry, ...]) -> bool:
        """For an input that is made from an allowed one by dropping entries, or making them simpler."""
        return bool(entries)

    @abstractmethod
    def to_json(self, entries: tuple[Entry, ...]) -> Any:
        """As `--evaluate` reads it."""


def plain(number: Number) -> int | float:
    """A function gets an int where a number is whole, and else a float."""
    return number if isinstance(number, int) else float(number)


class FaultError(Exception):
    """A function has failed on an input. It is no CheckError, which a search would take for an input to pass over."""

    def __init__(self, asker: Asker[Any, Any], entries: tuple[Any, ...], text: str, kind: str) -> None:
        super().__init__(asker, entries, text, kind)
        self.asker, self.entries, self.text, self.kind = asker, entries, text, kind


@dataclass(frozen=True)
class Overdue:
    """From a lane: a call takes far longer than any before. If the race ends meanwhile, it may have been a hang."""

    call: tuple[Asker[Any, Any], tuple[Any, ...]] | None  # with its input; None when it has ended

    def repeat(self) -> None:
        """Raises FaultError if it does hang."""
        if self.call is not None:
            asker, entries = self.call
            asker.ask(entries)


class Asker(Generic[Entry, Answer]):
    def __init__(self, function: UserFunction, convention: Convention[Entry, Answer]) -> None:
        self.function, self.convention, self.slowest = function, convention, 0.0
        self._process: Isolated | None = None
        self._answers: dict[tuple[Entry, ...], Answer] = {}
        self._calls = 0

    def __getstate__(self) -> object:
        return vars(self) | {"_process": None, "_answers": {}}

    def ask(self, entries: tuple[Entry, ...], seconds: float | None = None) -> Answer:
        """Recent answers are kept, so that a slow function is not asked again for a certificate."""
        if entries in self._answers:
            self._answers[entries] = self._answers.pop(entries)
            return self._answers[entries]
        answer, took = self._called(entries, seconds)
        self._calls, self.slowest = self._calls + 1, max(self.slowest, took)
        is_due = self._calls <= _FIRST_REPEATS or self._calls % _BETWEEN_REPEATS == 0
        if is_due and took < _QUICK_SECONDS and seconds is None and self._called(entries, None)[0] != answer:
            shown = f"{self.function} on {json.dumps(self.convention.to_json(entries))[:200]}"
            raise UnrepeatableError(two_results(shown, "one answer", "another"))
        self._answers[entries] = answer
        if len(self._answers) > _REMEMBERED:
            del self._answers[next(iter(self._answers))]
        return answer

    def _called(self, entries: tuple[Entry, ...], seconds: float | None) -> tuple[Answer, float]:
        if self.function.pickled is None:
            raise InputError(f"a result does not hold the code of {self.function}; ask the question again with it")
        calls = _CALLS.get() or _Calls(60)
        if self._process is None or not self._process.close.alive:
            self._process = Isolated(self.function.pickled, self.convention.put, calls.report is not None)
            calls.processes.append(self._process)
        started, is_overdue = time.monotonic(), False

        def waiting(waited: float) -> None:
            nonlocal is_overdue
            if calls.report and not is_overdue and waited > max(_OVERDUE_SECONDS, _OVERDUE_FACTOR * self.slowest):
                is_overdue = True
                calls.report(Overdue((self, entries)))

        try:
            answer = self._process.answer(entries, seconds or calls.seconds, waiting)
        except IllegalAnswerError as error:
            raise FaultError(self, entries, str(error), error.kind) from None
        if calls.report and is_overdue:
            calls.report(Overdue(None))
        return answer, time.monotonic() - started


@dataclass
class _Calls:
    seconds: float  # for each
    report: Callable[[Overdue], None] | None = None
    processes: list[Isolated] = field(default_factory=list)


_CALLS: ContextVar[_Calls | None] = ContextVar("calls", default=None)


def patience_for(time_limit: float) -> float:
    """A call that takes this long hangs."""
    return max(_LEAST_HANG_SECONDS, _HANG_SHARE * time_limit)


@contextmanager
def calling(time_limit: float, report: Callable[[Overdue], None] | None = None) -> Iterator[None]:
    """The block's calls take as long as suits this limit, and their processes end with it. A lane gives `report`."""
    token = _CALLS.set(calls := _Calls(patience_for(time_limit), report))
    try:
        yield
    finally:
        _CALLS.reset(token)
        for process in calls.processes:
            process.close()
