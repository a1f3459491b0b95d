"""What follows a race, in the time that is kept for it: solving the benchmark, simplifying, estimating and saving."""

import os
import time
from contextlib import suppress

from metaopt_smt.domain.analysis import Analysis, Json
from metaopt_smt.domain.result import Result
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number
from metaopt_smt.model.errors import CheckError, UnsupportedError
from metaopt_smt.solvers.race.portfolio import Race

# Shares of the time limit.
_SIMPLIFYING, _FINISHING = 0.3, 0.08
_MOST_FINISHING_SECONDS = 10


class UnsavedError(InputError):
    """The result could not be written. Whoever catches this must pass it on in another way."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result


def save(result: Result, path: str | os.PathLike[str]) -> None:
    try:
        result.save(path)
    except InputError as error:
        raise UnsavedError(str(error), result) from None


def _finishing_seconds(analysis: Analysis, time_limit: float) -> float:
    return min(_FINISHING * time_limit, _MOST_FINISHING_SECONDS) if analysis.shortfall else 0


def reserved_seconds(analysis: Analysis, time_limit: float, keep: Number | None) -> float:
    simplifying = 0 if keep is None else _SIMPLIFYING * time_limit
    return simplifying + _finishing_seconds(analysis, time_limit) + analysis.estimate_seconds(time_limit)


def finish(race: Race, keep: Number | None, of_series: Json | None = None) -> Result:
    """`of_series` holds the estimates about a series of given inputs, if there was one."""
    analysis, ledger, rules = race.analysis, race.ledger, race.rules
    end = rules.started + rules.time_limit
    until, finishing = end - analysis.estimate_seconds(rules.time_limit), _finishing_seconds(analysis, rules.time_limit)
    with race.catching_interrupts():
        _finish_benchmark(race, until if keep is None and not race.is_past_the_gate else time.monotonic() + finishing)
        if keep is not None and ledger.witness and ledger.score and not race.interrupted:
            shrinker = Shrinker(
                analysis,
                ledger.witness,
                ledger.score,
                keep,
                lambda: 0 if race.interrupted else until - finishing - time.monotonic(),
                rules.gate,
            )
            analysis.simplify(shrinker)
            ledger.simplified(shrinker.witness, shrinker.score, keep, shrinker.is_open())
            _finish_benchmark(race, until)
        estimates = analysis.estimates(ledger.witness, 0 if race.interrupted else end) if ledger.witness else {}
        result = race.result((of_series or {}) | estimates)
        if rules.out is not None:
            save(result, rules.out)
    return result


def _finish_benchmark(race: Race, deadline: float) -> None:
    """A search is content with any feasible answer of the benchmark. The result should show the best."""
    ledger = race.ledger
    if race.interrupted or not ledger.may_be_short:
        return
    assert ledger.witness is not None and ledger.score is not None and ledger.found_by is not None
    with suppress(CheckError, UnsupportedError):
        seconds = min(deadline - time.monotonic(), _MOST_FINISHING_SECONDS)
        witness, is_optimal = race.analysis.finish_benchmark(ledger.witness, seconds)
        score = race.analysis.check(witness)
        if score.objective > ledger.score.objective and ledger.original is None:
            ledger.record(witness, score, ledger.found_by, race.elapsed)
        if score.objective >= ledger.score.objective:
            ledger.replace(witness, score, is_optimal)
