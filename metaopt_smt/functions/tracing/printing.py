"""Showing that `print` can neither fail nor run the user's code. The text itself is never computed."""

import ast
from collections.abc import Iterable
from typing import Any

from metaopt_smt.functions.tracing.values import (
    Box,
    Record,
    UntranslatableError,
    as_real,
    is_number,
    kind_of,
    options_of,
    parts,
)


def check_printed(values: Iterable[Any]) -> None:
    for part in parts(tuple(values)):
        if isinstance(part, Record):
            raise UntranslatableError(f"it prints a {kind_of(part)}")
        if isinstance(part, Box):
            check_printed(item for _, item in part.slots)


def check_format(field: ast.FormattedValue, value: Any) -> None:
    """A field of an f-string. Its style is tried on a number of each type that the value may have."""
    check_printed([value])
    if field.format_spec is None:
        return
    refusal = UntranslatableError(f"the format in `{ast.unparse(field)[:60]}` is not supported")
    try:
        style = ast.literal_eval(getattr(field.format_spec, "values", [field.format_spec])[0])
        if len(getattr(field.format_spec, "values", ())) > 1 or field.conversion != -1 or style.endswith("c"):
            raise refusal
        for option in options_of(value):
            for sample in [kind(1) for kind in as_real(option).types] if is_number(option) else [option]:
                format(sample, style)
    except (IndexError, TypeError, ValueError):
        raise refusal from None
