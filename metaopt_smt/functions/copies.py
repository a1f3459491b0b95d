"""Holding a pickled copy against its original.

Pickling runs a class's own methods, which can do anything, and it can part two objects that shared a third.
"""

import gc
import sys
from collections import OrderedDict, deque
from collections.abc import Container
from types import FunctionType
from typing import Any

from metaopt_smt.functions.origins import ATOMS
from metaopt_smt.graph.expr import Expr


def altered(originals: list[Any], copies: list[Any], exempt: Container[object]) -> type | None:
    """The type of an object whose copy does not hold the copies of just what it holds."""
    waiting = list(zip(originals, copies, strict=True))
    pairs = {id(original): (original, copy) for original, copy in waiting}

    def can_pair(original: Any, copy: Any) -> bool:
        if type(original) in ATOMS:
            return original is copy or (type(original) is type(copy) and original == copy)
        if type(original) is tuple:  # it cannot change, so it may be copied twice
            return type(copy) is tuple and len(original) == len(copy) and all(map(can_pair, original, copy))
        if id(original) not in pairs:
            pairs[id(original)] = original, copy
            waiting.append((original, copy))
        return pairs[id(original)][1] is copy

    while waiting:
        original, copy = waiting.pop()
        if original is copy or type(original) is Expr or type(original) in exempt:
            continue
        if type(original) is not type(copy):
            return type(original)
        mine, theirs = _parts(original), _parts(copy)
        if len(mine) != len(theirs) or not all(map(can_pair, mine, theirs)):
            return type(original)
    return None


def _parts(thing: Any) -> list[Any]:
    """All that it refers to, whatever methods its class overrides."""
    if type(thing) is FunctionType:
        return [*(thing.__closure__ or ()), thing.__defaults__, thing.__kwdefaults__, vars(thing)]
    items = _items(thing)
    attributes = [object.__getattribute__(thing, "__dict__")] if type(thing).__dictoffset__ else []
    known = {id(x) for x in (*items, *attributes, *(x for named in attributes for x in named.values()))}
    others = [x for x in gc.get_referents(thing) if id(x) not in known]
    if isinstance(thing, set | frozenset):
        # Members have no order. Those that are objects are compared in their own right.
        items = [len(items), *sorted((x for x in items if type(x) in ATOMS), key=repr)]
    values = [base.__repr__(thing) for base in (int, float, complex, str) if issubclass(type(thing), base)]
    return [*values, *items, *attributes, *others]


def _items(thing: Any) -> list[Any]:
    kind, numpy = type(thing), sys.modules.get("numpy")
    if issubclass(kind, dict):
        mapping: Any = OrderedDict if issubclass(kind, OrderedDict) else dict
        return [x for item in mapping.items(thing) for x in item]
    if numpy is not None and issubclass(kind, numpy.ndarray) and thing.dtype == object:
        return list(thing.flat)
    return [x for base in (list, tuple, deque, set, frozenset) if issubclass(kind, base) for x in base.__iter__(thing)]
