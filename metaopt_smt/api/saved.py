"""Getting the analysis back from a saved result, and re-checking that result."""

from typing import Any

from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.options import FilePath, python_names
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import Result, load
from metaopt_smt.encoders.registry import domain_named, presenter_of
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError
from metaopt_smt.report.findings import Findings
from metaopt_smt.verify.claims import MALFORMED, check_claims


def restored(result: Result) -> Analysis:
    record = Record(result)
    domain = domain_named(record.domain)
    try:
        analysis = domain.restore(record.problem)
    except (*MALFORMED, InputError) as error:
        raise CheckError(f"the result's problem is malformed ({type(error).__name__}: {error})") from None
    if analysis.format > record.format:
        raise CheckError(f"the result's problem needs format {analysis.format}, but the file says {record.format}")
    if unknown := _unknown_key(record.problem, analysis.saved_problem(), "problem"):
        raise CheckError(f"the key {unknown} means nothing to this version, so the result may be of another question")
    return analysis


def _unknown_key(saved: Any, understood: Any, place: str) -> str | None:
    """The first key that is lost when the problem is read and written again."""
    inside: list[tuple[Any, Any, str]] = []
    if isinstance(saved, dict) and isinstance(understood, dict):
        if lost := saved.keys() - understood.keys():
            return f"{place}.{min(lost)}"
        inside = [(saved[key], understood[key], f"{place}.{key}") for key in saved]
    elif isinstance(saved, list) and isinstance(understood, list):
        inside = [(a, b, f"{place}[]") for a, b in zip(saved, understood, strict=False) if isinstance(a, dict)]
    return next(filter(None, (_unknown_key(*entry) for entry in inside)), None)


def findings_of(result: Result, analysis: Analysis | None = None) -> Findings:
    """Giving the result's analysis saves restoring it."""
    return Findings(presenter_of(analysis or restored(result)), Record(result))


def verified(source: Result | FilePath) -> Findings:
    """Raises CheckError, which names the file, if the result is wrong."""
    result = source if isinstance(source, Result) else load(source)
    try:
        analysis = restored(result)
        check_claims(analysis, result)
    except CheckError as error:
        raise CheckError(f"{source}: {error}") from None
    return findings_of(result, analysis)


def verify_result(result: Result | FilePath) -> Result:
    """Re-check a result in exact arithmetic and without a solver, and return it. Raises CheckError if it is wrong.

    This checks the input and its gap. It checks a bound too if that has a certificate. Any other is a solver's claim,
    which `verify --proof` has another solver confirm.

    Args:
        result: A result, or the file that holds one.
    """
    opened = result if isinstance(result, Result) else load(result)
    with python_names(option.name for option in domain_named(Record(opened).domain).options):
        check_claims(restored(opened), opened)
    return opened
