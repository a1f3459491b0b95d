"""The names that a function's code may use, read from its bytecode."""

import dis
import re
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple

# Code that uses one of these names can read any attribute.
REFLECTION = frozenset(
    ("vars", "getattr", "hasattr", "dir", "__dict__", "__slots__", "attrgetter", "methodcaller", "getmembers")
)


class Names(NamedTuple):
    globals: set[str]
    attributes: set[str]  # that it reads
    assigned: set[str]  # the attributes that it sets or deletes
    imports: set[str]


@lru_cache(maxsize=4096)
def names_in(code: CodeType) -> Names:
    """Those that the code and its inner functions may use."""
    names, steps = Names(set(), set(), set(), set()), list(dis.get_instructions(code))
    for at, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL", "DELETE_GLOBAL"):
            names.globals.add(step.argval)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
            names.attributes.add(step.argval)
        elif step.opname in ("STORE_ATTR", "DELETE_ATTR"):
            names.assigned.add(step.argval)
        elif step.opname == "IMPORT_NAME":
            level = steps[at - 2].argval
            names.imports.add("." * (level if isinstance(level, int) else 0) + step.argval)
        elif step.opname == "MATCH_CLASS":
            names.attributes.update(REFLECTION)
    for inner in code.co_consts:
        if isinstance(inner, str):  # as in "{0.size}".format(job)
            names.attributes.update(re.findall(r"\.(\w+)", " ".join(re.findall(r"\{[^{}]*\}", inner))))
        if isinstance(inner, CodeType):
            for mine, theirs in zip(names, names_in(inner), strict=True):
                mine.update(theirs)
    return names


def closure_of(function: FunctionType) -> dict[str, Any]:
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            cells[name] = cell.cell_contents
    return cells
