"""Traffic in words and tables. What depends on the objective comes from it."""

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.presenter import Answer, Grid, Presenter, counted, joined
from metaopt_smt.encoders.te.analysis import TrafficAnalysis
from metaopt_smt.encoders.te.witnesses import as_answered
from metaopt_smt.graph.exact import Number, show
from metaopt_smt.report import markup

# More demands than this say nothing on a terminal.
_MOST_LISTED = 12


class TrafficPresenter(Presenter[TrafficAnalysis]):
    def question(self) -> str:
        study, network = self.analysis.study, self.analysis.study.network
        return (
            f"{study.heuristic.name} against {study.benchmark.name} on {network.name} "
            f"({counted(len(network.nodes), 'node')}, {counted(len(network.links), 'link')})"
        )

    def finding(self, answer: Answer) -> str:
        study = self.analysis.study
        return study.objective.finding(study, answer)

    def tables(self, answer: Answer) -> list[Grid]:
        routes, demands = self.analysis.study.routes, self.analysis.demands(answer.witness)
        names, links = routes.network.nodes, routes.network.links
        rows = []
        for (source, target), volume in sorted(demands.items(), key=lambda demand: -demand[1]):
            path = [source, *(links[link][1] for link in routes.first((source, target)))]
            rows.append([names[source], names[target], show(volume), joined([names[node] for node in path])])
        return [Grid("Demands, largest first", ["source", "target", "volume", "first path"], rows)]

    def terminal_tables(self, answer: Answer) -> list[Grid]:
        return self.tables(answer) if 0 < answer.details["demands"] <= _MOST_LISTED else []

    def pictures(self, answer: Answer) -> str | None:
        if not markup.can_draw():
            return None
        study, demands = self.analysis.study, self.analysis.demands(answer.witness)
        study = as_answered(study, demands, answer.witness.certificate)
        return study.objective.pictures(study, demands) + markup.table(self.tables(answer)[0], 10)

    def percent_base(self) -> tuple[Number, str] | None:
        study = self.analysis.study
        return study.objective.percent_base(study.network)

    def settings(self) -> list[tuple[str, object]]:
        saved = self.analysis.to_json()
        settings: list[tuple[str, object]] = [("paths", saved["paths"])]
        for part in ("heuristic", "benchmark", "limits"):
            settings += [(part if name == "name" else name, value) for name, value in saved[part].items()]
        return settings

    def estimate_lines(self, estimates: Json) -> list[str]:
        study = self.analysis.study
        return study.objective.estimate_lines(study, estimates)
