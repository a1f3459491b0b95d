"""Traffic in words and tables. What depends on the objective comes from it."""

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.presenter import Answer, Grid, Presenter, counted
from metaopt_smt.encoders.te.analysis import TrafficAnalysis
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.witnesses import opened, under_input
from metaopt_smt.graph.exact import Number
from metaopt_smt.report import markup


class TrafficPresenter(Presenter[TrafficAnalysis]):
    def question(self) -> str:
        study, network = self.analysis.study, self.analysis.study.network
        names = [study.name(side) for side in Side]
        if names[0] == names[1]:
            paths = "its own paths" if study.routes.given else counted(study.routes.most, "path")
            names = [f"{names[0]} on {paths}", f"{names[1]} on any path,"]
        failing = "" if study.failures is None else f", with up to {counted(study.failures.most, 'failure')}"
        return (
            f"{names[0]} against {names[1]} on {network.name} "
            f"({counted(len(network.nodes), 'node')}, {counted(len(network.links), 'link')}){failing}"
        )

    def finding(self, answer: Answer) -> str:
        study = under_input(self.analysis.study, answer.witness.input)
        failing = "" if study.failures is None else f", with {study.failures.title(study.failed)} down"
        return f"{study.objective.finding(study, answer)}, on {counted(answer.details['demands'], 'demand')}{failing}."

    def tables(self, answer: Answer) -> list[Grid]:
        study, demands = opened(self.analysis.study, answer.witness)
        return study.objective.tables(study, demands, answer)

    def terminal_tables(self, answer: Answer) -> list[Grid]:
        return self.analysis.study.objective.terminal_tables(self.analysis.study, answer)

    def pictures(self, answer: Answer) -> str | None:
        if not markup.can_draw():
            return None
        study, demands = opened(self.analysis.study, answer.witness)
        return study.objective.pictures(study, demands, answer)

    def percent_base(self) -> tuple[Number, str] | None:
        return self.analysis.study.objective.percent_base(self.analysis.study)

    def objective_name(self) -> str:
        return self.analysis.study.objective.quantity(self.analysis.study)

    def settings(self) -> list[tuple[str, object]]:
        study, saved = self.analysis.study, self.analysis.to_json()
        has_paths = any(scheme.has_paths and scheme.listed_pairs() is None for scheme in study.schemes)
        settings: list[tuple[str, object]] = [("objective", saved.get("objective"))]
        settings.append(("paths", saved["paths"] if has_paths else None))
        for part in ("heuristic", "benchmark", "limits", "failures"):
            named = saved.get(part, {}).items()
            settings += [(part if name in ("name", "most") else name, value) for name, value in named]
        limits, failures = study.limits, study.failures
        settings.append(("hose", "given" if limits.hose else None))
        settings.append(("around", limits.measured and counted(len(limits.measured), "measured demand")))
        settings.append(("failure groups", failures and len(failures.named)))
        return settings

    def estimate_lines(self, estimates: Json) -> list[str]:
        study = self.analysis.study
        return study.objective.estimate_lines(study, estimates)
