"""Packings and packet traces, drawn with plain HTML."""

from collections.abc import Sequence

from metaopt_smt.domain.analysis import Json
from metaopt_smt.graph.exact import parse, show
from metaopt_smt.report import markup
from metaopt_smt.report.findings import counted, sides

_MOST_BINS = 200
_MOST_PACKETS = 300


def packings(data: Json) -> str:
    problem, items = data["problem"], [[parse(size, "a size") for size in item] for item in data["input"]["items"]]
    capacity, kinds = parse(problem["capacity"], "the capacity"), sorted(set(map(tuple, items)))
    hues = {kind: round(200 + 137.5 * at) % 360 for at, kind in enumerate(kinds)}

    def piece(number: int, dim: int) -> str:
        size, percent = show(items[number][dim]), float(100 * items[number][dim] / capacity)
        tip = markup.text(f"item {number + 1}: {', '.join(map(show, items[number]))}")
        label = size if percent >= 1.9 * len(size) else ""
        return (
            f'<span style="width:{percent:.3f}%;background:hsl({hues[tuple(items[number])]} 62% 76%)" '
            f'title="{tip}">{label}</span>'
        )

    def drawn(name: str, bins: Sequence[Sequence[int]]) -> str:
        bars = (
            "".join(
                f'<div class="bar">{"".join(piece(n, dim) for n in contents)}</div>' for dim in range(problem["dims"])
            )
            for contents in bins[:_MOST_BINS]
        )
        rows = "".join(f'<div class="bin">bin {at}<div>{bar}</div></div>' for at, bar in enumerate(bars, 1))
        return (
            f"<h3>{markup.text(name)}: "
            f"{counted(len(bins), 'bin')}{f', the first {_MOST_BINS} shown' * (len(bins) > _MOST_BINS)}</h3>{rows}"
        )

    aside = "Like items have one colour." + " A bin has one bar for each dimension." * (problem["dims"] > 1)
    columns = map(drawn, sides(problem), (data["details"][f"{side}_packing"] for side in ("heuristic", "benchmark")))
    return markup.heading("Both packings", aside) + markup.row(*columns)


def schedules(data: Json) -> str:
    ranks, top = data["input"]["ranks"], max(1, data["problem"]["max_rank"])

    def chip(rank: int, packet: object = "") -> str:
        return (
            f'<span class="chip" style="background:hsl({12 + 200 * rank // top} 75% 78%)">{rank}<small>'
            f"{packet}</small></span>"
        )

    def chips(packets: Sequence[int]) -> str:
        return "".join(
            chip(ranks[i], f"#{i + 1}") for i in packets[:_MOST_PACKETS]
        ) + f"and {len(packets) - _MOST_PACKETS:,} more" * (len(packets) > _MOST_PACKETS)

    lanes = [
        ("first window", "".join(map(chip, data["input"]["window"][:_MOST_PACKETS]))),
        ("arrive", chips(range(len(ranks)))),
    ]
    for name, side in zip(sides(data["problem"]), ("heuristic", "benchmark"), strict=True):
        outcome = data["details"][side]
        lanes.append(
            (f"{name} sends", '<span class="wall"></span>'.join(chips(queue) for queue in outcome["queues"] if queue))
        )
        lanes.append((f"{name} drops", chips(outcome["dropped"])))
    aside = "Each packet shows its rank and its arrival number. Red is urgent, and a bar separates two queues."
    return markup.heading("The trace", aside) + "".join(
        f'<div class="lane">{markup.text(name)}<div>{row}</div></div>' for name, row in lanes if row
    )
