"""Finding a function's syntax tree, and the names that it binds."""

import ast
import linecache
from functools import lru_cache
from pathlib import PurePath
from types import FunctionType

from metaopt_smt.functions.tracing.bytecode import is_compiled_from
from metaopt_smt.functions.tracing.values import UntranslatableError

Definition = ast.FunctionDef | ast.Lambda

_STATEMENTS = (
    ast.Expr, ast.Pass, ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Delete, ast.Assert, ast.Raise, ast.Nonlocal,
    ast.FunctionDef, ast.Import, ast.ImportFrom, ast.Return, ast.Break, ast.Continue, ast.If, ast.For, ast.While,
)  # fmt: skip


@lru_cache(maxsize=32)
def _definitions(text: str) -> list[Definition]:
    try:
        return [node for node in ast.walk(ast.parse(text)) if isinstance(node, Definition)]
    except SyntaxError:
        return []


def definition_of(function: FunctionType) -> Definition:
    code = function.__code__
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    nodes = _definitions(text)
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
    if not is_compiled_from(code, text):
        raise UntranslatableError(f"the source of {function.__name__} has changed since it was imported")
    return found[0]


@lru_cache(maxsize=1024)
def names_of(definition: Definition, file: str | None) -> frozenset[str]:
    """Its local names. Even code that never runs can change those, or make it a generator."""
    bound, nonlocals = set[str](), set[str]()
    waiting: list[ast.AST] = list(definition.body) if isinstance(definition.body, list) else [definition.body]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.stmt | ast.Yield | ast.YieldFrom | ast.Await) and not isinstance(node, _STATEMENTS):
            text = ast.unparse(node).splitlines()[0][:60]
            raise UntranslatableError(f"`{text}` is not supported", place_of(file, node))
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            bound.add(node.id)
        elif isinstance(node, ast.alias):
            bound.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.Nonlocal):
            nonlocals.update(node.names)
        elif isinstance(node, ast.FunctionDef):
            bound.add(node.name)
        if isinstance(node, Definition):
            waiting += [node.args, *getattr(node, "decorator_list", ())]
        elif isinstance(node, ast.comprehension):
            waiting += [node.iter, *node.ifs]
        else:
            waiting += ast.iter_child_nodes(node)
    return frozenset(bound - nonlocals)


def place_of(file: str | None, node: ast.stmt | ast.expr) -> str:
    return "" if file is None else f"{PurePath(file).name}, line {node.lineno}"


def _holds(node: Definition, spot: tuple[int, int]) -> bool:
    body = node.body if isinstance(node, ast.Lambda) else node
    return (body.lineno, body.col_offset) <= spot < (body.end_lineno or 0, body.end_col_offset or 0)
