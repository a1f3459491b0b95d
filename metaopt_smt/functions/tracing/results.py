"""What a traced function returns, as terms."""

from collections.abc import Callable
from typing import Any

from metaopt_smt.functions.tracing import rounding, slots
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.values import (
    Box,
    Choice,
    UntranslatableError,
    as_real,
    is_concrete,
    is_number,
    is_true,
    kind_of,
    like,
)
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr, Term


class _Items(tuple[Any, ...]):
    """A list as a tuple, so that two of one length merge item by item."""


def returned(path: Path, name: str, value: Any, output: Callable[[Term, frozenset[type]], Expr]) -> Any:
    """Nested tuples and lists of what `output` makes of each number and its possible types."""
    seen = set[int]()

    def fixed(value: Any) -> Any:
        if isinstance(value, Box) and value.kind == "list":
            path.returns_one_list_twice |= id(value) in seen
            path.returns_what_it_got |= value.is_imported
            seen.add(id(value))
            items = slots.ordered(path, value)
            if not all(is_true(present) for present, _ in items):
                raise InputError(
                    f"{name} returns a list whose length depends on the input; return its len, or another figure"
                )
            return _Items(path.each(fixed, item) for _, item in items)
        if isinstance(value, tuple):
            return like(value, [path.each(fixed, item) for item in value])
        if is_number(value):
            return value
        if is_concrete(value):
            path.fail(f"it returns {value!r}, and not a number")
        raise UntranslatableError(f"it returns a {kind_of(value)}")

    def opened(value: Any) -> Any:
        if isinstance(value, Choice):
            raise InputError(
                f"the shape of what {name} returns depends on the input; always return the same number of values"
            )
        if isinstance(value, tuple):
            return list(map(opened, value)) if isinstance(value, _Items) else like(value, map(opened, value))
        value = as_real(value)
        if isinstance(value.bottom, Expr):
            raise UntranslatableError("it returns a quotient of two inputs; return both parts, and use maximize_ratio")
        rounding.check_returned(path, value)
        return output(value.top, value.types)

    return opened(path.each(fixed, value))
