"""Tables as people save them: any common separator, decimal commas, comments, blank rows and title rows."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from metaopt_smt.files.foreign import refuse_foreign_text
from metaopt_smt.files.storage import collector_paused
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number

# What makes a spreadsheet run a cell as a formula.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_INVISIBLE = " \t\u00a0\u200b\u202f\ufeff"
_COMMENT_MARK = re.compile("[#/%]")
_HEADER_WITHIN = 30
_SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0)!)")
_MISSING = ("", "-", "?", "n/a", "na", "none", "null", "unknown")
_TOTALS = ("total", "totals", "sum", "grandtotal", "subtotal")


class Row(NamedTuple):
    where: str  # the file and line, for messages
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def column_name(cell: str) -> str:
    """`Link_Capacity (Gbps)` is `linkcapacity`."""
    return re.sub(r"[(\[].*|[\W_]", "", cell.casefold())


class Table:
    def __init__(self, text: str, name: str, separator: str | None = None) -> None:
        refuse_foreign_text(text, name)
        self.name = name
        lines = text.split("\n")
        declared = re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0], re.IGNORECASE)
        if declared:
            lines[0] = ""
            separator = declared[1]
        self.separator = separator or _separator([x for x in lines[:500] if x.strip() and not is_comment(x)])
        with collector_paused():
            rows = self._split(lines)
        # A comment can hold the header, as in "# source target capacity".
        remarks = [row for row in rows if is_comment(row.cells[0])] if _COMMENT_MARK.search(text) else []
        self.comments = [Row(where, [*first.lstrip("# ").splitlines(), *rest]) for where, (first, *rest) in remarks]
        self.rows = [row for row in rows if not is_comment(row.cells[0])] if remarks else rows
        self._hidden = [row for row in remarks if row.cells[0].startswith("#") and not row.cells[0].startswith("# ")]
        if not self.rows:
            raise InputError(f"{name} has no rows")
        last = self.rows[-1]
        if column_name(last.cells[0]) in _TOTALS and not any(last.cells[0] in row.cells for row in self.rows[:-1]):
            raise InputError(f"{last.where}: this row looks like a total; remove it")
        if not any(row.cells[0] for row in self.rows):
            margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in self.rows)
            self.rows = [Row(row.where, row.cells[margin:]) for row in self.rows]

    def _split(self, lines: list[str]) -> list[Row]:
        if self.separator == " ":
            lines = [line.replace("\t", " ").strip() for line in lines]
        lines = [line.replace('"', "") if '"' in line and is_comment(line) else line for line in lines]
        reader = csv.reader((line + "\n" for line in lines), delimiter=self.separator, skipinitialspace=True)
        rows, line = [], 1
        try:
            for raw in reader:
                cells = [cell.strip(_INVISIBLE) for cell in raw]
                if reader.line_num == len(lines) and cells and cells[-1].endswith("\n"):
                    raise csv.Error("a quote is never closed")
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    rows.append(
                        Row(
                            f"{self.name}, line {line}",
                            [c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in cells],
                        )
                    )
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.name}, line {line}: {error}") from None
        return rows

    def find_header(
        self, names: Mapping[str, Collection[str]], needed: Collection[str]
    ) -> tuple[Row, dict[str, int], list[Row]] | None:
        """The row that names the needed columns, the column of each role that it names, and the rows below it."""
        candidates = [(row, at + 1) for at, row in enumerate(self.rows[:_HEADER_WITHIN])]
        for header, start in candidates + [(row, 0) for row in self.comments[:_HEADER_WITHIN]]:
            found = {
                role: [i for i, c in enumerate(header.cells) if column_name(c) in known]
                for role, known in names.items()
            }
            if all(found[role] for role in needed):
                for role, columns in found.items():
                    if len(columns) > 1:
                        raise InputError(
                            f"{header.where}: {' and '.join(repr(header.cells[i]) for i in columns)} could "
                            f"each be the {role}"
                        )
                for row in self.rows[: max(start - 1, 0)]:
                    if len(row.cells) == len(header.cells) > 1 and any(looks_numeric(cell) for cell in row.cells):
                        raise InputError(f"{row.where}: this looks like data, but it stands above the header")
                body = [row for row in self.rows[start:] if row.cells != header.cells]
                self.check_width(body, len(header.cells))
                return header, {role: columns[0] for role, columns in found.items() if columns}, body
        return None

    def note_titles(self, first: Row, notes: list[str]) -> None:
        """Say that the rows above this one are not read. A header that is a comment has none."""
        for row in self.rows[: self.rows.index(first)] if first in self.rows[: _HEADER_WITHIN + 1] else ():
            notes.append(f"{row.where}: {quoted(row)} is read as a title")

    def note_if_numbered(self, first: Row, notes: list[str]) -> None:
        """For the first row of data."""
        if self.separator != " " and len(first.cells) > 1 and numbers_columns(first):
            notes.append(f"{first.where}: {quoted(first)} is read as data; if it only numbers the columns, remove it")

    def note_ignored(self, titles: Iterable[str], notes: list[str], remark: str = "") -> None:
        if listed := [repr(title) for title in titles]:
            columns = f"column {listed[0]} is" if len(listed) == 1 else f"columns {', '.join(listed)} are"
            notes.append(f"{self.name}: the {columns} ignored{remark}")

    def usual_width(self) -> int:
        return Counter(len(row.cells) for row in reversed(self.rows)).most_common(1)[0][0]

    def check_width(self, rows: Iterable[Row], width: int) -> None:
        for row in rows:
            if len(row.cells) > width:
                hint = "; a comma inside a number or a name needs quotes" if self.separator == "," else ""
                raise InputError(f"{row.where}: {len(row.cells)} fields where {width} are expected{hint}")
        self.check_comments(width)

    def check_comments(self, width: int) -> None:
        """Refuse a comment that could be a row of this width."""
        for row in self._hidden:
            if len(row.cells) == width and looks_numeric(row.cells[-1].removeprefix("#")):
                raise InputError(
                    f"{row.where}: this could be data or a comment; put a space after # to make it a comment"
                )


def looks_numeric(cell: str) -> bool:
    return re.match(r"[+\-\u2212]?[.,]?\d", cell) is not None


def is_number(cell: str) -> bool:
    """With any decimal mark and grouping, but nothing after it."""
    return re.fullmatch(r"[+\-\u2212]?[.,]?\d[\d.,'\u2019\s]*([eE][+-]?\d+|/\d+)?", cell) is not None


def is_known(value: object) -> bool:
    """Whether it is a value, and no word for a missing one."""
    return value is not None and str(value).strip().lower() not in _MISSING


def is_placeholder(cell: str) -> bool:
    """Whether it stands where a number should, so that it is no heading."""
    return not is_known(cell) or cell.lower() in ("nan", "inf") or cell.startswith("#")


def numbers_columns(row: Row, start: int = 0) -> bool:
    """Whether it could be the header that pandas gives an array, perhaps after a column for its index."""
    cells = row.cells if row.cells[0] else row.cells[1:]
    return cells == [str(start + number) for number in range(len(cells))]


def quoted(row: Row) -> str:
    text = " ".join(cell for cell in row.cells if cell)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def is_comment(text: str) -> bool:
    return text.lstrip().startswith(("#", "//", "% ")) and not _SHEET_ERROR.match(text.lstrip())


def _separator(lines: Sequence[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in lines]

    def count(pattern: str) -> int:
        return sum(re.search(pattern, line) is not None for line in bare)

    def in_most(pattern: str) -> bool:
        return 2 * count(pattern) >= len(bare) > 0

    # A comma between digits may be a decimal mark.
    comma = r"(?<!\d),|,(?!\d)"
    for separator in ";\t|":
        # Tabs that only line up columns are white space.
        aligned = separator == "\t" and (
            _spaces_separate_too(bare)
            or (len({line.rstrip("\t").count("\t") for line in bare[2:]}) > 1 and in_most(r"\S\t\t+\S|\t | \t"))
        )
        if in_most(re.escape(separator)) and count(re.escape(separator)) >= count(comma) and not aligned:
            return separator
    return "," if in_most(comma + r"|^[^ \t]*,") else " "


def _spaces_separate_too(lines: Sequence[str]) -> bool:
    """Whether the lines have equally many words, and their tabs do not give those columns."""
    if len(lines) > 1 and len(lines[0].split()) != len(lines[1].split()):
        lines = lines[1:]  # a title
    if len({len(line.split()) for line in lines}) != 1:
        return False
    rows = [[cell.strip() for cell in line.split("\t")] for line in lines]
    widths = {len(row) for row in rows}
    if len(widths) > 1 and (1 in widths or all("" in row[:-1] for row in rows[1:])):
        return True
    if widths != {2}:
        return any(re.fullmatch(r"\d{4,} \d+", cell) for row in rows for cell in row)  # which is not one number
    # In `a<tab>b 10`, the word b is no part of a name if it is a whole cell elsewhere.
    whole = {cell for row in rows for at, cell in enumerate(row) if not at or not looks_numeric(cell)}
    return any(
        (first in whole and is_number(second)) or {first, second} <= whole
        for cell in (cell for row in rows for cell in row if " " in cell)
        for first, second in [cell.split()[:2]]
    )


def to_csv(rows: Iterable[Sequence[str | Number | float | None]]) -> str:
    """Text stays text in a spreadsheet, and numbers stay exact."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)
    return out.getvalue()


def _cell(value: str | Number | float | None) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, Fraction) and Fraction(repr(float(value))) == value and value.denominator > 1:
        return repr(float(value))
    return "" if value is None else str(value)
