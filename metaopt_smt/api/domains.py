"""Getting an analysis from what a user passes, or from a saved result."""

import os
from collections.abc import Callable

from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.analysis import Analysis, Json
from metaopt_smt.model.errors import CheckError, one_of
from metaopt_smt.model.lazy import resolve
from metaopt_smt.model.problem import Problem, spec_of
from metaopt_smt.model.result import Result, data_of, load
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
        return restore(problem)
    except (*MALFORMED, InputError) as error:
        raise CheckError(f"the result's problem is malformed ({type(error).__name__}: {error})") from None


def verify_result(result: Result | str | os.PathLike[str]) -> Result:
    """Re-check a result, or its file, in exact arithmetic and without a solver. Raises CheckError if it is wrong.

    This checks the input and its gap. A bound is a solver's claim, which `export` lets another solver confirm.
    """
    opened = result if isinstance(result, Result) else load(result)
    check_claims(restored(opened), opened)
    return opened
