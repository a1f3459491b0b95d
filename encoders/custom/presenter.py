"""A user's model in words and tables."""

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.presenter import Answer, Grid, Presenter, counted
from metaopt_smt.encoders.custom.analysis import ModelAnalysis
from metaopt_smt.graph.exact import parse, show


class ModelPresenter(Presenter[ModelAnalysis]):
    def question(self) -> str:
        spec = self.analysis.spec
        return f"a model with {counted(len(spec.inputs), 'input')} and {counted(len(spec.followers), 'follower')}"

    def objective_name(self) -> str:
        kind = self.analysis.spec.stated_goal.kind
        return "objective" if kind == "value" else kind

    def finding(self, answer: Answer) -> str:
        headline = f"{self.objective_name().capitalize()} {self.figure(answer.objective)}"
        if answer.heuristic is None or answer.benchmark is None:
            return f"{headline}."
        return f"{headline}: the heuristic gets {show(answer.heuristic)}, and the benchmark {show(answer.benchmark)}."

    def tables(self, answer: Answer) -> list[Grid]:
        answers = _values("Answers", answer.witness.certificate)
        return self.terminal_tables(answer) + ([answers] if answers.rows else [])

    def terminal_tables(self, answer: Answer) -> list[Grid]:
        """A follower's variables say little there."""
        return [_values("Input", answer.witness.input)]

    def settings(self) -> list[tuple[str, object]]:
        return []

    def taken_on_trust(self, path: str) -> list[str]:
        return [
            f"The value of {call.name} is taken from the file; check it with `run MODEL.py --evaluate {path}`."
            for call in self.analysis.spec.calls
            if call.obstacle
        ]


def _values(title: str, holder: Json) -> Grid:
    rows = [[name, show(parse(value, "a value"))] for name, value in holder["values"].items()]
    return Grid(title, ["name", "value"], rows)
