"""Running a user's original function on the numbers that its arguments stand for."""

import contextlib
import copy
import dataclasses
import io
from collections.abc import Callable, Iterator
from fractions import Fraction
from random import Random
from typing import Any

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, clamp, evaluate_all
from metaopt_smt.graph.exact import Number, absolute, divide, exact, show
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.graph.walk import reachable
from metaopt_smt.model.problem import Call

# How far a function's floating-point result may be from the exact one.
_ROUNDING = Fraction(1, 10**9)
_TRIALS, _TRIAL_NODES = 60, 300_000


def mapped(change: Callable[[Any], Any], value: Any, copies: dict[int, Any] | None = None) -> Any:
    """A copy of nested tuples, lists, dicts and dataclasses, with each other thing changed.

    With `copies`, a list that appears twice is copied once, and so stays shared.
    """
    if copies is not None and id(value) in copies:
        return copies[id(value)]
    result: Any
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [mapped(change, item, copies) for item in value])
    if getattr(value, "dtype", None) == "object":
        return mapped(change, value.tolist())
    if isinstance(value, list):
        result = [mapped(change, item, copies) for item in value]
    elif type(value) is dict:
        result = {key: mapped(change, item, copies) for key, item in value.items()}
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        result = copy.copy(value)
        for field in dataclasses.fields(value):
            object.__setattr__(result, field.name, mapped(change, getattr(value, field.name), copies))
    else:
        return change(value)
    if copies is not None:
        copies[id(value)] = result
    return result


def leaves(value: Any) -> Iterator[Any]:
    found: list[Any] = []
    mapped(found.append, value)
    return iter(found)


def arguments_of(call: Call) -> list[Expr]:
    return [leaf for leaf in leaves(call.arguments) if isinstance(leaf, Expr)]


def replay(call: Call, values: Values, as_floats: bool = False) -> Any:
    """Real arguments are fractions. A function that was not translated gets floats, as libraries expect."""

    def number(leaf: Any) -> Any:
        if not isinstance(leaf, Expr):
            return leaf.copy() if isinstance(leaf, set) else leaf
        if leaf.sort is not Sort.REAL:
            return values[leaf]
        return float(values[leaf]) if as_floats or call.obstacle else Fraction(values[leaf])

    assert call.function is not None
    args, kwargs = mapped(number, call.arguments, {})
    try:
        result = call.function(*args, **kwargs)
    except Exception as error:
        given = mapped(lambda leaf: show(values[leaf]) if isinstance(leaf, Expr) else leaf, call.arguments[0])
        shown = ", ".join(map(str, given)).replace("'", "")
        raise InputError(
            f"{call.name}({shown[:200]}) raises {type(error).__name__}: {error}; "
            "fix it, or require() that such inputs do not occur"
        ) from None
    return mapped(lambda leaf: leaf.tolist() if hasattr(leaf, "tolist") else leaf, result)


def numbers_in(call: Call, result: Any) -> list[Number]:
    return [exact(leaf, f"a number from {call.name}") for leaf in leaves(result)]


def disagreement(call: Call, values: Values, result: Any) -> str | None:
    """How the function's result differs from the values of its outputs, if it does."""
    stated = [values[output] for output in call.outputs]

    def agrees(result: Any) -> bool:
        ran = list(zip(leaves(result), numbers_in(call, result), strict=True))
        slack = [_ROUNDING * max(1, absolute(n)) * (isinstance(leaf, float) and not call.obstacle) for leaf, n in ran]
        return len(ran) == len(stated) and all(
            absolute(n - s) <= most for (_, n), s, most in zip(ran, stated, slack, strict=True)
        )

    # The fraction 3/10 is above the float 0.3, but a caller would pass that float.
    if agrees(result) or (call.uses_floats and agrees(replay(call, values, as_floats=True))):
        return None
    ours, theirs = (", ".join(map(show, numbers[:5])) for numbers in (stated, numbers_in(call, result)))
    return f"{call.name} returns {theirs} where {'an earlier run' if call.obstacle else 'its translation'} gives {ours}"


def drawn(variable: Expr, rng: Random) -> Number:
    """A value on a coarse grid, so that ties are common."""
    low, high = ends(variable) if is_bounded(variable) else (clamp(variable, -10), clamp(variable, -10) + 20)
    return clamp(variable, low + divide((high - low) * rng.randint(0, 60), rng.choice((60, 60, 180))))


def spot_check(call: Call) -> str | None:
    """Compare a translation with its function on random inputs. A proof covers inputs that no lane ever proposes."""
    rng, roots = Random(0), [*call.outputs, *arguments_of(call), *([] if call.hazard is None else [call.hazard])]
    nodes = reachable(roots)

    for _ in range(max(3, min(_TRIALS, _TRIAL_NODES // len(nodes)))):
        values = evaluate_all(roots, {node: drawn(node, rng) for node in nodes if node.op is Op.VAR})
        if call.hazard is None or not values[call.hazard]:
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    difference = disagreement(call, values, replay(call, values))
            except InputError as error:
                difference = str(error).rpartition("; fix it")[0] or str(error)
            if difference:
                return difference
    return None
