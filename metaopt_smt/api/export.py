"""Writing the single-level model, and the query behind a proof, for another solver."""

from pathlib import Path

from metaopt_smt.api.search import naming_arguments
from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.lanes import REWRITE, Tuning
from metaopt_smt.domain.options import FilePath
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import Result
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.files.storage import check_writable, write_text
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.problem import Problem
from metaopt_smt.rewrite.epigraph import without_epigraphs
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.rewrite.single import SingleLevel
from metaopt_smt.rewrite.symmetry import presorted
from metaopt_smt.solvers.engines.catalog import ENGINES, SCIP, Z3
from metaopt_smt.solvers.engines.mps import mps_text
from metaopt_smt.solvers.engines.smtlib import script


def write_model(analysis: Analysis, path: FilePath, tuning: Tuning) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".smt2", ".mps"):
        raise InputError(f"cannot export to {path}: the name must end in .smt2 or .mps")
    check_writable(path)
    if (size := analysis.model_size()) > (largest := max(engine.largest_model for engine in ENGINES)):
        raise InputError(f"the model would have about {size:,} terms, and the limit for an export is {largest:,}")
    try:
        encoding = analysis.encode(tuning)
        if not encoding.is_faithful:
            raise UnsupportedError("the model is not exact for one of its functions, as when floats may round")
        model = rewrite(encoding.spec, analysis.rewrite_for(SCIP if suffix == ".mps" else Z3, tuning))
        write_text(path, _mps(model) if suffix == ".mps" else _smtlib(model))
    except UnsupportedError as error:
        raise InputError(f"cannot export to {path}: {error}") from None


def write_proof(analysis: Analysis, path: FilePath, result: Result) -> Path | None:
    """If the result is proved, write its query over an `.smt2` model or beside an `.mps` one, and return where."""
    claim = Record(result).proof
    if claim is None:
        return None
    best = None if claim.objective is None else analysis.sign * claim.objective
    target = Path(path).with_suffix(".proof.smt2") if Path(path).suffix.lower() == ".mps" else Path(path)
    write_text(target, _proof(presorted(without_epigraphs(rewrite(analysis.encode(Tuning()).spec, "kkt"))), best))
    return target


def _smtlib(model: SingleLevel) -> str:
    goal = "`objective`" + (" divided by `denominator`" if model.denominator is not None else "")
    head = f"; The leader maximizes {goal}. Scope: {model.scope or 'all inputs'}.\n(set-logic ALL)\n"
    return f"{head}{script(model.constraints, model.objective, model.denominator)}(check-sat)\n"


def _proof(model: SingleLevel, best: Number | None) -> str:
    if best is None:
        claim, wanted = "no input is allowed", []
    else:
        claim, wanted = f"no input has an objective above {best}", [model.refuting(best)]
    return (
        f"; `unsat` proves that {claim}.\n(set-logic ALL)\n"
        f"{script([*model.constraints, *wanted], model.objective)}(check-sat)\n"
    )


def _mps(model: SingleLevel) -> str:
    if model.denominator is not None:
        raise UnsupportedError("a ratio is not a linear objective; export .smt2")
    return mps_text(model.constraints, model.objective, f"Scope: {model.scope or 'all inputs'}.")


def export(problem: Problem | Analysis, path: FilePath, result: Result | None = None, *, rewrite: str = "auto") -> None:
    """Write the single-level model for another solver.

    Args:
        problem: A `Problem`, or what `traffic`, `binpack` or `packets` returns.
        path: The file to write. Its name ends in `.smt2` or `.mps`.
        result: A result of the same problem. If it is proved, an `.smt2` file becomes the query whose `unsat` is that
            proof, and an `.mps` file gets that query beside it as `.proof.smt2`. Default: only the model is written.
        rewrite: How followers are rewritten for the solvers. One of auto, kkt, primal-dual, qpd. Default: auto.
    """
    analysis = analysis_of(problem)
    if result is not None and Record(result).problem != analysis.saved_problem():
        raise InputError("the result belongs to another problem")
    with naming_arguments(analysis, REWRITE.name):
        write_model(analysis, path, Tuning(REWRITE.check(rewrite)))
    if result is not None:
        write_proof(analysis, path, result)
