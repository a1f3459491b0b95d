"""The built-in and library functions that a traced function may call."""

import collections
import fractions
import heapq
import itertools
import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from metaopt_smt.graph.expr import Expr, Sort, Term
from metaopt_smt.graph.helpers import negate, total, where
from metaopt_smt.model.tracing import ordering, slots
from metaopt_smt.model.tracing.containers import Methods, build
from metaopt_smt.model.tracing.operators import binary, natively, truth
from metaopt_smt.model.tracing.path import Path
from metaopt_smt.model.tracing.values import (
    UNSET,
    Box,
    Quotient,
    Slot,
    Stream,
    UntranslatableError,
    both,
    either,
    is_concrete,
    is_false,
    is_infinite,
    is_number,
    merge,
    plain,
    select,
)


class Library:
    def __init__(self, path: Path, call: Callable[..., Any]) -> None:
        self.path, self.call = path, call
        numeric: dict[Any, Callable[[Expr], Any]] = {
            abs: abs, float: operator.pos, fractions.Fraction: operator.pos, math.floor: path.graph.floor,
            math.ceil: lambda x: -path.graph.floor(-x), int: self._truncated, round: self._rounded,
        }  # fmt: skip
        self.functions: dict[Any, Callable[..., Any]] = {
            **{function: partial(self._numeric, function, on_input) for function, on_input in numeric.items()},
            **{
                getattr(itertools, name): partial(self._combined, name)
                for name in ("product", "combinations", "permutations", "pairwise")
            },
            **{kind: partial(self._container, kind.__name__) for kind in (list, set, dict, collections.deque)},
            min: partial(ordering.extreme, path, call, False),
            max: partial(ordering.extreme, path, call, True),
            sorted: partial(ordering.in_order, path, call),
            any: partial(self._search, True),
            all: partial(self._search, False),
            sum: partial(self._fold, operator.add, 0),
            math.prod: partial(self._fold, operator.mul, 1),
            bool: lambda value=False: truth(path, value),
            len: lambda value: len(value) if isinstance(value, range) else slots.length(self._all(value, True)),
            tuple: lambda value=(): tuple(slots.certain(self._all(value), "a tuple")),
            reversed: lambda value: path.each(self._reversed, value),
            math.isinf: lambda value: path.each(is_infinite, value),
            iter: lambda value: Stream(slots.iterate(path, value)),
            divmod: lambda a, b: (binary(path, operator.floordiv, a, b), binary(path, operator.mod, a, b)),
            range: self._range,
            enumerate: self._enumerate,
            zip: self._zip,
            next: self._next,
            map: lambda f, *each: Stream(self._mapped(lambda args: (True, call(f, *args)), self._zip(*each))),
            filter: lambda f, items: Stream(
                self._mapped(lambda x: (truth(path, x if f is None else call(f, x)), x), items)
            ),
            collections.defaultdict: lambda factory: Box("dict", [], path.guard, default=factory),
            heapq.heapify: lambda heap: ordering.as_heap(path, heap, True) and None,
            heapq.heappush: lambda heap, item: Methods(path, call, ordering.as_heap(path, heap)).append(item),
            heapq.heappop: self._heap_pop,
            heapq.heapreplace: self._heap_pop,
        }

    def _all(self, value: Any, any_order: bool = False) -> list[Slot]:
        return list(slots.iterate(self.path, value, any_order))

    def _reversed(self, value: Any) -> Stream:
        return Stream(slots.backwards(self.path, value) if isinstance(value, Box) else iter(self._all(value)[::-1]))

    def _numeric(self, function: Any, on_input: Callable[[Expr], Any], *args: Any) -> Any:
        def apply(*values: Any) -> Any:
            if is_concrete(values):
                return natively(self.path, function, *values)
            if len(values) == 2 and function is fractions.Fraction:
                return binary(self.path, operator.truediv, *values)
            if len(values) == 1 and isinstance(values[0], Quotient) and function in (abs, float, fractions.Fraction):
                return Quotient(apply(values[0].top), values[0].bottom)
            if len(values) == 1 and isinstance(ratio := values[0], Quotient):
                cases = self.path.values_of(self.path.graph.node(ratio.bottom), "the divisor of a rounded quotient")
                return self.path.branch(
                    (when, partial(apply, plain(ratio.top * fractions.Fraction(1, n)))) for when, n in cases if n > 0
                )
            if len(values) == 1 and isinstance(values[0], Expr):
                return plain(on_input(values[0]))
            raise UntranslatableError(f"{function.__name__} is not supported on these values")

        return self.path.each(apply, *args)

    def _truncated(self, value: Expr) -> Term:
        return where(value < 0, -self.path.graph.floor(-value), self.path.graph.floor(value))

    def _rounded(self, value: Expr) -> Term:
        """Halves go to the even side."""
        shifted = value + fractions.Fraction(1, 2)
        up = self.path.graph.floor(shifted)
        return value if value.sort is not Sort.REAL else up - ((up == shifted) & (up % 2 == 1))

    def _container(self, kind: str, items: Any = (), *, maxlen: Any = None) -> Box:
        if maxlen is not None:
            if kind != "deque" or not isinstance(maxlen, int):
                raise UntranslatableError("only a deque takes a maxlen, which must not depend on the input")
            Methods(self.path, self.call, box := Box(kind, [], self.path.guard, most=maxlen)).extend(items)
            return box
        if kind == "list" and getattr(items, "is_unordered", False):
            return Box("bag", self._all(items, True), self.path.guard, is_unordered=True)
        if kind == "dict" and isinstance(items, Box) and items.kind == "dict":
            return Box("dict", slots.view(self.path, items), self.path.guard)
        found = self._all(items, kind == "set")
        if kind == "dict":
            found = [(present, tuple(slots.certain(self._all(item), "a dict's item"))) for present, item in found]
        return build(self.path, kind, found)

    def _combined(self, name: str, *args: Any, **kwargs: Any) -> Stream:
        sources = [arg if isinstance(arg, int) else self._all(arg) for arg in args]
        if name == "pairwise":
            sources = [slots.compact(self.path, source) for source in sources if isinstance(source, list)]
        groups = getattr(itertools, name)(*sources, **kwargs)
        return Stream((both(*(present for present, _ in group)), tuple(item for _, item in group)) for group in groups)

    def _scan(self, items: Any, test: Callable[[Any], Term], any_order: bool) -> list[Slot]:
        """The items that pass the test. Each is computed only where none before it has passed."""
        path, passed = self.path, []
        with path.under(True):
            for present, item in slots.iterate(path, items, any_order):
                with path.under(present):
                    passed.append((both(present, test(item)), item))
                path.guard = both(path.guard, negate(passed[-1][0])) if passed else path.guard
                if is_false(path.guard):
                    break
        return passed

    def _search(self, wanted: bool, items: Any) -> Term:
        def test(item: Any) -> Term:
            return truth(self.path, item) if wanted else negate(truth(self.path, item))

        found = either(*(passed for passed, _ in self._scan(items, test, True)))
        return found if wanted else plain(negate(found))

    def _next(self, items: Any, default: Any = UNSET) -> Any:
        options = self._scan(items, lambda item: True, False)
        if default is UNSET:
            self.path.risk(negate(either(*(present for present, _ in options))), "StopIteration")
        return select(options if default is UNSET else [*options, (True, default)])

    def _fold(self, op: Callable[[Any, Any], Any], neutral: int, items: Any, start: Any = UNSET) -> Any:
        result, found = neutral if start is UNSET else start, self._all(items, start is UNSET or is_number(start))
        if op is operator.add and is_number(result) and all(is_number(item) for _, item in found):
            return plain(total([result, *(where(present, item, 0) for present, item in found)]))
        for present, item in found:
            with self.path.under(present):
                result = merge(present, binary(self.path, op, result, item), result)
        return result

    def _range(self, *args: Any) -> Any:
        return self.path.each(self._one_range, *args)

    def _one_range(self, *args: Any) -> Any:
        if is_concrete(args):
            return natively(self.path, range, *args)
        start, stop, step = (0, *args, 1) if len(args) == 1 else (*args, 1)[:3]
        if not isinstance(step, int) or not step or not is_number(start) or not is_number(stop):
            raise UntranslatableError("a range needs numbers, and a fixed step")
        first, last = self.path.graph.node(start), self.path.graph.node(stop)
        ends = [value for end in (first, last) for _, value in self.path.values_of(end, "the end of a range")]
        if abs(step) == 1 or isinstance(start, int):
            # The loop's variable stays a plain number, which keeps indexing by it cheap.
            steps: Any = range(
                int(first.low) if step > 0 else int(first.high), max(ends) if step > 0 else min(ends), step
            )
        else:
            steps = [plain(start + step * i) for i in range((max(ends) - min(ends)) // abs(step) + 1)]
        inside = [(both(plain((i - start) * step >= 0), plain((stop - i) * step > 0)), i) for i in steps]
        return Box("list", [slot for slot in inside if not is_false(slot[0])], self.path.guard)

    def _enumerate(self, items: Any, start: Any = 0) -> Stream:
        def numbered() -> Iterator[Slot]:
            number = start
            for present, item in slots.iterate(self.path, items):
                yield present, (number, item)
                number = plain(number + present)

        return Stream(numbered())

    def _zip(self, *sources: Any, strict: bool = False) -> Stream:
        def rows() -> Iterator[Slot]:
            for row in itertools.zip_longest(*(slots.lined_up(self.path, s) for s in sources), fillvalue=(False, None)):
                presences = [present for present, _ in row]
                if strict:
                    self.path.risk(
                        both(either(*presences), negate(both(*presences))),
                        "ValueError: zip's arguments differ in length",
                    )
                if not is_false(both(*presences)):
                    yield both(*presences), tuple(item for _, item in row)

        return Stream(rows())

    def _mapped(self, function: Callable[[Any], Slot], items: Any) -> Iterator[Slot]:
        for present, item in slots.iterate(self.path, items):
            results = []
            with self.path.under(present):
                results.append(function(item))
            yield from ((both(present, kept), value) for kept, value in results)

    def _heap_pop(self, heap: Any, *pushed: Any) -> Any:
        methods = Methods(self.path, self.call, ordering.as_heap(self.path, heap))
        least = ordering.extreme(self.path, self.call, False, heap)
        methods.remove(least)
        methods.extend(pushed)
        return least
