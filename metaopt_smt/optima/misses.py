"""`mo.fewest_misses`."""

from collections.abc import Hashable, Iterable, Sequence

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, whole
from metaopt_smt.graph.expr import Expr, Operand, Sort, Term
from metaopt_smt.graph.helpers import all_of, any_of, is_leq, negate, total, where
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.optima.optimum import Answer, Model, Optimum, terms_of


class _Misses(Optimum):
    """A decision says whether a page stays until its next request. That leaves no slots to tell apart."""

    name, sign = "fewest_misses", -1

    def __init__(self, trace: list[Term], slots: int) -> None:
        super().__init__(trace)
        self.slots = slots

    def encode(self, model: Model, data: Sequence[Term]) -> Term:
        trace = list(map(model.graph.node, data))
        pages = _few_pages(trace)
        # Whether each page is in the cache: of all that there are, or else of those requested so far.
        held: list[tuple[Term, Term]] = [(page, False) for page in pages or ()]
        hits = []
        for request, stays in zip(trace, model.decisions("stays", [1] * len(trace)), strict=True):
            wanted = [request == page for page, _ in held]
            hits.append(any_of(all_of([is_it, is_in]) for is_it, (_, is_in) in zip(wanted, held, strict=True)))
            others = [all_of([negate(is_it), is_in]) for is_it, (_, is_in) in zip(wanted, held, strict=True)]
            model.require([is_leq(total(others), self.slots - 1)])
            if pages:
                held = [(page, where(is_it, stays, is_in)) for is_it, (page, is_in) in zip(wanted, held, strict=True)]
            else:
                held = [*((page, is_in) for (page, _), is_in in zip(held, others, strict=True)), (request, stays)]
        return len(trace) - total(hits)

    def search(self, numbers: Sequence[Hashable], steps: int) -> Answer:
        """Belady's rule: evict the page that is needed last."""
        count, upcoming = len(numbers), dict[Hashable, int]()
        following = [count] * count
        for now in reversed(range(count)):
            following[now], upcoming[numbers[now]] = upcoming.get(numbers[now], count + now), now
        stays, cache = [0] * count, dict[int, int]()  # from a page's next request to its last
        for now in range(count):
            if now in cache:
                stays[cache.pop(now)] = 1
            elif len(cache) == self.slots:
                del cache[max(cache)]
            cache[following[now]] = now
        return Answer(count - sum(stays), stays, True)


def _few_pages(trace: Sequence[Expr]) -> Sequence[Number] | None:
    """Every page that may be requested, if those are fewer than the requests."""
    if not all(is_bounded(request) and request.sort is not Sort.REAL for request in trace):
        return None
    low, high = (pick(end for request in trace for end in ends(request)) for pick in (min, max))
    return range(int(low), int(high) + 1) if high - low < len(trace) else None


def fewest_misses(trace: Iterable[Operand | Hashable], slots: int) -> Term:
    """The fewest misses of a cache that starts empty, loads every page that it misses, and knows the future.

    Args:
        trace: The pages in the order requested. Without expressions, a page may be any name.
        slots: How many pages the cache holds, as a plain number.
    """
    if not isinstance(trace, Iterable):
        raise InputError(f"the trace must be a list, not {repr(trace)[:60]}")
    pages, slots = list(trace), whole(slots, "the number of slots", 1)
    if any(isinstance(page, Expr) for page in pages):
        return _Misses(terms_of(pages, "the trace"), slots).value()
    return _Misses([], slots).search(pages, 0).value
