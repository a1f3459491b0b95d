"""Checking a bin packing witness: the heuristic is replayed, and the optimum is bounded by a given packing."""

from collections.abc import Sequence

from metaopt_smt.domain.analysis import Json, Score, Witness
from metaopt_smt.encoders.binpack.simulator import pack
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.graph.exact import non_negative
from metaopt_smt.model.errors import CheckError
from metaopt_smt.optima.packing import Item, Packing


def witness_of(items: Sequence[Item], packing: Packing | None) -> Witness:
    """Items of size zero are absent, and are left out."""
    kept = {old: new for new, old in enumerate(i for i, item in enumerate(items) if any(item))}
    bins = None if packing is None else [mine for old in packing if (mine := sorted(kept[i] for i in old if i in kept))]
    return Witness({"items": [[str(size) for size in items[i]] for i in kept]}, {"packing": bins})


def items_of(given: Json) -> list[Item]:
    return [tuple(non_negative(size, "a size") for size in item) for item in given["items"]]


def packings(study: Study, witness: Witness) -> tuple[Packing, Packing]:
    """The heuristic's and the benchmark's."""
    items = items_of(witness.input)
    is_optimal = study.against == "optimal"
    benchmark = witness.certificate["packing"] if is_optimal else pack(study.against, items, study.capacity)
    return pack(study.heuristic, items, study.capacity), benchmark


def check(study: Study, witness: Witness) -> Score:
    items = items_of(witness.input)
    study.check_items(items)
    if study.needs_packing:
        _check_packing(study, items, witness.certificate["packing"])
    heuristic, benchmark = map(len, packings(study, witness))
    if study.against == "optimal" and study.optimal_bins is not None:
        benchmark = study.optimal_bins
    return Score(heuristic - benchmark, heuristic, benchmark, heuristic - benchmark)


def _check_packing(study: Study, items: Sequence[Item], packing: Packing) -> None:
    if sorted(number for contents in packing for number in contents) != list(range(len(items))):
        raise CheckError("the certificate's packing does not hold each item exactly once")
    for position, contents in enumerate(packing, 1):
        if any(sum(items[number][dim] for number in contents) > study.capacity for dim in range(study.dims)):
            raise CheckError(f"bin {position} of the certificate's packing overflows")
    if study.optimal_bins is not None and len(packing) > study.optimal_bins:
        raise CheckError(
            f"the best packing found needs {len(packing)} bins, but --optimal-bins is {study.optimal_bins}"
        )
