"""Opening an input that the user gives: a file, a result, or Python data."""

import os
import re
from typing import Any

from metaopt_smt.domain.result import is_result
from metaopt_smt.files.storage import is_json, parse_json, read_text
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError


def open_input(source: object, domain: str, notes: list[str], encoding: str | None, column: str | None = None) -> Any:
    """A file's JSON, or a `Table` if it holds none.

    A result stands for its input, and anything but a path for itself. A file that is only whole numbers, one on each
    line and perhaps under the header `column`, is returned as their list, which is ten times quicker.
    """
    name = "the input"
    if isinstance(source, str | os.PathLike):
        name, text = str(source), read_text(source, notes, encoding)
        if column is not None and re.fullmatch(
            rf"(?:{column}\n)?(?:[0-9]{{1,30}}+\n)*+[0-9]{{1,30}}", text.rstrip("\n")
        ):
            return list(map(int, text.removeprefix(column).split()))
        source = parse_json(text, name) if is_json(text) else Table(text, name)
    return input_of(source, domain, name)


def input_of(data: Any, domain: str, name: str) -> Any:
    if not is_result(data):
        return data
    if not isinstance(data["problem"], dict) or data["problem"].get("domain") != domain:
        raise InputError(f"{name} is the result of another kind of analysis")
    if not isinstance(data.get("input"), dict):
        raise InputError(f"{name} is a result without an input")
    return data["input"]
