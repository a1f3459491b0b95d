"""One bin packing question."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from metaopt_smt.domain.analysis import Json
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show, whole
from metaopt_smt.model.errors import CheckError, one_of

HEURISTICS = ("ffd", "ffd-prod", "ffd-div", "ff")
MAX_ITEMS = 100_000

Item = tuple[Number, ...]


@dataclass(frozen=True)
class Study:
    heuristic: str
    against: str
    items: int
    dims: int
    capacity: Number
    min_size: Number
    max_size: Number
    sizes: tuple[Number, ...] | None = None
    optimal_bins: int | None = None
    continuous: bool = False

    def __post_init__(self) -> None:
        one_of(self.heuristic, HEURISTICS, "heuristic")
        one_of(self.against, ("optimal", *HEURISTICS), "benchmark")
        if self.heuristic == self.against:
            raise InputError(f"--against must differ from --heuristic, but both are {self.heuristic}")
        whole(self.items, "--items", 1, MAX_ITEMS)
        whole(self.dims, "--dims", 1, 100)
        if self.optimal_bins is not None:
            whole(self.optimal_bins, "--optimal-bins", 1, MAX_ITEMS)
        if "ffd-div" in (self.heuristic, self.against) and self.dims != 2:
            raise InputError("ffd-div orders items by their first size over their second, so it needs --dims 2")
        if self.capacity <= 0:
            raise InputError("--capacity must be above 0")
        named = [("--capacity", self.capacity), ("--min-size", self.min_size), ("--max-size", self.max_size)]
        for what, size in named + [("--sizes", size) for size in self.sizes or ()]:
            if size > self.capacity:
                raise InputError(
                    f"{what} allows an item of {show(size)}, which is larger than a bin of {show(self.capacity)}"
                )
            if size.denominator != 1 and not self.continuous:
                raise InputError(f"{what} must be a whole number unless you give --continuous, but is {show(size)}")
        if self.min_size > self.max_size or not self.max_size:
            raise InputError(f"no item has a size from {show(self.min_size)} to {show(self.max_size)}")

    @property
    def needs_packing(self) -> bool:
        """Whether a witness must show a packing of its own."""
        return self.against == "optimal" or self.optimal_bins is not None

    def check_items(self, items: Sequence[Item]) -> None:
        if len(items) > self.items:
            raise CheckError(f"there are {len(items)} items, but --items is {self.items}")
        for number, item in enumerate(items, 1):
            if len(item) != self.dims or not any(item):
                raise CheckError(f"item {number} must have {self.dims} size{'s' * (self.dims > 1)}, not all zero")
            for size in item:
                if size > self.capacity:
                    raise CheckError(
                        f"item {number} has the size {show(size)}, which is larger than a bin of {show(self.capacity)}"
                    )
                if size.denominator != 1 and not self.continuous:
                    raise CheckError(
                        f"item {number} has the size {show(size)}, and sizes are whole numbers without --continuous"
                    )
                if not self.min_size <= size <= self.max_size or (self.sizes is not None and size not in self.sizes):
                    raise CheckError(
                        f"item {number} has the size {show(size)}, which --min-size, --max-size or --sizes excludes"
                    )

    def to_json(self) -> Json:
        sizes = {key: str(getattr(self, key)) for key in ("capacity", "min_size", "max_size")}
        return vars(self) | sizes | {"sizes": self.sizes and [str(size) for size in self.sizes]}

    @staticmethod
    def from_json(data: Json) -> Study:
        capacity, low, high = (non_negative(data[key], key) for key in ("capacity", "min_size", "max_size"))
        sizes = data["sizes"] and tuple(non_negative(size, "a size") for size in data["sizes"])
        names = data["heuristic"], data["against"]
        return Study(
            *names, data["items"], data["dims"], capacity, low, high, sizes, data["optimal_bins"], data["continuous"]
        )
