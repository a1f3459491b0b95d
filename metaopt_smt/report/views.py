"""The tables that show an answer, for the terminal and the page alike."""

from collections.abc import Sequence
from itertools import zip_longest

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.result import Result, data_of
from metaopt_smt.graph.exact import parse, show
from metaopt_smt.report.findings import sides
from metaopt_smt.report.text import Grid


def _shown(text: object) -> str:
    return show(parse(text, "a value"))


def _joined(words: Sequence[object], most: int) -> str:
    return " ".join(map(str, words[:most])) + (f" ... ({len(words) - most} more)" if len(words) > most else "")


def grids(result: Result, width: int) -> list[Grid]:
    """`width` is the most items that one cell lists."""
    data = data_of(result)
    if result.input is None:
        return []
    if data["problem"]["domain"] == "te":
        demands = sorted(result.input["demands"], key=lambda demand: -parse(demand["volume"], "a demand"))
        rows = [[d["source"], d["target"], _shown(d["volume"]), _joined(d["paths"][0], width)] for d in demands]
        return [Grid("Demands, largest first", ["source", "target", "volume", "first path"], rows)]
    if data["problem"]["domain"] == "binpack":
        return [_packings(data, width)]
    if data["problem"]["domain"] == "packets":
        return _schedules(data, width)
    inputs, others = (
        [[name, _shown(v)] for name, v in data[key]["values"].items()] for key in ("input", "certificate")
    )
    return [Grid("Input", ["name", "value"], inputs), *([Grid("Answers", ["name", "value"], others)] if others else [])]


def _packings(data: Json, width: int) -> Grid:
    items = [
        _shown(item[0]) if len(item) == 1 else f"({','.join(map(_shown, item))})" for item in data["input"]["items"]
    ]
    packings = (data["details"][f"{side}_packing"] for side in ("heuristic", "benchmark"))
    rows = [
        [str(number), *(_joined([items[i] for i in contents], width) for contents in bins)]
        for number, bins in enumerate(zip_longest(*packings, fillvalue=()), 1)
    ]
    return Grid(f"Items in arrival order: {_joined(items, width)}", ["bin", *sides(data["problem"])], rows)


def _schedules(data: Json, width: int) -> list[Grid]:
    ranks, window = data["input"]["ranks"], data["input"]["window"]
    outcomes, names = [data["details"][side] for side in ("heuristic", "benchmark")], sides(data["problem"])
    rows = [["first window", _joined(window, width)]] * bool(window) + [["arrive", _joined(ranks, width)]]
    for name, outcome in zip(names, outcomes, strict=True):
        queues = [_joined([ranks[i] for i in queue], width) for queue in outcome["queues"] if queue]
        rows.append([f"{name} sends", " | ".join(queues)])
        rows += [[f"{name} drops", _joined([ranks[i] for i in outcome["dropped"]], width)]] * bool(outcome["dropped"])
    delays = [
        [rank, *(_shown(outcome["mean_delay"][rank]) for outcome in outcomes)] for rank in outcomes[0]["mean_delay"]
    ]
    return [
        Grid("The trace", ["", "ranks, with | between queues"], rows),
        Grid("Mean delay of each rank", ["rank", *names], delays),
    ]
