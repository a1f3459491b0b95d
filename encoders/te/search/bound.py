"""The lane that bounds the objective on all inputs."""

from metaopt_smt.encoders.te.study import Study
from metaopt_smt.solvers.search.context import Context


def run(context: Context, study: Study) -> None:
    study.objective.claim_bounds(context, study)
