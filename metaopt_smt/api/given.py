"""Scoring what the user gives: one input, or each of a series to find its worst and its median."""

import statistics
import time
from dataclasses import dataclass, field, replace
from fractions import Fraction

from metaopt_smt.domain.analysis import Analysis, Json, Score, Witness
from metaopt_smt.domain.result import SERIES, Result
from metaopt_smt.domain.series import AT, Series
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number
from metaopt_smt.model.errors import CheckError, UnansweredError
from metaopt_smt.solvers.race.portfolio import Observer


@dataclass(frozen=True)
class Scored:
    analysis: Analysis  # the question, as it has adapted to the input
    witness: Witness
    score: Score
    estimates: Json = field(default_factory=dict)  # about the series that it is the worst of
    warnings: tuple[str, ...] = ()


def worst_of(
    analysis: Analysis, source: object, seconds: float, what: str, observer: Observer, at: int | None = None
) -> Scored:
    """The source may be a series, of which `at` picks one. `what` names the source in an error."""
    if isinstance(source, Result):
        if source.input is None:
            raise InputError(f"{what} is a result without an input")
        source = source.input
    try:
        series = source if isinstance(source, Series) else analysis.series(source)
        if series is None:
            if at is not None:
                raise InputError(f"{AT} applies only to traffic matrices and to bin packing instances")
            return _scored(analysis, source, seconds)
        if len((series := series.picked(at)).members) == 1:
            return _scored(analysis, series.only(), seconds)
        return _Ranking(analysis, series, seconds, observer).worst()
    except UnansweredError as error:
        raise InputError(f"{what} cannot be scored: {error}") from None
    except CheckError as error:
        raise InputError(f"{what} is not allowed: {error}") from None


def _scored(analysis: Analysis, source: object, seconds: float) -> Scored:
    analysis, witness = analysis.read_input(source, seconds)
    return Scored(analysis, witness, analysis.check(witness))


class _Ranking:
    """Where the domain has a rough scorer, that ranks the members, and only the worst and the median are exact."""

    def __init__(self, analysis: Analysis, series: Series, seconds: float, observer: Observer) -> None:
        self.analysis, self.series, self.seconds, self.observer = analysis, series, seconds, observer
        self.started = time.monotonic()
        self.values: dict[int, Number | float] = {}  # by the member's number, which counts from 1
        self.refused: list[str] = []
        self.unfinished: list[str] = []
        self.best: Scored | None = None  # of those that were scored exactly

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def done(self) -> int:
        return len(self.values) + len(self.refused)

    def worst(self) -> Scored:
        self._rank()
        if not self.values:
            raise CheckError(f"none of its {self.series.plural} is; {self.refused[0]}")
        ranked = sorted(self.values, key=lambda number: (-self.values[number], number))
        middle = {ranked[(len(ranked) - 1) // 2], ranked[len(ranked) // 2]}
        exact = {number: self._exact(number) for number in dict.fromkeys([ranked[0], *middle])}
        assert self.best is not None
        number, sign = max(exact, key=exact.__getitem__), self.analysis.sign
        summary = {
            "source": self.series.name,
            "of": self.series.plural,
            "count": len(self.series.members),
            "tried": self.done,
            "scored": len(self.values),
            "at": number,
            "label": self.series.members[number - 1].label,
            "worst": str(sign * exact[number]),
            "median": str(sign * statistics.mean(Fraction(exact[n]) for n in middle)),
        }
        return replace(self.best, estimates={SERIES: summary}, warnings=tuple(self._warnings()))

    def _rank(self) -> None:
        count, rough, next_word = len(self.series.members), self.analysis.rough_scorer(), 1.0
        for number, member in enumerate(self.series.members, 1):
            if self.values and self.elapsed > self.seconds:
                break
            try:
                self.values[number] = self._solved(number, count - self.done) if rough is None else rough(member)
            except CheckError as error:
                self.refused.append(f"in {self.series.title(number)}, {error}")
            if self.elapsed > next_word or (number == count and (next_word > 1 or count > 100)):
                self.observer.event(f"{self.elapsed:6.1f} s  scored {number:,} of {count:,} {self.series.plural}")
                next_word = self.elapsed * 1.2 + 1

    def _exact(self, number: int) -> Number:
        value = self.values[number]
        return self._solved(number, 1) if isinstance(value, float) else value

    def _solved(self, number: int, to_go: int) -> Number:
        # Half of its share, as a solver can overrun.
        seconds = max(0.05, (self.seconds - self.elapsed) / to_go / 2)
        found = _scored(self.analysis, self.series.members[number - 1], seconds)
        if found.analysis.is_stopped_short:
            self.unfinished.append(self.series.title(number))
        if self.best is None or found.score.objective > self.best.score.objective:
            self.best = found
        return found.score.objective

    def _warnings(self) -> list[str]:
        count, whole = len(self.series.members), f"{self.series.plural} in {self.series.name}"
        warnings = []
        if self.refused:
            warnings.append(f"warning: {len(self.refused):,} of the {whole} are left out; {self.refused[0]}")
        if self.unfinished:
            warnings.append(
                f"warning: for {len(self.unfinished):,} of the {whole}, such as {self.unfinished[0]}, the benchmark is "
                "only the best found in time, so the worst and the median may be larger"
            )
        if self.done < count:
            warnings.append(
                f"warning: time ran out after {self.done:,} of the {count:,} {whole}; raise the time limit to score all"
            )
        return warnings
