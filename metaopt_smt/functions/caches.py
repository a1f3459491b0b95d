"""What happens to a function's caches between its runs."""

import gc
from dataclasses import dataclass
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from metaopt_smt.functions.names import closure_of, names_in
from metaopt_smt.functions.origins import ATOMS, is_users_file, is_users_module
from metaopt_smt.functions.surroundings import BoundedCache


@dataclass(frozen=True)
class CachePlan:
    tables: list[dict[Any, Any]]
    is_put_back: bool  # like any other dict
    emptied: list[BoundedCache]
    may_be_stale: bool = False  # it holds results that cannot be put back


def plan_for(cache: Any) -> CachePlan:
    """One whose results cannot go stale is left to fill. One with a size can only be emptied."""
    tables = [part for part in gc.get_referents(cache) if type(part) is dict and part is not vars(cache)]
    if not _reads_state(cache):
        return CachePlan(tables, False, [])
    info = cache.cache_info()
    if info.maxsize is None:
        return CachePlan(tables, True, [])
    may_be_stale = info.currsize > 0 and is_users_module(cache.__module__)
    return CachePlan(tables, False, [BoundedCache(table, cache=cache) for table in tables], may_be_stale)


def memos_of(function: FunctionType) -> list[Any]:
    """The tables that a library's function keeps for itself, as `singledispatch` does."""
    if is_users_file(function.__code__.co_filename):
        return []
    return [vars(x)["data"] for x in closure_of(function).values() if type(x) is WeakKeyDictionary]


def _reads_state(cache: Any) -> bool:
    """Whether its function reads more than its arguments, libraries and itself."""
    function = cache.__wrapped__
    if type(function) is not FunctionType:
        return True
    names, space = names_in(function.__code__), function.__globals__
    read = [*closure_of(function).values(), *(space[name] for name in names.globals if name in space)]
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]

    def is_fixed(thing: Any) -> bool:
        if isinstance(thing, ModuleType):
            return not is_users_module(thing.__name__)
        return thing is cache or (type(thing) is BuiltinFunctionType and isinstance(thing.__self__, ModuleType))

    return bool(names.imports) or not all(map(is_fixed, read)) or any(type(x) not in ATOMS for x in defaults)
