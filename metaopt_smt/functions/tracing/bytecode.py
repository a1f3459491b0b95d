"""Telling whether a file still holds the source of a function that was imported from it."""

import __future__

import ast
import dis
import warnings
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType

# These depend on the code around a function, which a notebook compiles apart from it.
_SKIPPED = ("EXTENDED_ARG", "PUSH_NULL", "NOP")
_RENAMED = {"LOAD_METHOD": "LOAD_ATTR"}


@lru_cache(maxsize=1024)
def is_compiled_from(code: CodeType, text: str) -> bool:
    if any("@pytest_ar" in inner.co_names for inner in _codes_in(code)):
        return True  # pytest has rewritten its assertions, so there is nothing to compare it with
    compiled = _compiled(text, code.co_flags & __future__.annotations.compiler_flag)
    return any(other.co_firstlineno == code.co_firstlineno and _steps(other) == _steps(code) for other in compiled)


@lru_cache(maxsize=32)
def _compiled(text: str, flags: int) -> list[CodeType]:
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(_codes_in(compile(text, "", "exec", flags, dont_inherit=True)))
    except SyntaxError:
        return []


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _steps(code: CodeType) -> list[object]:
    steps = [step for step in dis.get_instructions(code) if step.opname not in _SKIPPED]
    offsets = [step.offset for step in steps]

    def argument(step: dis.Instruction) -> object:
        if step.opcode in dis.hasjrel:
            return bisect_left(offsets, step.argval)
        if isinstance(step.argval, CodeType):
            return _steps(step.argval)
        return step.argval if isinstance(step.argval, frozenset) else repr(step.argval)

    return [code.co_varnames, *((_RENAMED.get(step.opname, step.opname), argument(step)) for step in steps)]
