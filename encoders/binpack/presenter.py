"""Packings in words, tables and plain HTML."""

from collections.abc import Sequence
from itertools import zip_longest

from metaopt_smt.domain.presenter import Answer, Grid, Presenter, counted, joined
from metaopt_smt.encoders.binpack.analysis import PackingAnalysis
from metaopt_smt.encoders.binpack.certificate import items_of
from metaopt_smt.graph.exact import Number, show
from metaopt_smt.optima.packing import Item, Packing
from metaopt_smt.report import markup

_MOST_BINS = 200


class PackingPresenter(Presenter[PackingAnalysis]):
    def question(self) -> str:
        study = self.analysis.study
        fit = f" that fit in {counted(study.optimal_bins, 'bin')}" if study.optimal_bins else ""
        return (
            f"{study.heuristic} against {study.against}: up to {counted(study.items, 'item')}{fit}, "
            f"{counted(study.dims, 'dimension')}, capacity {study.capacity}"
        )

    def finding(self, answer: Answer) -> str:
        study, (ours, theirs) = self.analysis.study, answer.sides
        other = f"the items fit in {theirs}" if study.against == "optimal" else f"{study.against} opens {theirs}"
        return f"Gap {show(answer.objective)}: {study.heuristic} opens {counted(ours, 'bin')}, and {other}."

    def _packings(self, answer: Answer) -> dict[str, Packing]:
        study, details = self.analysis.study, answer.details
        return {study.heuristic: details["heuristic_packing"], study.against: details["benchmark_packing"]}

    def tables(self, answer: Answer) -> list[Grid]:
        items, packings = [_spelled(item) for item in items_of(answer.witness.input)], self._packings(answer)
        rows = [
            [str(number), *(joined([items[i] for i in contents]) for contents in bins)]
            for number, bins in enumerate(zip_longest(*packings.values(), fillvalue=()), 1)
        ]
        return [Grid(f"Items in arrival order: {joined(items)}", ["bin", *packings], rows)]

    def pictures(self, answer: Answer) -> str:
        study = self.analysis.study
        drawing = _Drawing(items_of(answer.witness.input), study.capacity, study.dims)
        aside = "Like items have one colour."
        if study.dims > 1:
            aside += " A bin has one bar for each dimension."
        columns = (drawing.packing(name, bins) for name, bins in self._packings(answer).items())
        arrivals = f"<p>{markup.text(self.tables(answer)[0].title)}</p>"
        return markup.heading("Both packings", aside) + markup.row(*columns) + arrivals


def _spelled(item: Item) -> str:
    return show(item[0]) if len(item) == 1 else f"({','.join(map(show, item))})"


class _Drawing:
    def __init__(self, items: Sequence[Item], capacity: Number, dims: int) -> None:
        self.items, self.capacity, self.dims = items, capacity, dims
        self.hues = {kind: round(200 + 137.5 * at) % 360 for at, kind in enumerate(sorted(set(items)))}

    def packing(self, name: str, bins: Packing) -> str:
        title = f"{markup.text(name)}: {counted(len(bins), 'bin')}"
        if len(bins) > _MOST_BINS:
            title += f", the first {_MOST_BINS} shown"
        numbered = enumerate(bins[:_MOST_BINS], 1)
        rows = "".join(f'<div class="bin">bin {at}<div>{self._bars(contents)}</div></div>' for at, contents in numbered)
        return f"<h3>{title}</h3>{rows}"

    def _bars(self, contents: Sequence[int]) -> str:
        bars = ("".join(self._piece(number, dim) for number in contents) for dim in range(self.dims))
        return "".join(f'<div class="bar">{bar}</div>' for bar in bars)

    def _piece(self, number: int, dim: int) -> str:
        item = self.items[number]
        size, percent = show(item[dim]), float(100 * item[dim] / self.capacity)
        tip = markup.text(f"item {number + 1}: {', '.join(map(show, item))}")
        label = size if percent >= 1.9 * len(size) else ""
        return (
            f'<span style="width:{percent:.3f}%;background:hsl({self.hues[item]} 62% 76%)" title="{tip}">{label}</span>'
        )
