"""HTML pieces. All text passes through `text`."""

import html
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from metaopt_smt.domain.presenter import Grid
from metaopt_smt.report.text import printable

STYLE = Path(__file__).with_name("style.css").read_text()


def can_draw() -> bool:
    return find_spec("matplotlib") is not None


def text(value: object) -> str:
    return html.escape(printable(value))


def bullets(lines: Iterable[object]) -> str:
    return "<ul>" + "".join(f"<li>{text(line)}</li>" for line in lines) + "</ul>"


def heading(title: str, aside: str = "") -> str:
    return f"<h2>{text(title)}</h2>" + (f'<p class="aside">{text(aside)}</p>' if aside else "")


def row(*cells: str) -> str:
    return '<div class="row">' + "".join(f"<div>{cell}</div>" for cell in cells) + "</div>"


def table(grid: Grid, shown: int = 15, most: int = 2000) -> str:
    """Rows past `shown` are folded away, and those past `most` are left out."""

    def part(start: int, stop: int) -> str:
        lines = ("".join(f"<td>{text(cell)}</td>" for cell in cells) for cells in grid.rows[start:stop])
        header = "".join(f"<th>{text(cell)}</th>" for cell in grid.header)
        return f"<table><tr>{header}</tr>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"

    count, title = len(grid.rows), f"<h3>{text(grid.title)}</h3>" if grid.title else ""
    if count <= shown + 5:
        return title + part(0, count)
    label = f"{min(count, most) - shown:,} more" + (f" of {count:,}; the rest are left out" if count > most else "")
    return f"{title}{part(0, shown)}<details><summary>{label}</summary>{part(shown, most)}</details>"
