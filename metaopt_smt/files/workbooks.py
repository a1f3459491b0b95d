"""An Excel workbook as CSV text, so that every reader of tables takes it. A row keeps its number as a line's."""

import csv
import io
import warnings
from collections.abc import Iterator
from typing import Any

import openpyxl

from metaopt_smt.files.packed import check_size
from metaopt_smt.graph.errors import InputError

_Rows = list[list[str]]


def workbook_text(data: bytes, name: str, notes: list[str]) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about styles and extensions
            sheets = list(_filled_sheets(data, name))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"{name} is a damaged workbook ({error}); save it again, or as CSV") from None
    if not sheets:
        raise InputError(f"{name} is empty")
    (title, rows), *others = sheets
    if others:
        unread = ", ".join(repr(other) for other, _ in others)
        notes.append(f"{name}: only the sheet {title!r} is read, and not {unread}; put another first to read that")
    width, out = max(map(len, rows)), io.StringIO()
    check_size(width * len(rows), name)
    csv.writer(out, lineterminator="\n").writerows(row + [""] * (width - len(row)) if row else [] for row in rows)
    return out.getvalue()


def _filled_sheets(data: bytes, name: str) -> Iterator[tuple[str, _Rows]]:
    """Hidden ones come last. Only the first gets all its rows."""
    values, formulas = (openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False))
    is_first = True
    for sheet in sorted(values.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        rows = _rows(sheet, formulas[sheet.title], name)
        if is_first and any(listed := list(rows)):
            yield sheet.title, listed
            is_first = False
        elif any(rows):
            yield sheet.title, []


def _rows(values: Any, formulas: Any, name: str) -> Iterator[list[str]]:
    values.reset_dimensions()  # some writers state a wrong size
    formulas.reset_dimensions()
    size = 0
    for row, written in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        for cell, formula in zip(row, written, strict=True):
            if cell.value is None and formula is not None and cell.data_type != "str":
                raise InputError(
                    f"{name}: the formula in {values.title}!{cell.coordinate} has no saved value; "
                    "open the workbook in a spreadsheet and save it"
                )
        cells = ["" if cell.value is None else " ".join(str(cell.value).splitlines()) for cell in row]
        size += 8 * len(cells) + sum(map(len, cells)) + 1
        check_size(size, name)
        while cells and not cells[-1]:
            cells.pop()
        yield cells
