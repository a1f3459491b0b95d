"""Bin packing as the portfolio sees it."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from metaopt_smt.domain.analysis import Analysis, Encoding, Json, Lane, Score, Sheet, Space, Tuning, Witness
from metaopt_smt.domain.inputs import open_input
from metaopt_smt.domain.options import Amount, Count, listed, or_default
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.binpack import certificate
from metaopt_smt.encoders.binpack.constructions import planted_theorem
from metaopt_smt.encoders.binpack.encoding import PackingModel
from metaopt_smt.encoders.binpack.optimum import best_packing, least_bins
from metaopt_smt.encoders.binpack.simplify import simplify
from metaopt_smt.encoders.binpack.space import PackingSpace
from metaopt_smt.encoders.binpack.study import Item, Study
from metaopt_smt.files.lists import number_columns
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import divide, non_negative, whole
from metaopt_smt.model.errors import CheckError, only_when
from metaopt_smt.solvers.search.strategies import BLACK_BOX, SOLVERS, challenge_by, common_lanes, copies, shared

_USUAL_ITEMS = 20
# Past this many sizes, the solvers rarely beat the planted search and never finish a proof.
_PROMISING_SIZES = 48


@dataclass(frozen=True)
class PackingAnalysis(Analysis):
    study: Study
    stated: frozenset[str] = frozenset(("items", "dims"))  # the others adapt to a given input
    notes: tuple[str, ...] = ()
    encoding: str | None = None

    domain = "binpack"
    strategies = ("planted", *SOLVERS, *BLACK_BOX)

    @staticmethod
    def restore(problem: Json) -> PackingAnalysis:
        return PackingAnalysis(Study.from_json(problem))

    def describe(self) -> Json:
        return self.study.to_json()

    def remarks(self) -> list[str]:
        return list(self.notes)

    def check(self, witness: Witness) -> Score:
        return certificate.check(self.study, witness)

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        notes = list(self.notes)
        items = self._read(source, notes)
        dims = len(items[0]) if items else self.study.dims
        items = [item for item in items if any(item)]
        fitted = {
            key: value for key, value in (("items", max(1, len(items))), ("dims", dims)) if key not in self.stated
        }
        study, packing = replace(self.study, **fitted), None  # type: ignore[arg-type]
        study.check_items(items)
        if study.needs_packing:
            packing, is_optimal = best_packing(items, study.capacity, seconds)
            if not is_optimal and study.optimal_bins is None:
                notes.append("the packing shown is the best found in time; with a better one the gap would be larger")
        return replace(self, study=study, notes=tuple(notes)), certificate.witness_of(items, packing)

    def _read(self, source: object, notes: list[str]) -> list[Item]:
        data: Any = open_input(source, "binpack", notes, self.encoding)
        if isinstance(data, Table):
            names, rows = number_columns(data, ("size",), notes)
            if len(rows) == 1 and not names and self.study.dims == 1:
                rows = [[size] for size in rows[0]]
            elif not names and len(rows[0]) > 1 and "dims" not in self.stated and self.study.dims == 1:
                raise InputError(
                    f"{data.name} has {len(rows[0])} numbers in a row; "
                    f"give --dims {len(rows[0])} if they are one item's sizes"
                )
            data = rows
        data = data.get("items") if isinstance(data, Mapping) else data.tolist() if hasattr(data, "tolist") else data
        if not isinstance(data, list | tuple):
            raise InputError('expected a list of items, or {"items": [[size, ...], ...]}')
        vectors = (item if isinstance(item, list | tuple) else [item] for item in data)
        return [tuple(non_negative(size, f"a size of item {n}") for size in item) for n, item in enumerate(vectors, 1)]

    def encode(self, tuning: Tuning) -> Encoding:
        model = PackingModel(self.study)
        return Encoding(model.spec, model.witness, model.focus if model.narrow and self.study.optimal_bins else None)

    def model_size(self) -> int:
        study = self.study
        return study.items**2 * study.dims * (12 if study.against == "optimal" else 30)

    def space(self) -> Space:
        return PackingSpace(self.study)

    def lanes(self, strategy: str, tuning: Tuning, workers: int) -> list[Lane]:
        if strategy == "planted":
            return copies(Lane("planted", "metaopt_smt.encoders.binpack.planted:run", {"study": self.study}), workers)
        return common_lanes(self, strategy, tuning, workers)

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        study = self.study
        (z3,), (cp_sat,), (anneal,) = (self.lanes(name, tuning, 1) for name in ("z3", "cp-sat", "anneal"))
        planted = self.lanes("planted", tuning, max(1, workers - 1))
        if study.items * study.dims > _PROMISING_SIZES:
            return [*self.lanes("planted", tuning, workers), *shared([anneal, cp_sat, z3], 0.3)]
        prover, other = (z3, cp_sat) if study.continuous else (cp_sat, z3)
        return [*planted, replace(other, share=0.3), replace(prover, share=3), replace(anneal, share=0.2)]

    def challenger(self) -> Lane:
        return challenge_by(self.lanes("planted", Tuning(), 1)[0])

    @property
    def may_stop_short(self) -> bool:
        return self.study.against == "optimal" and self.study.optimal_bins is None

    def finished(self, witness: Witness, seconds: float) -> tuple[Witness, bool]:
        items, shown = certificate.items_of(witness.input), witness.certificate["packing"]
        if len(shown) <= least_bins(items, self.study.capacity):
            return witness, True
        packing, is_optimal = best_packing(items, self.study.capacity, seconds)
        return certificate.witness_of(items, packing), is_optimal

    def constructions(self) -> list[Witness]:
        study, found = self.study, []
        bins = min(study.optimal_bins or study.items, study.items // 3)
        if study.heuristic == "ffd" and study.dims > 1 and 1 < bins <= 1000:
            sizes, packing = planted_theorem(bins)
            items = [
                tuple(divide(size * study.capacity, 100) for size in item) + (0,) * (study.dims - 2) for item in sizes
            ]
            with contextlib.suppress(CheckError):
                self.check(witness := certificate.witness_of(items, packing if study.needs_packing else None))
                found.append(witness)
        return found

    def simplify(self, shrinker: Shrinker) -> None:
        simplify(self.study, shrinker)

    def details(self, witness: Witness, score: Score) -> Json:
        heuristic, benchmark = certificate.packings(self.study, witness)
        return {"heuristic_packing": heuristic, "benchmark_packing": benchmark}

    def sheet(self, given: Json) -> Sheet:
        header = ["size"] if self.study.dims == 1 else [f"size{dim + 1}" for dim in range(self.study.dims)]
        return [list(header), *map(list, certificate.items_of(given))]


def binpack(
    heuristic: str = "ffd",
    *,
    against: str = "optimal",
    items: Count | None = None,
    dims: Count | None = None,
    capacity: Amount = 100,
    min_size: Amount | None = None,
    max_size: Amount | None = None,
    sizes: str | Sequence[Amount] | None = None,
    optimal_bins: Count | None = None,
    continuous: bool = False,
    encoding: str | None = None,
) -> Analysis:
    """How many more bins than the benchmark can a heuristic need?

    The arguments are the options of `metaopt-smt binpack`.
    """
    only_when(sizes is None, "without --sizes", min_size=min_size, max_size=max_size)
    size = non_negative(capacity, "--capacity")
    allowed = (
        None if sizes is None else tuple(sorted({non_negative(s, "each of --sizes") for s in listed(sizes) or [""]}))
    )
    if allowed and allowed[-1] > size:
        raise InputError(f"--sizes allows an item of {allowed[-1]}, which is larger than a bin of {size}")
    study = Study(
        heuristic,
        against,
        whole(or_default(items, _USUAL_ITEMS), "--items", 1),
        whole(or_default(dims, 2 if "ffd-div" in (heuristic, against) else 1), "--dims", 1),
        size,
        allowed[0] if allowed else non_negative(or_default(min_size, 0), "--min-size"),
        allowed[-1] if allowed else non_negative(or_default(max_size, size), "--max-size"),
        allowed,
        None if optimal_bins is None else whole(optimal_bins, "--optimal-bins", 1),
        bool(continuous),
    )
    stated = frozenset(name for name, value in (("items", items), ("dims", dims)) if value is not None)
    return PackingAnalysis(study, stated, (), encoding)
