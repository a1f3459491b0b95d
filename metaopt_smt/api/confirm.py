"""Having a second solver answer the query behind a saved proof."""

import time
from dataclasses import dataclass, replace

from metaopt_smt.api.saved import restored
from metaopt_smt.domain.analysis import ALL_INPUTS, Analysis
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.domain.record import Claim, Record
from metaopt_smt.domain.result import Result
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, show
from metaopt_smt.graph.expr import Sort
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.rewrite.epigraph import without_epigraphs
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.solvers.engines.catalog import ENGINES, Engine
from metaopt_smt.solvers.race.cores import usable_cores
from metaopt_smt.solvers.race.portfolio import Observer, Race, Rules
from metaopt_smt.solvers.search.strategies import engine_lane

_TUNING = Tuning(rewrite="kkt")  # the one rewrite that every solver takes and that covers all inputs


@dataclass(frozen=True)
class Verdict:
    outcome: str  # "confirmed", "refuted" or "undecided"
    reason: str


def confirm(result: Result, seconds: float) -> Verdict:
    """The result must be verified and proved. Raises KeyboardInterrupt if it is interrupted."""
    analysis, claim, deadline = restored(result), Record(result).proof, time.monotonic() + seconds
    assert claim is not None
    if Record(result).has_certified_proof:
        return Verdict("confirmed", "the certificate of its bound is checked exactly, which needs no solver")
    reasons = []
    for engine in _second_engines(analysis, _first_solver(result)):
        lane = replace(engine_lane(analysis, engine, _TUNING, usable_cores()), strategy=engine.name, variant="")
        rules = Rules(deadline - time.monotonic(), usable_cores(), challenges=False)
        verdict = _raced(Race(analysis, [lane], rules), claim)
        if verdict.outcome != "undecided":
            return verdict
        reasons.append(verdict.reason)
        if time.monotonic() >= deadline:
            break
    return Verdict("undecided", "; ".join(dict.fromkeys(reasons)))


def _first_solver(result: Result) -> str:
    """Words that start with its name."""
    if result.upper_bound is not None:
        return result.upper_bound.claimed_by
    return next((note for note in result.notes if f"finds no allowed input ({ALL_INPUTS}; exact)" in note), "")


def _second_engines(analysis: Analysis, first: str) -> list[Engine]:
    """Exact ones come first, and among them one that is made for integers, if it can take the model."""
    others = [engine for engine in ENGINES if engine.can_confirm and not first.startswith(engine.name)]
    able = [engine for engine in others if engine.takes_reals or _is_integral_for(engine, analysis)]
    return sorted(able, key=lambda engine: (not engine.is_exact, engine.takes_reals))


def _is_integral_for(engine: Engine, analysis: Analysis) -> bool:
    if engine_lane(analysis, engine, _TUNING).skip is not None:
        return False
    try:
        model = without_epigraphs(rewrite(analysis.encode(_TUNING).spec, "kkt"))
    except UnsupportedError:
        return False
    return all(variable.sort is not Sort.REAL for variable in variables(model.roots()))


class _UntilPassed(Observer):
    """One worse input settles it."""

    def __init__(self, claimed: Number | None) -> None:
        self.claimed = claimed

    def tick(self, race: Race) -> None:
        if race.ledger.score is not None and race.ledger.score.objective != self.claimed:
            race.deadline = 0


def _raced(race: Race, claim: Claim) -> Verdict:
    (seat,), ledger, claimed = race.seats, race.ledger, None
    name = seat.lane.strategy
    if claim.witness is not None:
        race.take(claim.witness, score := race.analysis.check(claim.witness), "the file")
        claimed = score.objective
    race.observer = _UntilPassed(claimed)
    try:
        race.run()
    except InputError as error:
        if seat.state not in ("skipped", "crashed"):
            return Verdict("refuted", f"{name} finds an input on which the model means nothing: {error}")
    if race.interrupted:
        raise KeyboardInterrupt
    if ledger.score is not None and ledger.score.objective != claimed:
        worse = show(race.analysis.sign * ledger.score.objective)
        return Verdict("refuted", f"{name} finds an allowed input with the objective {worse}, checked exactly")
    nothing = "no allowed input" if claimed is None else "no worse input"
    if ledger.has_proof:
        return Verdict("confirmed", f"{name} also finds {nothing}")
    if ledger.is_closed(exact=False):
        return Verdict("confirmed", f"{name} also finds {nothing}, though in floating point")
    if seat.state in ("skipped", "crashed"):
        return Verdict("undecided", seat.reason if seat.lane.skip else f"{name} cannot take the model: {seat.reason}")
    return Verdict(
        "undecided", f"{name} did not finish in time" if race.stopped == "time limit" else f"{name} cannot tell"
    )
