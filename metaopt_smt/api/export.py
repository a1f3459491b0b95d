"""Writing the single-level model, and the query behind a proof, for another solver."""

import os
from pathlib import Path

from metaopt_smt.api.domains import analysis_of
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, parse, show
from metaopt_smt.model.analysis import Analysis, Tuning
from metaopt_smt.model.errors import UnsupportedError, one_of
from metaopt_smt.model.problem import Problem
from metaopt_smt.model.result import Result, data_of
from metaopt_smt.model.storage import check_writable, write_text
from metaopt_smt.rewrite.epigraph import without_epigraphs
from metaopt_smt.rewrite.selective import REWRITES, rewrite
from metaopt_smt.rewrite.single import SingleLevel
from metaopt_smt.rewrite.symmetry import presorted
from metaopt_smt.solvers.plans import LARGEST_MODEL
from metaopt_smt.solvers.smtlib import script


def write_model(analysis: Analysis, path: str | os.PathLike[str], tuning: Tuning) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".smt2", ".mps"):
        raise InputError(f"cannot export to {path}: the name must end in .smt2 or .mps")
    check_writable(path)
    if (terms := analysis.terms()) > (limit := max(LARGEST_MODEL.values())):
        raise InputError(f"the model would have about {terms:,} terms, and the limit for an export is {limit:,}")
    try:
        model = rewrite(analysis.encode(tuning).spec, analysis.method("mip" if suffix == ".mps" else "z3", tuning))
        write_text(path, _mps(model) if suffix == ".mps" else _smtlib(model))
    except UnsupportedError as error:
        raise InputError(f"cannot export to {path}: {error}") from None


def write_proof(analysis: Analysis, path: str | os.PathLike[str], result: Result) -> Path | None:
    """If the result is proved, write its query over an `.smt2` model or beside an `.mps` one, and return where."""
    # A simplified input can be less bad than the one that was proved the worst.
    found = data_of(result)["original"] or data_of(result)
    if found["status"] not in ("optimal", "infeasible"):
        return None
    best = None if found["objective"] is None else analysis.sign * parse(found["objective"], "the objective")
    target = Path(path).with_suffix(".proof.smt2") if Path(path).suffix.lower() == ".mps" else Path(path)
    write_text(target, _proof(presorted(without_epigraphs(rewrite(analysis.encode(Tuning()).spec, "kkt"))), best))
    return target


def _smtlib(model: SingleLevel) -> str:
    goal = "`objective`" + (" divided by a positive denominator" if model.denominator is not None else "")
    head = f"; The leader maximizes {goal}. Scope: {model.scope or 'all inputs'}.\n(set-logic ALL)\n"
    return f"{head}{script(model.constraints, model.objective)}(check-sat)\n"


def _proof(model: SingleLevel, best: Number | None) -> str:
    if best is None:
        claim, wanted = "no input is allowed", []
    else:
        claim = f"no input has an objective above {show(best)}"
        better = model.objective > best * (1 if model.denominator is None else model.denominator)
        wanted = [better if model.hazard is None else better | model.hazard]
    return (
        f"; `unsat` proves that {claim}.\n(set-logic ALL)\n"
        f"{script([*model.constraints, *wanted], model.objective)}(check-sat)\n"
    )


def _mps(model: SingleLevel) -> str:
    if model.denominator is not None:
        raise UnsupportedError("a ratio is not a linear objective; export .smt2")
    from metaopt_smt.solvers.mip_model import mps_text

    return mps_text(model.constraints, model.objective, f"Scope: {model.scope or 'all inputs'}.")


def export(
    problem: Problem | Analysis, path: str | os.PathLike[str], result: Result | None = None, *, rewrite: str = "auto"
) -> None:
    """Write the single-level model as `.smt2` or `.mps`.

    Given a proved result of the same problem, an `.smt2` file becomes the query whose `unsat` is that proof, and an
    `.mps` file gets that query beside it as `.proof.smt2`.
    """
    analysis = analysis_of(problem)
    if result is not None and data_of(result)["problem"] != {"domain": analysis.domain} | analysis.describe():
        raise InputError("the result belongs to another problem")
    write_model(analysis, path, Tuning(one_of(rewrite, REWRITES, "rewrite")))
    if result is not None:
        write_proof(analysis, path, result)
