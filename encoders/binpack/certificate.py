"""Checking a bin packing witness: the heuristic is replayed, and the optimum is bounded by a given packing."""

from collections.abc import Sequence

from metaopt_smt.domain.analysis import Json, Score, Witness
from metaopt_smt.encoders.binpack.function import overflowing
from metaopt_smt.encoders.binpack.simulator import pack
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.graph.exact import non_negative
from metaopt_smt.model.errors import CheckError
from metaopt_smt.optima.packing import Item, Packing


def witness_of(study: Study, items: Sequence[Item], packing: Packing | None) -> Witness:
    """Items of size zero are absent, and are left out. A user's function is asked for its packing."""
    kept = {old: new for new, old in enumerate(i for i, item in enumerate(items) if any(item))}
    bins = None if packing is None else [mine for old in packing if (mine := sorted(kept[i] for i in old if i in kept))]
    certificate: Json = {"packing": bins}
    if study.askers:
        study.check_items(present := tuple(items[i] for i in kept))
        certificate["answers"] = {
            str(name): asker.ask(present) if present else [] for name, asker in study.askers.items()
        }
    return Witness({"items": [[str(size) for size in items[i]] for i in kept]}, certificate)


def items_of(given: Json) -> list[Item]:
    return [tuple(non_negative(size, "a size") for size in item) for item in given["items"]]


def packings(study: Study, witness: Witness) -> tuple[Packing, Packing]:
    """The heuristic's and the benchmark's."""
    items = items_of(witness.input)

    def packed(name: str) -> Packing:
        if name == "optimal":
            return list(witness.certificate["packing"])
        if name in study.askers:
            return list(witness.certificate["answers"][name])
        return pack(name, items, study.capacity)

    return packed(study.heuristic), packed(study.against)


def check(study: Study, witness: Witness) -> Score:
    items = items_of(witness.input)
    study.check_items(items)
    if study.needs_packing:
        _check_packing(study, items, packing := witness.certificate["packing"])
        if study.optimal_bins is not None and len(packing) > study.optimal_bins:
            raise CheckError(
                f"the best packing found needs {len(packing)} bins, but --optimal-bins is {study.optimal_bins}"
            )
    for name in study.askers:
        _check_packing(study, items, answer := witness.certificate["answers"][name], name)
        if not all(answer):
            raise CheckError(f"the packing of {name} has an empty bin")
    heuristic, benchmark = map(len, packings(study, witness))
    if study.against == "optimal" and study.optimal_bins is not None:
        benchmark = study.optimal_bins
    return Score(heuristic - benchmark, heuristic, benchmark, heuristic - benchmark)


def _check_packing(study: Study, items: Sequence[Item], packing: Packing, function: str | None = None) -> None:
    whose = "the certificate's packing" if function is None else f"the packing of {function}"
    if sorted(number for contents in packing for number in contents) != list(range(len(items))):
        raise CheckError(f"{whose} does not hold each item exactly once")
    if (position := overflowing(items, packing, study.capacity, may_round=function is not None)) is not None:
        raise CheckError(f"bin {position + 1} of {whose} overflows")
