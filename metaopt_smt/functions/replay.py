"""Running a user's original function on the numbers that its arguments stand for."""

import contextlib
import copy
import dataclasses
import io
import math
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from numbers import Rational
from random import Random
from typing import Any

from metaopt_smt.functions.call import Call
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, clamp, evaluate_all
from metaopt_smt.graph.exact import Number, absolute, divide, exact, show
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.graph.walk import reachable, variables

# With real inputs: how far a function's floating-point result may be from the exact one.
_ROUNDING = Fraction(1, 10**9)
_TRIALS, _TRIAL_NODES = 60, 300_000


class RaisedError(InputError):
    """The user's function raised."""

    def __init__(self, what: str) -> None:
        super().__init__(f"{what}; fix it, or require() that such inputs do not occur")
        self.what = what


def mapped(change: Callable[[Any], Any], value: Any) -> Any:
    """A copy of a result's nested tuples, lists, arrays, dicts and dataclasses, with each other thing changed."""
    if type(value) in (int, float, bool):
        return change(value)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [mapped(change, item) for item in value])
    if is_array(value):
        copied = value.astype(object, order="C")
        for place in range(value.size):
            copied.flat[place] = mapped(change, value.flat[place])
        return copied if value.ndim else copied.item()
    if hasattr(value, "tolist") and isinstance(value.tolist(), list):
        return mapped(change, value.tolist())
    if isinstance(value, list):
        return [mapped(change, item) for item in value]
    if type(value) is dict:
        return {key: mapped(change, item) for key, item in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        result = copy.copy(value)
        fields = [field.name for field in dataclasses.fields(value)]
        # What `__post_init__` has derived depends on the input too.
        for name in dict.fromkeys([*fields, *getattr(value, "__dict__", ())]):
            if name in fields or not isinstance(getattr(value, name), str | None):
                object.__setattr__(result, name, mapped(change, getattr(value, name)))
            else:
                object.__delattr__(result, name)
        return result
    return change(value)


def is_array(value: Any) -> bool:
    return "numpy" in sys.modules and isinstance(value, sys.modules["numpy"].ndarray)


def leaves(value: Any) -> list[Any]:
    found: list[Any] = []
    mapped(found.append, value)
    return found


def shape_of(result: Any) -> str:
    """Its classes, lengths and keys. A `repr` would not do, as it can leave any of them out."""
    return "0" if type(result) in (int, float, bool) else _outline(mapped(lambda _: 0, result))


def _outline(value: Any) -> str:
    kind = type(value)
    if is_array(value):
        return f"array{value.shape}{_outline(list(value.flat))}"
    if kind in (list, tuple):
        items = ", ".join(map(_outline, value))
        return f"[{items}]" if kind is list else f"({items})"
    if kind is dict:
        return "{" + ", ".join(f"{key!r}: {_outline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple):
        parts = dict(zip(getattr(kind, "_fields", range(len(value))), value, strict=False))
    elif dataclasses.is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        parts |= getattr(value, "__dict__", {})
    else:
        return "0"
    return f"{kind.__module__}.{kind.__name__}{_outline(parts)}"


def arguments_of(call: Call) -> list[Expr]:
    return [] if call.arguments is None else call.arguments.expressions


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()):
        yield


def shown_values(values: Values) -> str:
    shown = [f"{variable} = {show(value)}" for variable, value in islice(values.items(), 12)]
    return ", ".join([*shown, "..."] if len(values) > len(shown) else shown)


class _Shown(str):
    __repr__ = str.__str__


def spelled(call: Call, values: Mapping[Expr, Any]) -> str:
    """The call, with its numbers."""
    assert call.arguments is not None
    try:
        args, kwargs = call.arguments.filled(lambda x: _Shown(show(exact(values[x]))))
        text = ", ".join([*map(repr, args), *(f"{name}={value!r}" for name, value in kwargs.items())])
    except Exception:  # the user's own `__repr__` can raise anything
        text = " at 0x"
    if " at 0x" in text:
        text = shown_values({x: exact(values[x]) for x in arguments_of(call)})
    return f"{call.name}({text[:200]})"


def run_on(call: Call, numbers: Mapping[Expr, Any], wrap: Callable[[Any], Any] | None = None) -> Any:
    """The function's result on fresh arguments that hold these very numbers. `wrap` decorates it for this run."""
    assert call.function is not None and call.arguments is not None
    args, kwargs = call.arguments.filled(numbers.__getitem__)
    try:
        with contextlib.nullcontext() if call.surroundings is None else call.surroundings.restored():
            return (call.function if wrap is None else wrap(call.function))(*args, **kwargs)
    except (Exception, SystemExit) as error:  # the user's own code can raise anything
        raise RaisedError(f"{spelled(call, numbers)} raises {type(error).__name__}: {error}") from None


def plain_numbers(call: Call, values: Values, as_floats: bool = False) -> dict[Expr, Any]:
    """Real arguments are fractions. A function that was not translated gets floats, as libraries expect."""
    real = float if as_floats or (call.obstacle and call.translation is None) else Fraction
    numbers: dict[Expr, Any] = {x: real(values[x]) if x.sort is Sort.REAL else values[x] for x in arguments_of(call)}
    for argument, types in call.argument_types.items():
        numbers[argument] = as_one_of(types, values[argument])
    return numbers


def as_one_of(types: Collection[type], value: Number) -> Any:
    """Of several types it is the widest, as arithmetic on them would give."""
    kind: Any = next(iter(types))
    if len(types) > 1:
        inexact = any(not issubclass(other, Rational) and "bool" not in other.__name__ for other in types)
        kind = float if inexact else Fraction if Fraction in types else int
    if kind is Fraction:
        return Fraction(value)
    return kind(value) if value.denominator == 1 else float(value)


def replay(call: Call, values: Values, as_floats: bool = False) -> Any:
    return run_on(call, plain_numbers(call, values, as_floats))


def numbers_in(call: Call, result: Any) -> list[Number]:
    """A whole float is that very number, even where it prints with fewer digits."""
    if type(result) is int:
        return [result]
    plain = (leaf.item() if hasattr(leaf, "item") else leaf for leaf in leaves(result))
    return [int(x) if type(x) is float and x.is_integer() else exact(x, f"a number from {call.name}") for x in plain]


def takes_reals(call: Call, inputs: Collection[Expr]) -> bool:
    return any(x.sort is Sort.REAL for x in set(inputs).intersection(variables(arguments_of(call))))


def is_near(rounded: float | Number, stated: Number) -> bool:
    return abs(rounded - stated) <= _ROUNDING * max(1, absolute(stated))  # type: ignore[operator]


def agrees(call: Call, values: Values, result: Any) -> bool:
    """Whether a translated function's result is what its outputs say."""
    ran = leaves(result)
    if len(ran) != len(call.outputs):
        return False
    for leaf, output in zip(ran, call.outputs, strict=True):
        stated = values[output]
        if not isinstance(leaf, float):
            is_same = isinstance(leaf, int | Fraction) and leaf == stated
        elif call.is_rounded:
            is_same = is_near(leaf, stated)
        else:
            is_same = leaf == float(stated)
        if not is_same:
            return False
    return True


def disagreement(call: Call, values: Values) -> str | None:
    """Run a translated function, and say how it differs from its translation, if it does.

    `values` covers its arguments, its outputs, and its conditions.
    """
    if call.gave_up is not None and values[call.gave_up]:
        return None
    fails = call.hazard is not None and values[call.hazard]
    try:
        result = replay(call, values)
    except RaisedError as error:
        return None if fails else f"{error.what}, but its translation does not"
    if fails:
        returns_numbers = all(
            isinstance(x, int | Fraction) or (isinstance(x, float) and math.isfinite(x)) for x in leaves(result)
        )
        return f"{spelled(call, values)} runs, but its translation fails" if returns_numbers else None
    if agrees(call, values, result):
        return None
    # The fraction 3/10 is above the float 0.3, but a caller would pass that float.
    with contextlib.suppress(RaisedError):
        if call.is_rounded and agrees(call, values, replay(call, values, as_floats=True)):
            return None
    theirs = ", ".join(show(exact(x)) if isinstance(x, int | Fraction) else repr(x) for x in leaves(result)[:5])
    ours = ", ".join(show(values[output]) for output in call.outputs[:5])
    return f"{spelled(call, values)} returns {theirs} where its translation gives {ours}"


def roots_of_call(call: Call) -> list[Expr]:
    """What `disagreement` reads."""
    return [
        *arguments_of(call),
        *call.outputs,
        *(e for e in (call.hazard, call.gave_up, call.overrun) if e is not None),
    ]


def drawn(variable: Expr, rng: Random) -> Number:
    """A value on a coarse grid, so that ties are common."""
    low, high = ends(variable) if is_bounded(variable) else (clamp(variable, -10), clamp(variable, -10) + 20)
    return clamp(variable, low + divide((high - low) * rng.randint(0, 60), rng.choice((60, 60, 180))))


def random_points(call: Call) -> Iterator[Values]:
    """The values of a translation on some random inputs."""
    rng, roots = Random(0), roots_of_call(call)
    nodes = reachable(roots)
    for _ in range(max(3, min(_TRIALS, _TRIAL_NODES // max(1, len(nodes))))):
        yield evaluate_all(roots, {node: drawn(node, rng) for node in nodes if node.op is Op.VAR})


def spot_check(call: Call) -> str | None:
    """Why the translation should not be used, if random inputs show a reason."""
    with quietly():
        for values in random_points(call):
            if call.gave_up is not None and values[call.gave_up] and (call.overrun is None or not values[call.overrun]):
                return f"a container changes while a loop runs over it, in {spelled(call, values)}"
            if difference := disagreement(call, values):
                return difference
    return None
