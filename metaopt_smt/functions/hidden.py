"""State inside a library's objects, such as a random generator's. It cannot be put back, but a change can be seen."""

import hashlib
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

from metaopt_smt.functions.holdings import SEALED
from metaopt_smt.functions.origins import is_users_module
from metaopt_smt.functions.pickling import UNPICKLABLE, KeepingPickler

# These hide nothing that a function could change.
_OPEN = (list, tuple, dict, set, frozenset, FunctionType, BuiltinFunctionType, MethodType)
_NO_DATA = (type, ModuleType, *SEALED)


class HiddenState:
    def __init__(self, shared: dict[int, Any]) -> None:
        """`shared` maps ids to all the objects that a function reaches by name."""
        self._shared = shared
        self._digests = [(thing, self._digest(thing)) for thing in shared.values() if _may_hide_state(thing)]

    def __reduce__(self) -> tuple[Any, ...]:
        """A lane gets none of it. A proof waits for the check in the user's own process."""
        return HiddenState, ({},)

    def changed(self) -> str | None:
        """The type of an object that has changed."""
        return next((type(thing).__name__ for thing, digest in self._digests if self._digest(thing) != digest), None)

    def _digest(self, thing: Any) -> bytes | None:
        """Of what pickling shows of it, apart from the other objects, which are watched in their own right."""
        pickler = KeepingPickler(lambda x: x is not thing and (id(x) in self._shared or isinstance(x, _NO_DATA)))
        try:
            return hashlib.sha256(pickler.pickled(thing)).digest()
        except UNPICKLABLE:
            return None


def _may_hide_state(thing: Any) -> bool:
    kind = type(thing)
    if kind in _OPEN or issubclass(kind, _NO_DATA):
        return False
    return not all(is_users_module(base.__module__) for base in kind.__mro__ if base is not object)
