"""Loading a user's model file."""

from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.encoders.custom.analysis import analysis_of
from metaopt_smt.functions.loading import names_of
from metaopt_smt.graph.errors import InputError


def load_model(model: str) -> Analysis:
    names = names_of(model)
    if "problem" not in names:
        raise InputError(f"{model} must set a variable named `problem`, as in `problem = mo.Problem()`")
    return analysis_of(names["problem"])
