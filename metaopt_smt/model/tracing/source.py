"""Finding a function's syntax tree."""

import ast
import linecache
from functools import lru_cache
from types import FunctionType

from metaopt_smt.model.tracing.values import UntranslatableError

Definition = ast.FunctionDef | ast.Lambda


@lru_cache(maxsize=32)
def _definitions(text: str) -> list[Definition]:
    try:
        return [node for node in ast.walk(ast.parse(text)) if isinstance(node, Definition)]
    except SyntaxError:
        return []


def definition_of(function: FunctionType) -> Definition:
    code = function.__code__
    nodes = _definitions("".join(linecache.getlines(code.co_filename, function.__globals__)))
    found = [
        node
        for node in nodes
        if getattr(node, "name", "<lambda>") == code.co_name
        and min(part.lineno for part in [node, *getattr(node, "decorator_list", ())]) == code.co_firstlineno
    ]
    if len(found) > 1:
        # Several lambdas on one line: take the innermost whose body holds all of the code's instructions.
        spots = [(line, column or 0) for line, _, column, end in code.co_positions() if line and end]
        found = [node for node in found if spots and all(_holds(node, spot) for spot in spots)][-1:]
    if not found:
        raise UntranslatableError(
            f"the source of {function.__name__} is not available; define it in a file or a notebook"
        )
    return found[0]


def _holds(node: Definition, spot: tuple[int, int]) -> bool:
    body = node.body if isinstance(node, ast.Lambda) else node
    return (body.lineno, body.col_offset) <= spot < (body.end_lineno or 0, body.end_col_offset or 0)
