"""What a variable can hold while a function is traced, and how two values merge."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, overload

from metaopt_smt.graph.exact import tidy
from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.helpers import all_of, any_of, negate, where

# An item, and the condition under which it is there.
Slot = tuple[Term, Any]

TOO_LARGE = "its translation would be too large"
_MOST_OPTIONS = 64


class UntranslatableError(Exception):
    """The function does something that the graph cannot express."""

    def __init__(self, reason: str, place: str = "") -> None:
        super().__init__(reason)
        self.place = place  # if it is not the statement that is being traced


@dataclass(frozen=True, eq=False)
class Choice:
    """One of several values that no single node can stand for, such as None or a number."""

    options: list[Slot]


@dataclass(frozen=True, eq=False)
class Real:
    """A number that may be no `int`. The denominator is positive, and 1 unless it depends on the input.

    A bare number or expression is always an `int`. Where this is a float, it is the one nearest to the quotient.
    """

    top: Term
    bottom: Term
    types: frozenset[type]  # what it may be: int, Fraction or float


@dataclass(frozen=True, eq=False)
class Record:
    """Any other Python object. Its attributes can be read, and it may be called, but none of its code runs natively."""

    source: Any


@dataclass(frozen=True, eq=False)
class Routine:
    """A bound method."""

    name: str
    run: Callable[..., Any]


@dataclass(eq=False)
class Box:
    """A list, deque, set or dict, or one of the kinds that can only be read. A dict's items are (key, value).

    Those are frozenset, range, view, and bag: a list that is made from a set.
    """

    kind: str
    slots: list[Slot]
    born: Term  # the condition of the code that made it; writes under the same one need no merge
    is_shared: bool = False  # it outlives the call, so it must not change
    is_imported: bool = False  # it is from an argument or a global
    default: Any = None  # a defaultdict's factory
    most: int | None = None  # a deque's maxlen
    # The conditions of the changes that a running loop would notice, other than a list's growth.
    shifts: list[Term] = field(default_factory=list)

    @property
    def is_unordered(self) -> bool:
        """Whether the order of the slots is not Python's."""
        return self.kind in ("set", "frozenset", "bag")


class View(Box):
    """A dict's keys, values or items. It follows the dict's later changes, as in Python."""

    def __init__(self, source: Box, part: str) -> None:
        self.kind, self.born, self.is_shared, self.shifts = "view", source.born, True, source.shifts
        self._source, self.part = source, part

    @property
    def slots(self) -> list[Slot]:  # type: ignore[override]
        part = {"keys": 0, "values": 1, "items": slice(None)}[self.part]
        return [(present, item[part]) for present, item in self._source.slots]


@dataclass(eq=False)
class Stream:
    """An iterator. It can be used once, and computes each item under the condition of the code that asks for it."""

    slots: Iterator[Slot]
    is_unordered: bool = False
    is_used: bool = False


UNSET = type("Unset", (), {"__repr__": lambda self: "an unset variable"})()
_INTEGER = frozenset((int,))


@overload
def plain(value: Term) -> Term: ...
@overload
def plain(value: Any) -> Any: ...
def plain(value: Any) -> Any:
    return value.data if isinstance(value, Expr) and value.op is Op.CONST else value


def is_integer(value: Any) -> bool:
    return isinstance(value, int | Expr)


def is_number(value: Any) -> bool:
    return isinstance(value, int | Expr | Real)


def is_infinite(value: Any) -> bool:
    return isinstance(value, float)


def is_concrete(value: Any) -> bool:
    """Whether it is known and cannot change, so that Python's own operators can take it, once it is `native`."""
    if isinstance(value, tuple):
        return all(map(is_concrete, value))
    if isinstance(value, Real):
        return not isinstance(value.top, Expr) and not isinstance(value.bottom, Expr) and len(value.types) == 1
    return value is None or isinstance(value, int | float | str | range)


def native(value: Any) -> Any:
    """The Python value for a concrete one."""
    if isinstance(value, tuple):
        return tuple(map(native, value))
    if isinstance(value, Real):
        (kind,) = value.types
        return kind(value.top)
    return value


def options_of(value: Any) -> list[Any]:
    return [option for _, option in value.options] if isinstance(value, Choice) else [value]


def parts(value: Any) -> Iterator[Any]:
    """All that is in tuples and alternatives."""
    if isinstance(value, tuple | Choice):
        for inner in value if isinstance(value, tuple) else options_of(value):
            yield from parts(inner)
    else:
        yield value


def is_immutable(value: Any) -> bool:
    return not any(isinstance(part, Box | Stream) for part in parts(value))


def is_unordered(value: Any) -> bool:
    return any(isinstance(option, Box | Stream) and option.is_unordered for option in options_of(value))


def kind_of(value: Any) -> str:
    """Its type, for a message."""
    if isinstance(value, Record):
        kind = type(value.source)
        return f"{kind.__module__}.{kind.__name__}" if kind.__module__.startswith("numpy") else kind.__name__
    if isinstance(value, Box):
        return value.kind
    return "number" if is_number(value) else "iterator" if isinstance(value, Stream) else type(value).__name__


def as_real(value: Term | Real) -> Real:
    return value if isinstance(value, Real) else Real(value, 1, _INTEGER)


def typed(top: Term, bottom: Term, types: frozenset[type]) -> Term | Real:
    top, bottom = plain(top), plain(bottom)
    if not isinstance(bottom, Expr):
        top, bottom = plain(top * Fraction(1, bottom)) if bottom != 1 else top, 1
    top = tidy(top) if isinstance(top, Fraction) else top
    return top if types == _INTEGER else Real(top, bottom, types)


def is_true(term: Any) -> bool:
    return not isinstance(term, Expr) and bool(term)


def is_false(term: Any) -> bool:
    return not isinstance(term, Expr) and not term


def both(*conditions: Term) -> Term:
    return plain(all_of(conditions))


def either(*conditions: Term) -> Term:
    return plain(any_of(conditions))


def like(model: tuple[Any, ...], items: Any) -> tuple[Any, ...]:
    """A tuple of the same type, which may be a named one."""
    return tuple.__new__(type(model), items)


def merge(condition: Term, then: Any, otherwise: Any) -> Any:
    condition = plain(condition)
    if not isinstance(condition, Expr):
        return then if condition else otherwise
    if _mergeable(then, otherwise):
        return _merged(condition, then, otherwise)
    options: list[Slot] = []
    for side, value in ((condition, then), (negate(condition), otherwise)):
        for inner, option in value.options if isinstance(value, Choice) else [(True, value)]:
            if is_false(when := both(side, inner)):
                continue
            at = next((i for i, (_, other) in enumerate(options) if _mergeable(option, other)), None)
            if at is None:
                options.append((when, option))
            else:
                options[at] = either(when, options[at][0]), _merged(when, option, options[at][1])
    if len(options) > _MOST_OPTIONS:
        raise UntranslatableError(TOO_LARGE)
    return options[0][1] if len(options) == 1 else Choice(options)


def _mergeable(a: Any, b: Any) -> bool:
    if a is b or (is_number(a) and is_number(b)):
        return True
    if isinstance(a, tuple):
        return type(a) is type(b) and len(a) == len(b)
    return type(a) is type(b) and isinstance(a, str | float | range) and a == b


def _merged(condition: Term, a: Any, b: Any) -> Any:
    if a is b:
        return a
    if isinstance(a, tuple):
        return like(a, [merge(condition, x, y) for x, y in zip(a, b, strict=True)])
    if isinstance(a, Real) or isinstance(b, Real):
        x, y = as_real(a), as_real(b)
        return typed(where(condition, x.top, y.top), where(condition, x.bottom, y.bottom), x.types | y.types)
    return plain(where(condition, a, b)) if is_number(a) else a


def select(options: list[Slot]) -> Any:
    """The first value whose condition holds. The last needs none."""
    value = options[-1][1]
    for condition, other in reversed(options[:-1]):
        value = merge(condition, other, value)
    return value
