"""One bin packing question."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.asking import Asker
from metaopt_smt.domain.options import Options, check_different
from metaopt_smt.domain.presenter import counted
from metaopt_smt.domain.user_function import UserFunction, side_from_json, side_to_json, sides_of
from metaopt_smt.encoders.binpack.function import Packer
from metaopt_smt.encoders.binpack.options import (
    AGAINST,
    CAPACITY,
    CONTINUOUS,
    DIMS,
    HEURISTIC,
    ITEMS,
    MAX_SIZE,
    MIN_SIZE,
    OPTIMAL_BINS,
    SIZES,
)
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show
from metaopt_smt.model.errors import CheckError
from metaopt_smt.optima.packing import Item, Packing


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
        check_different(HEURISTIC.check(self.heuristic), AGAINST.check(self.against))
        ITEMS.check(self.items)
        DIMS.check(self.dims)
        if self.optimal_bins is not None:
            OPTIMAL_BINS.check(self.optimal_bins)
        if "ffd-div" in (self.heuristic, self.against) and self.dims != 2:
            raise InputError("ffd-div orders items by their first size over their second, so it needs --dims 2")
        if self.capacity <= 0:
            raise InputError("--capacity must be above 0")
        named = [(CAPACITY, self.capacity), (MIN_SIZE, self.min_size), (MAX_SIZE, self.max_size)]
        for what, size in [*named, *((SIZES, size) for size in self.sizes or ())]:
            if size > self.capacity:
                raise InputError(
                    f"{what} allows an item of {show(size)}, which is larger than a bin of {show(self.capacity)}"
                )
            if size.denominator != 1 and not self.continuous:
                raise InputError(f"{what} must be a whole number unless you give --continuous, but is {show(size)}")
        if self.min_size > self.max_size or not self.max_size:
            raise InputError(f"no item has a size from {show(self.min_size)} to {show(self.max_size)}")

    @staticmethod
    def from_options(options: Options) -> Study:
        options.refuse_unless(SIZES not in options, MIN_SIZE, MAX_SIZE)
        names, capacity, sizes = sides_of(options, HEURISTIC, AGAINST), options[CAPACITY], None
        low, high = options[MIN_SIZE], capacity
        if MAX_SIZE in options:
            high = options[MAX_SIZE]
        if SIZES in options:
            sizes = tuple(sorted({non_negative(size, f"each of {SIZES}") for size in options[SIZES] or [""]}))
            low, high = sizes[0], sizes[-1]
            if high > capacity:
                raise InputError(f"{SIZES} allows an item of {high}, which is larger than a bin of {capacity}")
        dims = 2 if DIMS not in options and "ffd-div" in names else options[DIMS]
        return Study(
            *names,
            options[ITEMS],
            dims,
            capacity,
            low,
            high,
            sizes,
            options.if_given(OPTIMAL_BINS),
            options[CONTINUOUS],
        )

    @cached_property
    def askers(self) -> dict[str, Asker[Item, Packing]]:
        """For each side that is a user's function, by its name."""
        packer = Packer(self.capacity, self.min_size, self.sizes)
        return {side: Asker(side, packer) for side in (self.heuristic, self.against) if isinstance(side, UserFunction)}

    @property
    def needs_packing(self) -> bool:
        """Whether a witness must show a packing of its own."""
        return self.against == "optimal" or self.optimal_bins is not None

    def check_items(self, items: Sequence[Item]) -> None:
        if len(items) > self.items:
            raise CheckError(f"there are {len(items)} items, but --items is {self.items}")
        for number, item in enumerate(items, 1):
            if len(item) != self.dims or not any(item):
                raise CheckError(f"item {number} must have {counted(self.dims, 'size')}, not all zero")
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
        sides = {key: side_to_json(getattr(self, key)) for key in ("heuristic", "against")}
        return (
            {f.name: getattr(self, f.name) for f in fields(self)}
            | sides
            | sizes
            | {"sizes": self.sizes and [str(size) for size in self.sizes]}
        )

    @staticmethod
    def from_json(data: Json) -> Study:
        capacity, low, high = (non_negative(data[key], key) for key in ("capacity", "min_size", "max_size"))
        sizes = data["sizes"] and tuple(non_negative(size, "a size") for size in data["sizes"])
        names = side_from_json(data["heuristic"]), side_from_json(data["against"])
        return Study(
            *names, data["items"], data["dims"], capacity, low, high, sizes, data["optimal_bins"], data["continuous"]
        )
