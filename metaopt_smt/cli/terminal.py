"""Printing. User text never reaches the terminal as markup or as control characters."""

from __future__ import annotations

import shutil
import sys
import textwrap
from itertools import zip_longest
from typing import TYPE_CHECKING

from metaopt_smt.report.text import printable

if TYPE_CHECKING:
    from metaopt_smt.domain.presenter import Grid


def say(line: object = "") -> None:
    print(printable(line))


def warn(line: object) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def show_grid(grid: Grid, most: int) -> None:
    rows = [[printable(cell) for cell in row] for row in [grid.header, *grid.rows[:most]]]
    columns = shutil.get_terminal_size((120, 24)).columns
    widths = [max(1, *map(len, column)) for column in zip(*rows, strict=True)]
    while sum(widths) + 2 * len(widths) > columns and max(widths) > 16:
        widths[widths.index(max(widths))] -= 1
    for line in textwrap.wrap(printable(grid.title), columns):
        say(line)
    for row in rows:
        wrapped = (textwrap.wrap(cell, width) for cell, width in zip(row, widths, strict=True))
        for cells in zip_longest(*wrapped, fillvalue=""):
            say("".join(f"  {cell:{width}}" for cell, width in zip(cells, widths, strict=True)).rstrip())
    if len(grid.rows) > most:
        say(f"  ... and {len(grid.rows) - most:,} more")
