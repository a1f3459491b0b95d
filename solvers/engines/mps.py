"""A model as free-format MPS text, with every number exact.

MPS has no fractions, so each row is scaled to whole numbers. For the same reason the objective is a column of its
own, which one row defines, and a bound that is no whole number is a row.
"""

import re
from collections.abc import Iterator, Sequence

from metaopt_smt.graph.exact import Endpoint, common_step
from metaopt_smt.graph.expr import Expr
from metaopt_smt.rewrite.linearize import Lowering
from metaopt_smt.rewrite.rows import Affine, LinearModel, combine, literal_value

# `value <= 0` ("L") or `value == 0` ("E"), and the literal under which alone it holds, if any.
_Row = tuple[str, Affine, int | None]


def mps_text(constraints: Sequence[Expr], objective: Expr, remark: str) -> str:
    lowering = Lowering(constraints, objective)
    model, goal = lowering.model, len(lowering.model.columns)
    names = [*(f"x{i}" for i in range(goal)), "objective"]
    for variable, ((column,), _) in lowering.variables.items():
        names[column] += "_" + re.sub(r"[^A-Za-z0-9]+", "_", variable.data).strip("_")[:100]
    rows = [*_rows(model), ("E", combine([(1, lowering.objective), (-1, ({goal: 1}, 0))]), None)]
    entries: list[list[str]] = [["goal 0"] for _ in model.columns] + [["goal 1"]]
    rhs, indicators = [], []
    for number, (_, value, when) in enumerate(rows):
        terms, constant = combine([(common_step([*value[0].values(), value[1]]).denominator, value)])
        for column, coefficient in terms.items():
            entries[column].append(f"r{number} {coefficient}")
        rhs.append(f" rhs r{number} {-constant}")
        if when is not None:
            indicators.append(f" IF r{number} {names[max(when, ~when)]} {int(when >= 0)}")
    if any(row.relation == "<" for row in model.rows):
        remark += " Strict inequalities on reals are closed."
    lines = [f"* {remark}", "NAME metaopt-smt", "OBJSENSE", " MAX", "ROWS", " N goal"]
    lines += [f" {kind} r{number}" for number, (kind, _, _) in enumerate(rows)]
    lines.append("COLUMNS")
    for column, name in enumerate(names):
        block = [f" {name} {entry}" for entry in entries[column]]
        is_integer = column != goal and model.columns[column].integer
        lines += [" begin 'MARKER' 'INTORG'", *block, " end 'MARKER' 'INTEND'"] if is_integer else block
    lines += ["RHS", *rhs, "BOUNDS", " FR bound objective"]
    for name, ends in zip(names, model.columns, strict=False):
        lines.append(f" LO bound {name} {ends.low}" if _is_whole(ends.low) else f" MI bound {name}")
        lines.append(f" UP bound {name} {ends.high}" if _is_whole(ends.high) else f" PL bound {name}")
    return "\n".join([*lines, *(["INDICATORS", *indicators] if indicators else []), "ENDATA", ""])


def _is_whole(end: Endpoint) -> bool:
    return not isinstance(end, float) and end.denominator == 1


def _rows(model: LinearModel) -> Iterator[_Row]:
    for row in model.rows:
        if row.when is None:
            yield "E" if row.relation == "==" else "L", row.value, None
            continue
        for value, most in model.sides(row):
            if isinstance(most, float):
                yield "L", value, row.when
            else:
                yield "L", combine([(1, value), (-most, literal_value(~row.when))]), None
    for clause in model.clauses:
        yield "L", combine([(-1, literal_value(literal)) for literal in clause], 1), None
    for number, column in enumerate(model.columns):
        for sign, end in ((-1, column.low), (1, column.high)):
            if not isinstance(end, float) and not _is_whole(end):
                yield "L", ({number: sign}, -sign * end), None
