"""A domain's words and pictures. The terminal and the report arrange them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from metaopt_smt.domain.analysis import Analysis, Json, Witness
from metaopt_smt.graph.exact import Number, divide, hair_of, show

A = TypeVar("A", bound=Analysis)

# The most items that one cell of a table lists.
_CELL_ITEMS = 40


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Answer:
    """A result's input with its figures, as a user sees them."""

    witness: Witness
    objective: Number
    heuristic: Number | None
    benchmark: Number | None
    details: Json  # from `Analysis.details`
    proof: Json | None = None  # the certificate of a bound on all inputs

    @property
    def sides(self) -> tuple[Number, Number]:
        """The heuristic's value and the benchmark's, in a domain that always has both."""
        assert self.heuristic is not None and self.benchmark is not None
        return self.heuristic, self.benchmark


class Presenter(ABC, Generic[A]):
    """Tells of one analysis."""

    def __init__(self, analysis: A) -> None:
        self.analysis = analysis

    @abstractmethod
    def question(self) -> str:
        """A headline, such as `ffd against optimal: up to 6 items`."""

    @abstractmethod
    def finding(self, answer: Answer) -> str:
        """A sentence that gives the figures."""

    @abstractmethod
    def tables(self, answer: Answer) -> list[Grid]:
        """The input, and what each side does with it."""

    def terminal_tables(self, answer: Answer) -> list[Grid]:
        return self.tables(answer)

    def pictures(self, answer: Answer) -> str | None:
        """HTML that the report shows in place of the tables."""
        return None

    def percent_base(self) -> tuple[Number, str] | None:
        """If the objective is also shown as a percentage: of what amount, and that amount's name."""
        return None

    def objective_name(self) -> str:
        return "gap"

    def figure(self, value: Number) -> str:
        """An objective or a bound."""
        if base := self.percent_base():
            return f"{show(value)} ({float(divide(100 * value, base[0])):.2f}%)"
        return f"{value} (~{float(value):.5g})" if "/" in show(value) else show(value)

    def bound_figure(self, value: Number, objective: Number | None = None) -> str:
        """As `figure`, but a long number is rounded away from the inputs, so that it is still a bound.

        One that meets the objective is shown as that is.
        """
        outward = self.analysis.sign
        if value == objective:
            return self.figure(value)
        if base := self.percent_base():
            return f"{_shortened(value, outward)} ({_percent(value, base[0], outward)})"
        return _shortened(value, outward)

    def between(self, objective: Number, bound: Number) -> str:
        """The two ends of the worst case's range, the lower first."""
        outward = self.analysis.sign
        if base := self.percent_base():
            ends = [f"{float(divide(100 * objective, base[0])):.2f}%", _percent(bound, base[0], outward)]
        else:
            ends = [show(objective), _shortened(bound, outward)]
        return " and ".join(ends[::outward]) + (f" of {base[1]}" if base else "")

    def settings(self) -> list[tuple[str, object]]:
        """For the report, which lists the words and whole numbers among these."""
        saved = self.analysis.to_json().items()
        return [(name, value.get("function", value) if isinstance(value, dict) else value) for name, value in saved]

    def estimate_lines(self, estimates: Json) -> list[str]:
        """A line for each of `Analysis.estimates`."""
        return []

    def taken_on_trust(self, path: str) -> list[str]:
        """A line for each figure that `verify` cannot recompute from the file at this path."""
        return [
            f"The answer of {name} is legal, and is taken from the file. To run it again, add --evaluate {path} to the "
            "command that made the result."
            for name in self.analysis.functions()
        ]


def _percent(value: Number, base: Number, outward: int) -> str:
    return f"{outward * math.ceil(outward * divide(10_000 * value, base)) / 100:.2f}%"


def _shortened(value: Number, outward: int) -> str:
    """It is rounded up if `outward` is 1, and down if it is -1."""
    if "~" not in show(value):
        return show(value)
    step = 10 * hair_of(value)
    return show(outward * math.ceil(outward * divide(value, step)) * step)


def counted(count: Number, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{int(count):,} {noun}s"


def joined(words: Sequence[object]) -> str:
    """For one cell of a table."""
    shown = " ".join(map(str, words[:_CELL_ITEMS]))
    return shown if len(words) <= _CELL_ITEMS else f"{shown} ... ({len(words) - _CELL_ITEMS} more)"
