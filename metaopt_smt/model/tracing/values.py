"""What a variable can hold while a function is traced, and how two values merge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, overload

from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.helpers import all_of, any_of, negate, where

# An item, and the condition under which it is there.
Slot = tuple[Term, Any]

TOO_LARGE = "its translation would be too large"
_MOST_OPTIONS = 64


class UntranslatableError(Exception):
    """The function does something that the graph cannot express."""


@dataclass(frozen=True, eq=False)
class Choice:
    """One of several values that no single node can stand for, such as None or a number."""

    options: list[Slot]


@dataclass(frozen=True, eq=False)
class Quotient:
    """A division by something that depends on the input. The denominator is positive."""

    top: Term
    bottom: Term


@dataclass(eq=False)
class Box:
    """A list, deque, set or dict. A dict's items are (key, value). A bag is a list made from a set or a heap."""

    kind: str
    slots: list[Slot]
    born: Term  # the condition of the code that made it; writes under the same one need no merge
    is_shared: bool = False  # it outlives the call, so it must not change
    is_unordered: bool = False  # the order of the slots is not Python's: a set, or a heap
    default: Any = None  # a defaultdict's factory
    most: int | None = None  # a deque's maxlen
    # The conditions of the changes that moved or removed items, which a running loop would notice.
    shifts: list[Term] = field(default_factory=list)


class View(Box):
    """A dict's keys, values or items. It follows the dict's later changes, as in Python."""

    def __init__(self, source: Box, take: Callable[[Any], Any]) -> None:
        self.kind, self.born, self.is_shared, self.shifts = "list", source.born, True, source.shifts
        self._source, self._take = source, take

    @property
    def slots(self) -> list[Slot]:  # type: ignore[override]
        return [(present, self._take(item)) for present, item in self._source.slots]


@dataclass(eq=False)
class Stream:
    """An iterator. It can be used once."""

    slots: Iterator[Slot]
    is_unordered: bool = False
    is_used: bool = False


UNSET = type("Unset", (), {"__repr__": lambda self: "an unset variable"})()


@overload
def plain(value: Term) -> Term: ...
@overload
def plain(value: Any) -> Any: ...
def plain(value: Any) -> Any:
    return value.data if isinstance(value, Expr) and value.op is Op.CONST else value


def is_number(value: Any) -> bool:
    return isinstance(value, int | Fraction | Expr)


def is_infinite(value: Any) -> bool:
    return isinstance(value, float) and math.isinf(value)


def is_concrete(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(is_concrete, value))
    return not isinstance(value, Expr | Choice | Quotient | Box | Stream)


def is_true(term: Any) -> bool:
    return not isinstance(term, Expr) and bool(term)


def is_false(term: Any) -> bool:
    return not isinstance(term, Expr) and not term


def both(*conditions: Term) -> Term:
    return plain(all_of(conditions))


def either(*conditions: Term) -> Term:
    return plain(any_of(conditions))


def as_quotient(value: Term | Quotient) -> Quotient:
    return value if isinstance(value, Quotient) else Quotient(value, 1)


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
    if a is b or all(is_number(value) or isinstance(value, Quotient) for value in (a, b)):
        return True
    if isinstance(a, tuple):
        return type(a) is type(b) and len(a) == len(b)
    return type(a) is type(b) and isinstance(a, str | float | range) and a == b


def _merged(condition: Term, a: Any, b: Any) -> Any:
    if a is b:
        return a
    if isinstance(a, tuple):
        return like(a, [merge(condition, x, y) for x, y in zip(a, b, strict=True)])
    if isinstance(a, Quotient) or isinstance(b, Quotient):
        x, y = as_quotient(a), as_quotient(b)
        return Quotient(plain(where(condition, x.top, y.top)), plain(where(condition, x.bottom, y.bottom)))
    return plain(where(condition, a, b)) if is_number(a) else a


def select(options: list[Slot]) -> Any:
    """The first value whose condition holds. The last needs none."""
    value = options[-1][1]
    for condition, other in reversed(options[:-1]):
        value = merge(condition, other, value)
    return value
