"""Re-checking everything that a saved result claims."""

from dataclasses import replace

from metaopt_smt.domain.analysis import ALL_INPUTS, Analysis, Score, Witness
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import FIGURES, STATUSES, Result, checksum, data_of
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import parse, show
from metaopt_smt.model.errors import CheckError, UnrepeatableError

# What reading JSON of the wrong shape raises.
MALFORMED = (KeyError, IndexError, TypeError, AttributeError, ValueError, ZeroDivisionError, OverflowError)


def checked(analysis: Analysis, witness: Witness) -> Score:
    """`analysis.check` for a witness of unknown origin, which may have any shape."""
    try:
        return analysis.check(witness)
    except UnrepeatableError:
        raise
    except InputError as error:
        raise CheckError(str(error)) from None
    except MALFORMED as error:
        raise CheckError(f"the input or its certificate is malformed ({type(error).__name__}: {error})") from None


def check_claims(analysis: Analysis, result: Result) -> None:
    data = data_of(result)
    if result.status not in STATUSES:
        raise CheckError(f"unknown status {result.status!r}")
    if (result.input is None) != (result.status in ("infeasible", "unknown")):
        raise CheckError(f"the status is {result.status}, but there is {'no' if result.input is None else 'an'} input")
    try:
        if result.input is not None:
            _check_figures(analysis, result, Witness(result.input, data["certificate"]))
        if original := data["original"]:
            score = checked(analysis, Witness(original["input"], original["certificate"]))
            if analysis.sign * score.objective != parse(original["objective"], "the original objective"):
                raise CheckError("the input from before simplifying does not have its stated objective")
            _check_status(analysis, result, original["status"], score)
        _check_bounds(analysis, result)
    except MALFORMED as error:
        raise CheckError(f"the result is malformed ({error})") from None
    if data.get("checksum") != checksum(data):
        raise CheckError("the checksum differs, so the file was changed after it was written")


def _check_bounds(analysis: Analysis, result: Result) -> None:
    """Only `bounds` holds their certificates, so the best bound is checked as one of those."""
    bounds = Record(result).bounds
    if (best := result.upper_bound) is not None and best not in bounds:
        raise CheckError("the upper bound is not among the bounds")
    for bound in bounds:
        try:
            analysis.check_bound(replace(bound, value=analysis.sign * bound.value))
        except InputError as error:
            raise CheckError(str(error)) from None


def _check_figures(analysis: Analysis, result: Result, witness: Witness) -> None:
    data, score = data_of(result), checked(analysis, witness)
    for key, value in zip(
        FIGURES, (analysis.sign * score.objective, score.heuristic, score.benchmark, score.gap), strict=True
    ):
        if (None if data[key] is None else parse(data[key], key)) != value:
            raise CheckError(
                f"the file says {key} {data[key]}, but the certificate gives {'none' if value is None else show(value)}"
            )
    if not data["details"].items() <= analysis.details(witness, score).items():
        raise CheckError("the details do not follow from the input and its certificate")
    _check_status(analysis, result, result.status, score)


def _check_status(analysis: Analysis, result: Result, status: str, score: Score) -> None:
    """Of the result's input, or of the one from before simplifying."""
    data, bound = data_of(result), result.upper_bound
    for claim in filter(None, [data["upper_bound"], *data["bounds"]]):
        if analysis.sign * (value := parse(claim["value"], "a bound")) < score.objective:
            raise CheckError(f"the objective passes the bound {show(value)}")
    if status == "optimal" and not (
        bound and bound.exact and bound.scope == ALL_INPUTS and analysis.sign * bound.value == score.objective
    ):
        raise CheckError("the status is optimal, but no exact bound over all inputs meets the objective")
