"""Getting an analysis from what a user passes, or from a saved result."""

import os
from collections.abc import Callable
from typing import Any

from metaopt_smt.domain.analysis import Analysis, Json
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.domain.result import Result, data_of, load
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError, one_of
from metaopt_smt.model.problem import Problem, spec_of
from metaopt_smt.verify.claims import MALFORMED, check_claims

_DOMAINS = {
    "te": "metaopt_smt.encoders.te.analysis:TrafficAnalysis",
    "binpack": "metaopt_smt.encoders.binpack.analysis:PackingAnalysis",
    "packets": "metaopt_smt.encoders.packets.analysis:SchedulingAnalysis",
    "model": "metaopt_smt.encoders.custom.analysis:ModelAnalysis",
}


def analysis_of(problem: Problem | Analysis) -> Analysis:
    if isinstance(problem, Problem):
        problem = resolve(_DOMAINS["model"])(spec_of(problem))
    if not isinstance(problem, Analysis):
        raise InputError(
            f"expected a Problem, or what traffic, binpack or packets returns, not {type(problem).__name__}"
        )
    return problem


def restored(result: Result) -> Analysis:
    problem = data_of(result)["problem"]
    restore: Callable[[Json], Analysis] = resolve(_DOMAINS[one_of(problem.get("domain"), _DOMAINS, "domain")]).restore
    try:
        analysis = restore(problem)
    except (*MALFORMED, InputError) as error:
        raise CheckError(f"the result's problem is malformed ({type(error).__name__}: {error})") from None
    if unknown := _unknown_key(problem, {"domain": analysis.domain} | analysis.describe(), "problem"):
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


def verify_result(result: Result | str | os.PathLike[str]) -> Result:
    """Re-check a result, or its file, in exact arithmetic and without a solver. Raises CheckError if it is wrong.

    This checks the input and its gap. A bound is a solver's claim, which `verify --proof` has another solver confirm.
    """
    opened = result if isinstance(result, Result) else load(result)
    check_claims(restored(opened), opened)
    return opened
