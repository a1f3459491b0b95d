import metaopt_smt as mo
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.solvers.search.messages import NewBound
from tests.support import best_of, lane_reports


def worst_of(function, high, low=0):
    problem = mo.Problem()
    problem.maximize(mo.algorithm(function)(problem.input("x", low, high, integer=True)))
    return problem


def proved_by(strategy, problem):
    """The bound that this lane claims, in this process, if it also finds an input that meets it."""
    analysis = analysis_of(problem)
    if analysis.lanes(strategy, Tuning(), 1)[0].skip:
        return None
    reports = lane_reports(analysis, strategy)
    bounds = [report.bound.value for report in reports if isinstance(report, NewBound)]
    return bounds[-1] if bounds and bounds[-1] == best_of(reports).claim else None
