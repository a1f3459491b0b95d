"""Describing the lanes that every domain has. Nothing here imports a solver."""

from dataclasses import replace

from metaopt_smt.model.analysis import Lane

SOLVERS = ("z3", "cp-sat", "mip")
BLACK_BOX = ("anneal", "climb", "random")

_MODEL = "metaopt_smt.solvers.model_lane:run"
# The largest model that each solver is given, in terms (roughly, the non-zeros of its matrix).
_LARGEST_MODEL = {"z3": 60_000, "cp-sat": 400_000, "mip": 400_000}
# CP-SAT needs about this many threads to run its full set of searches, however few cores there are.
_CP_SAT_THREADS = 8


def common_lanes(strategy: str, method: str, terms: int, workers: int) -> list[Lane]:
    """The lanes of a solver or black-box strategy, for a model with about this many terms."""
    if strategy in BLACK_BOX:
        return copies(Lane(strategy, f"metaopt_smt.solvers.blackbox:{strategy}"), workers)
    limit = _LARGEST_MODEL[strategy]
    skip = f"the model would have about {terms:,} terms, and its limit is {limit:,}" if terms > limit else None
    if strategy == "mip":
        return [Lane("mip", _MODEL, {"engine": e, "method": method}, e, skip=skip) for e in ("scip", "highs")]
    threads = max(_CP_SAT_THREADS, workers) if strategy == "cp-sat" else 1
    return [Lane(strategy, _MODEL, {"engine": strategy, "method": method}, threads=threads, skip=skip)]


def copies(lane: Lane, count: int) -> list[Lane]:
    """The same search several times. Each copy gets its own seed."""
    return [lane] + [replace(lane, variant=str(number)) for number in range(2, count + 1)]


def shared(lanes: list[Lane], share: float) -> list[Lane]:
    """The lanes with one share divided among them."""
    return [replace(lane, share=share / len(lanes)) for lane in lanes]
