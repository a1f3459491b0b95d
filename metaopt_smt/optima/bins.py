"""`mo.fewest_bins`."""

from collections.abc import Iterable, Sequence

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, show
from metaopt_smt.graph.expr import Expr, Operand, Term
from metaopt_smt.graph.helpers import is_leq, maximum
from metaopt_smt.optima.groups import assignment, load, places_in
from metaopt_smt.optima.optimum import Answer, Model, Optimum, term_of, terms_of, whole_numbers
from metaopt_smt.optima.packing import Item, best_packing, quick_packing


class _Bins(Optimum):
    """The data are the capacity, and then each item's sizes."""

    name, sign = "fewest_bins", -1

    def __init__(self, capacity: Term, items: list[list[Term]]) -> None:
        super().__init__([capacity, *(size for item in items for size in item)])
        self.count, self.dims = len(items), len(items[0]) if items else 1

    @property
    def is_always_feasible(self) -> bool:
        capacity, *sizes = self.data
        return all(isinstance(size, Expr) and size.low >= 0 and (size - capacity).high <= 0 for size in sizes)

    @property
    def amounts(self) -> list[Term]:
        return self.data

    @property
    def unordered(self) -> list[Term]:
        return self.data[1:] if self.dims == 1 else []

    def encode(self, model: Model, data: Sequence[Term]) -> Term:
        places = assignment(model, "bin", self.count, self.count)
        for dim in range(self.dims):
            sizes = data[1 + dim :: self.dims]
            model.require(is_leq(load(sizes, places, number), data[0]) for number in range(self.count))
        return maximum(places, -1) + 1

    def _items(self, numbers: Sequence[Number]) -> tuple[list[Item], int]:
        if (largest := max(numbers)) > numbers[0]:
            raise InputError(f"an item of {show(largest)} is larger than a bin of {show(numbers[0])}")
        capacity, *sizes = whole_numbers(numbers, "sizes")[0]
        return list(zip(*(sizes[dim :: self.dims] for dim in range(self.dims)), strict=True)), capacity or 1

    def search(self, numbers: Sequence[Number], steps: int) -> Answer:
        packing, is_optimal = quick_packing(*self._items(numbers), steps)
        return Answer(len(packing), places_in(packing), is_optimal)

    def by_solver(self, numbers: Sequence[Number], found: Answer, seconds: float) -> Answer:
        """Counting the ways to fill a bin is far quicker than the encoding, where it can be done."""
        packing, is_optimal = best_packing(*self._items(numbers), seconds / 2)
        found = Answer(len(packing), places_in(packing), is_optimal)
        return found if is_optimal else super().by_solver(numbers, found, seconds / 2)


def fewest_bins(sizes: Iterable[Operand | Iterable[Operand]], capacity: Operand) -> Term:
    """The fewest bins that hold all the items. Even an item of size 0 needs a bin.

    Args:
        sizes: A size for each item, or a tuple with its size in each dimension.
        capacity: The size of a bin, in every dimension.
    """
    if isinstance(sizes, str) or not isinstance(sizes, Iterable):
        raise InputError(f"the sizes must be a list, not {repr(sizes)[:60]}")
    items = [terms_of(item if isinstance(item, Iterable) else [item], "the sizes") for item in sizes]
    if len({len(item) for item in items}) > 1 or not all(items):
        raise InputError("every item needs the same number of sizes, and at least one")
    return _Bins(term_of(capacity, "a number for the capacity"), items).value()
