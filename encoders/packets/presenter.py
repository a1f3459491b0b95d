"""Packet traces in words, tables and plain HTML."""

from collections.abc import Sequence

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.presenter import Answer, Grid, Presenter, counted, joined
from metaopt_smt.encoders.packets.analysis import SchedulingAnalysis
from metaopt_smt.graph.exact import parse, show
from metaopt_smt.report import markup

_MOST_PACKETS = 300


class SchedulingPresenter(Presenter[SchedulingAnalysis]):
    def question(self) -> str:
        study = self.analysis.study
        trace = f"{counted(study.packets, 'packet')}, ranks 0 to {study.max_rank}"
        return f"{study.heuristic} against {study.against}: {trace}"

    def finding(self, answer: Answer) -> str:
        study, (ours, theirs) = self.analysis.study, answer.sides
        return (
            f"Gap {show(answer.objective)} in {study.metric.replace('-', ' ')}: {study.heuristic} has {show(ours)}, "
            f"and {study.against} {show(theirs)}."
        )

    def _outcomes(self, answer: Answer) -> dict[str, Json]:
        study = self.analysis.study
        return {study.heuristic: answer.details["heuristic"], study.against: answer.details["benchmark"]}

    def tables(self, answer: Answer) -> list[Grid]:
        ranks, window = answer.witness.input["ranks"], answer.witness.input["window"]
        rows = [["first window", joined(window)]] if window else []
        rows.append(["arrive", joined(ranks)])
        for name, outcome in self._outcomes(answer).items():
            queues = [joined([ranks[i] for i in queue]) for queue in outcome["queues"] if queue]
            rows.append([f"{name} sends", " | ".join(queues)])
            if outcome["dropped"]:
                rows.append([f"{name} drops", joined([ranks[i] for i in outcome["dropped"]])])
        return [Grid("The trace", ["", "ranks, with | between queues"], rows), self._delays(answer)]

    def _delays(self, answer: Answer) -> Grid:
        outcomes = self._outcomes(answer)
        delays = [outcome["mean_delay"] for outcome in outcomes.values()]
        rows = [[rank, *(show(parse(side[rank], "a delay")) for side in delays)] for rank in delays[0]]
        return Grid("Mean delay of each rank", ["rank", *outcomes], rows)

    def pictures(self, answer: Answer) -> str:
        ranks, window = answer.witness.input["ranks"], answer.witness.input["window"]
        rows = [
            ("first window", "".join(map(self._chip, window[:_MOST_PACKETS]))),
            ("arrive", self._chips(ranks, range(len(ranks)))),
        ]
        for name, outcome in self._outcomes(answer).items():
            queues = (self._chips(ranks, queue) for queue in outcome["queues"] if queue)
            rows.append((f"{name} sends", '<span class="wall"></span>'.join(queues)))
            rows.append((f"{name} drops", self._chips(ranks, outcome["dropped"])))
        aside = "Each packet shows its rank and its arrival number. Red is urgent, and a bar separates two queues."
        trace = "".join(f'<div class="lane">{markup.text(name)}<div>{row}</div></div>' for name, row in rows if row)
        return markup.heading("The trace", aside) + trace + markup.table(self._delays(answer))

    def _chip(self, rank: int, label: str = "") -> str:
        hue = 12 + 200 * rank // max(1, self.analysis.study.max_rank)
        return f'<span class="chip" style="background:hsl({hue} 75% 78%)">{rank}<small>{label}</small></span>'

    def _chips(self, ranks: Sequence[int], packets: Sequence[int]) -> str:
        chips = "".join(self._chip(ranks[i], f"#{i + 1}") for i in packets[:_MOST_PACKETS])
        return chips if len(packets) <= _MOST_PACKETS else f"{chips}and {len(packets) - _MOST_PACKETS:,} more"
