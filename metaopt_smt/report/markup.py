"""HTML pieces. All text passes through `text`."""

import html
from collections.abc import Iterable

from metaopt_smt.report.text import Grid, printable

STYLE = """
.mo{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1180px;margin:auto;padding:8px 20px 24px}
.mo h1{font-size:1.5em;margin:.8em 0 .3em}.mo h2{font-size:1.15em;margin:1.6em 0 .2em}.mo h3{font-size:1em;margin:1em 0 .3em}
.mo h1,.mo h2,.mo h3,.mo p,.mo li,.mo td{overflow-wrap:anywhere}.mo section+section{border-top:2px solid #d5dae2;margin-top:2em}
.mo .finding{font-size:1.15em;background:#f1f5fb;border-left:5px solid #2563a8;padding:.6em 1em;margin:.6em 0}
.mo .optimal{border-color:#1b8a5a;background:#eff9f3}.mo .aside{color:#566170;margin:.2em 0 .6em}.mo ul{margin:.3em 0}
.mo .row{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(420px,100%),1fr));gap:8px 24px;align-items:start}
.mo svg{width:100%;height:auto;max-width:860px}.mo table{border-collapse:collapse;font-variant-numeric:tabular-nums}
.mo td,.mo th{padding:3px 14px 3px 0;border-bottom:1px solid #e3e7ee;text-align:left;vertical-align:top}
.mo summary{cursor:pointer;color:#2563a8;margin-top:.5em}
.mo .bin{display:grid;grid-template-columns:3.4em 1fr;align-items:center;margin:5px 0;color:#566170;font-size:13px}
.mo .bar{display:flex;height:22px;background:#eef1f5;margin:1px 0}
.mo .bar span{overflow:hidden;white-space:nowrap;text-align:center;color:#10151c;font-size:12px;line-height:22px;box-shadow:inset -1px 0 #fff}
.mo .lane{display:grid;grid-template-columns:11em 1fr;align-items:center;margin:6px 0}.mo .lane div{display:flex;flex-wrap:wrap;gap:3px}
.mo .chip{min-width:1.5em;padding:2px 5px;border-radius:4px;text-align:center;line-height:1.2}.mo .chip small{display:block;font-size:10px;color:#39424e}
.mo .wall{border-left:3px solid #1c2430;margin:0 5px}
"""


def text(value: object) -> str:
    return html.escape(printable(value))


def bullets(lines: Iterable[object]) -> str:
    return "<ul>" + "".join(f"<li>{text(line)}</li>" for line in lines) + "</ul>"


def heading(title: str, aside: str = "") -> str:
    return f"<h2>{text(title)}</h2>" + (f'<p class="aside">{text(aside)}</p>' if aside else "")


def row(*cells: str) -> str:
    return '<div class="row">' + "".join(f"<div>{cell}</div>" for cell in cells) + "</div>"


def table(grid: Grid, shown: int = 15, most: int = 2000) -> str:
    """Rows past `shown` are folded away, and those past `most` are left to the result file."""

    def part(start: int, stop: int) -> str:
        lines = ("".join(f"<td>{text(cell)}</td>" for cell in cells) for cells in grid.rows[start:stop])
        header = "".join(f"<th>{text(cell)}</th>" for cell in grid.header)
        return f"<table><tr>{header}</tr>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"

    count, title = len(grid.rows), f"<h3>{text(grid.title)}</h3>" * bool(grid.title)
    if count <= shown + 5:
        return title + part(0, count)
    label = f"{min(count, most) - shown:,} more" + (f" of {count:,}; the result file has them all" if count > most else "")
    return f"{title}{part(0, shown)}<details><summary>{label}</summary>{part(shown, most)}</details>"
