"""Describing the lanes that every domain has. Nothing here imports a solver."""

from dataclasses import replace

from metaopt_smt.domain.analysis import Analysis, Lane, Tuning

SOLVERS = ("z3", "cp-sat", "mip")
BLACK_BOX = ("anneal", "climb", "random")

_MODEL = "metaopt_smt.solvers.search.model_lane:run"
# The largest model that each solver is given, in terms (roughly, the non-zeros of its matrix).
LARGEST_MODEL = {"z3": 60_000, "cp-sat": 400_000, "mip": 400_000}
# CP-SAT needs about this many threads to run its full set of searches, however few cores there are.
CP_SAT_THREADS = 8


def common_lanes(analysis: Analysis, strategy: str, tuning: Tuning, workers: int) -> list[Lane]:
    """The lanes of a solver or black-box strategy."""
    if strategy in BLACK_BOX:
        return copies(Lane(strategy, f"metaopt_smt.solvers.search.blackbox:{strategy}"), workers)
    limit, terms = LARGEST_MODEL[strategy], analysis.model_size()
    options = {"method": analysis.rewrite_for(strategy, tuning), "tuning": tuning}
    skip = f"the model would have about {terms:,} terms, and its limit is {limit:,}" if terms > limit else None
    if strategy == "mip":
        return [Lane("mip", _MODEL, options | {"engine": e}, e, skip=skip) for e in ("scip", "highs")]
    threads = max(CP_SAT_THREADS, workers) if strategy == "cp-sat" else 1
    return [Lane(strategy, _MODEL, options | {"engine": strategy}, threads=threads, skip=skip)]


def challenge_by(search: Lane, note: str | None = None) -> Lane:
    return Lane("challenge", "metaopt_smt.solvers.search.challenge:run", {"search": search, "note": note})


def copies(lane: Lane, count: int) -> list[Lane]:
    """The same search several times. Each copy gets its own seed."""
    return [lane] + [replace(lane, variant=str(number)) for number in range(2, count + 1)]


def shared(lanes: list[Lane], share: float) -> list[Lane]:
    """The lanes with one share divided among them."""
    return [replace(lane, share=share / len(lanes)) for lane in lanes]
