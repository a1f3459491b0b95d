"""The built-in and library functions that a traced function may call."""

import collections
import itertools
import math
import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from metaopt_smt.functions.tracing import ordering, rounding, slots
from metaopt_smt.functions.tracing.arithmetic import Operator, converted, natively, on_input
from metaopt_smt.functions.tracing.containers import Methods, build, members_from
from metaopt_smt.functions.tracing.operators import binary, truth
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.scopes import Closure
from metaopt_smt.functions.tracing.values import (
    UNSET,
    Box,
    Real,
    Record,
    Routine,
    Slot,
    Stream,
    UntranslatableError,
    as_real,
    both,
    either,
    is_concrete,
    is_false,
    is_infinite,
    is_integer,
    is_number,
    is_unordered,
    kind_of,
    merge,
    plain,
    select,
)
from metaopt_smt.graph.expr import Term
from metaopt_smt.graph.helpers import negate


def _refusal(name: str, *values: Any) -> UntranslatableError:
    return UntranslatableError(f"{name} is not supported on a {' and a '.join(map(kind_of, values))}")


class Library:
    """Each function takes its arguments only as the real one does, so that a wrong call is never translated."""

    def __init__(self, path: Path, call: Callable[..., Any]) -> None:
        self.path, self.call = path, call
        conversions = (abs, float, Fraction, math.floor, math.ceil, int, round)
        self.functions: dict[Any, Callable[..., Any]] = {
            **{function: partial(self._numeric, function) for function in conversions},
            list: lambda items=(), /: self.collected("list", items),
            set: lambda items=(), /: self.collected("set", items),
            dict: self._dict,
            collections.deque: self._deque,
            collections.defaultdict: self._defaultdict,
            tuple: lambda items=(), /: tuple(slots.certain(self._all(items), "a tuple")),
            min: partial(ordering.extreme, path, call, False),
            max: partial(ordering.extreme, path, call, True),
            sorted: partial(ordering.in_order, path, call),
            any: partial(self._search, True),
            all: partial(self._search, False),
            sum: lambda items, /, start=0: self._fold(operator.add, 0, items, start),
            math.prod: lambda items, /, *, start=1: self._fold(operator.mul, 1, items, start),
            bool: lambda value=False, /: truth(path, value),
            len: lambda value, /: path.each(self._length, value),
            reversed: lambda value, /: path.each(self._reversed, value),
            math.isinf: lambda value, /: path.each(self._is_infinite, value),
            iter: lambda value, /: value if isinstance(value, Stream) else Stream(slots.iterate(path, value)),
            divmod: lambda a, b, /: (binary(path, operator.floordiv, a, b), binary(path, operator.mod, a, b)),
            range: lambda *args: path.each(self._range, *args),
            enumerate: self._enumerate,
            zip: lambda *sources, strict=False: path.each(partial(self._zip, strict), *sources),
            next: self._next,
            map: self._map,
            filter: self._filter,
            itertools.pairwise: lambda items, /: path.each(self._pairwise, items),
            itertools.product: self._product,
            itertools.combinations: lambda items, /, r: self._selections(itertools.combinations, items, r),
            itertools.permutations: lambda items, /, r=None: self._selections(itertools.permutations, items, r),
        }

    def _all(self, value: Any) -> list[Slot]:
        return list(slots.iterate(self.path, value))

    def _length(self, value: Any) -> Term:
        if isinstance(value, range):
            return natively(self.path, len, value)  # type: ignore[no-any-return]
        if isinstance(value, tuple | str):
            return len(value)
        if value is None:
            self.path.fail("TypeError: None has no len")
        if not isinstance(value, Box):
            raise _refusal("len", value)
        return slots.length(slots.view(self.path, value))

    def _reversed(self, value: Any) -> Stream:
        if isinstance(value, Stream):
            raise _refusal("reversed", value)
        return Stream(slots.backwards(self.path, value) if isinstance(value, Box) else iter(self._all(value)[::-1]))

    def _is_infinite(self, value: Any) -> bool:
        if not is_number(value) and not is_infinite(value):
            raise _refusal("isinf", value)
        if is_number(value):
            rounding.check_range(self.path, as_real(value))
        return is_infinite(value)

    def _numeric(self, function: Any, /, *args: Any) -> Any:
        def apply(*values: Any) -> Any:
            is_exact = self.path.takes_reals and any(isinstance(value, Real) for value in values)
            if is_concrete(values) and not is_exact:
                return natively(self.path, function, *values)
            if len(values) == 1 and is_number(values[0]):
                return converted(self.path, function, values[0])
            if (
                len(values) == 2
                and function is Fraction
                and all(is_number(v) and float not in as_real(v).types for v in values)
            ):
                return binary(self.path, operator.truediv, converted(self.path, Fraction, values[0]), values[1])
            raise _refusal(function.__name__, *values)

        return self.path.each(apply, *args)

    def collected(self, kind: str, items: Any) -> Box:
        """A new list or set."""
        kind = "bag" if kind == "list" and is_unordered(items) else kind
        found = slots.iterate(self.path, items, any_order=kind != "list")
        return build(self.path, kind, found if kind in ("list", "bag") else members_from(items, found))

    def _dict(self, items: Any = (), /) -> Box:
        def entry(item: Any) -> Slot:
            pair = tuple(slots.certain(self._all(item), "a dict's item"))
            return (True, pair) if len(pair) == 2 else self.path.fail("ValueError: a dict's item is no pair")

        def copied(source: Any) -> Box:
            if isinstance(source, Box) and source.kind == "dict":
                return Box("dict", slots.view(self.path, source), self.path.guard)
            return build(self.path, "dict", self._mapped(entry, source))

        return self.path.each(copied, items)  # type: ignore[no-any-return]

    def _deque(self, items: Any = (), /, maxlen: Any = None) -> Box:
        if maxlen is not None and not (isinstance(maxlen, int) and maxlen >= 0):
            raise UntranslatableError("a deque's maxlen must be a count that does not depend on the input")
        Methods(self.path, self.call, box := Box("deque", [], self.path.guard, most=maxlen)).extend(items)
        return box

    def _defaultdict(self, factory: Any, /) -> Box:
        if not (isinstance(factory, Closure | Routine) or (isinstance(factory, Record) and callable(factory.source))):
            raise _refusal("defaultdict", factory)
        return Box("dict", [], self.path.guard, default=factory)

    def _product(self, *sources: Any, repeat: Any = 1) -> Stream:
        if not isinstance(repeat, int) or repeat < 1:
            raise UntranslatableError("`repeat` must be a count that does not depend on the input")
        return _grouped(itertools.product(*map(self._all, sources), repeat=repeat))

    def _selections(self, select: Callable[..., Any], items: Any, size: Any) -> Stream:
        found = self._all(items)
        if size is None and select is itertools.permutations:
            size = len(slots.certain(found, "what is permuted"))
        if not isinstance(size, int) or size < 0:
            raise UntranslatableError("the size of a selection must be a count that does not depend on the input")
        return _grouped(select(found, size))

    def _pairwise(self, items: Any) -> Stream:
        pairs = itertools.pairwise(slots.lined_up(self.path, items))
        return Stream((both(first[0], second[0]), (first[1], second[1])) for first, second in pairs)

    def _scan(self, items: Any, test: Callable[[Any], Term], any_order: bool) -> list[Slot]:
        """The items that pass the test. Each is computed only where none before it has passed.

        Any member of a set may come first, so all of those are computed.
        """
        path, passed = self.path, []
        source = slots.iterate(path, items, any_order)
        with path.under(True):
            for present, item in source:
                with path.under(present):
                    passed.append((both(present, test(item)), item))
                if passed and not is_unordered(items):
                    path.guard = both(path.guard, negate(passed[-1][0]))
                if is_false(path.guard):
                    break
        return passed

    def _search(self, wanted: bool, items: Any, /) -> Term:
        def test(item: Any) -> Term:
            return truth(self.path, item) if wanted else negate(truth(self.path, item))

        found = either(*(passed for passed, _ in self._scan(items, test, True)))
        return found if wanted else plain(negate(found))

    def _next(self, items: Any, default: Any = UNSET, /) -> Any:
        def first(stream: Any) -> Any:
            if not isinstance(stream, Stream):
                raise _refusal("next", stream)
            options = self._scan(stream, lambda item: True, False)
            if default is UNSET:
                self.path.risk(negate(either(*(present for present, _ in options))), "StopIteration")
            return select(options if default is UNSET else [*options, (True, default)])

        return self.path.each(first, items)

    def _fold(self, op: Operator, neutral: int, items: Any, result: Any) -> Any:
        path, is_shuffled = self.path, is_unordered(items)
        if not (is_number(result) or isinstance(result, Box | tuple)):
            raise _refusal("sum", result)

        def combined(a: Any, b: Any) -> Any:
            if not (is_number(a) and is_number(b)):
                return binary(path, op, a, b)
            if is_shuffled and float in as_real(a).types | as_real(b).types:
                raise UntranslatableError("it adds up floats in the order of a set; use sorted(...)")
            return on_input(path, op, a, b)  # from Python 3.12 on, `sum` rounds less than `+` does

        for present, item in slots.iterate(path, items, any_order=is_number(result)):
            with path.under(present):
                if is_number(result) and is_number(item):
                    result = combined(result, merge(present, item, neutral))
                else:
                    result = merge(present, path.each(combined, result, item), result)
        return result

    def _range(self, *args: Any) -> Any:
        if is_concrete(args):
            return natively(self.path, range, *args)
        start, stop, step = (0, *args, 1) if len(args) == 1 else (*args, 1)[:3]
        if len(args) > 3 or not isinstance(step, int) or not step or not is_integer(start) or not is_integer(stop):
            raise UntranslatableError("a range needs ints, and a fixed step")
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
        return Box("range", [slot for slot in inside if not is_false(slot[0])], self.path.guard)

    def _enumerate(self, items: Any, /, start: Any = 0) -> Stream:
        if not is_integer(start):
            raise _refusal("enumerate", start)

        def numbered(source: Iterator[Slot], number: Term) -> Iterator[Slot]:
            for present, item in source:
                yield present, (number, item)
                number = plain(number + present)

        return Stream(numbered(slots.iterate(self.path, items), start))

    def _zip(self, strict: Any, *sources: Any) -> Stream:
        path, columns = self.path, [slots.lined_up(self.path, source) for source in sources]
        if not isinstance(strict, int):
            raise _refusal("strict", strict)

        def rows() -> Iterator[Slot]:
            goes_on: Term = bool(columns)
            while not is_false(goes_on):
                row, before = [], goes_on
                for column in columns:
                    # Once one has ended the next is not asked, unless their lengths must be compared.
                    row.append(next(slots.pulled_under(path, before if strict else goes_on, column), (False, None)))
                    goes_on = both(goes_on, row[-1][0])
                if strict:
                    is_uneven = both(either(*(present for present, _ in row)), negate(goes_on))
                    path.risk(is_uneven, "ValueError: zip's arguments differ in length")
                if not is_false(goes_on):
                    yield goes_on, tuple(item for _, item in row)

        return Stream(rows())

    def _map(self, function: Any, first: Any, /, *more: Any) -> Stream:
        if not more:
            return Stream(self._mapped(lambda item: (True, self.call(function, item)), first))
        return Stream(self._mapped(lambda row: (True, self.call(function, *row)), self.functions[zip](first, *more)))

    def _filter(self, function: Any, items: Any, /) -> Stream:
        def tested(item: Any) -> Slot:
            return truth(self.path, item if function is None else self.call(function, item)), item

        return Stream(self._mapped(tested, items))

    def _mapped(self, function: Callable[[Any], Slot], items: Any) -> Iterator[Slot]:
        return (
            slot
            for present, item in slots.iterate(self.path, items)
            for slot in slots.pulled_under(self.path, present, map(function, [item]))
        )


def _grouped(groups: Iterator[tuple[Slot, ...]]) -> Stream:
    return Stream((both(*(present for present, _ in group)), tuple(item for _, item in group)) for group in groups)
