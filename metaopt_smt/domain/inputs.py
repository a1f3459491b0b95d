"""Opening an input that the user gives: a file, a result, or Python data."""

import os
import re
from typing import Any

from metaopt_smt.domain.result import is_result
from metaopt_smt.files.storage import is_json, name_of, parse_json, read_file
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError


def open_input(source: object, domain: str, notes: list[str], encoding: str | None, column: str | None = None) -> Any:
    """A file's JSON, or a `Table` if it holds none. An array becomes lists.

    A result stands for its input, and anything but a path for itself. A file that is only whole numbers, one on each
    line and perhaps under the header `column`, is returned as their list, which is ten times quicker.
    """
    content = read_file(source, notes, encoding) if isinstance(source, str | os.PathLike) else source
    whole_numbers = rf"(?:{column}\n)?(?:[0-9]{{1,30}}+\n)*+[0-9]{{1,30}}"
    if isinstance(content, str) and column is not None and re.fullmatch(whole_numbers, content.rstrip("\n")):
        return list(map(int, content.removeprefix(column).split()))
    return data_in(content, domain, name_of(source, "the input"))


def data_in(content: Any, domain: str, name: str) -> Any:
    """As `open_input`, once the file is read."""
    if isinstance(content, str):
        content = parse_json(content, name) if is_json(content) else Table(content, name)
    return input_of(content.tolist() if hasattr(content, "tolist") else content, domain, name)


def input_of(data: Any, domain: str, name: str) -> Any:
    if not is_result(data):
        return data
    if not isinstance(data["problem"], dict) or data["problem"].get("domain") != domain:
        raise InputError(f"{name} is the result of another kind of analysis")
    if not isinstance(data.get("input"), dict):
        raise InputError(f"{name} is a result without an input")
    return data["input"]
