"""A result in words: what was found, what is proved, and what is not."""

from dataclasses import dataclass
from typing import Any

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound
from metaopt_smt.domain.presenter import Presenter
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import Result
from metaopt_smt.graph.exact import Number, tidy


@dataclass(frozen=True)
class Findings:
    presenter: Presenter[Any]
    record: Record

    @property
    def result(self) -> Result:
        return self.record.result

    def question(self) -> str:
        return self.presenter.question()

    def finding(self) -> str:
        if (answer := self.record.answer) is not None:
            return self.presenter.finding(answer)
        return "No input is allowed." if self.result.status == "infeasible" else "No input was found."

    def claims(self) -> list[str]:
        """What is certain comes first."""
        record = self.record
        if self.result.status == "infeasible":
            return ["Proved: no input meets all the constraints with an optimal answer from every follower."]
        lines = [*self._origin(), *self._proof(), *self._series(), *self.presenter.estimate_lines(record.estimates)]
        if record.run.stopped == "interrupted":
            lines.append("The search was interrupted.")
        return lines

    def _origin(self) -> list[str]:
        result, history = self.result, self.record.history
        if result.input is None:
            return []
        lines = ["Checked in exact arithmetic."]
        if history and result.found_by != "evaluate":
            lines[0] += f" Found by {result.found_by} after {history[-1].seconds:.1f} s."
        return [*lines, *self.simplified()]

    def _series(self) -> list[str]:
        if (series := self.result.series) is None:
            return []
        worst, median = (self.presenter.figure(tidy(series[key])) for key in ("worst", "median"))
        part = "the" if series["scored"] == series["count"] else f"{series['scored']:,} of the"
        label = f" ({series['label']})" if series["label"] else ""
        return [
            f"Of {part} {series['count']:,} {series['of']} in {series['source']}, the worst is number "
            f"{series['at']}{label}, with a {self.presenter.objective_name()} of {worst}. The median is {median}."
        ]

    def simplified(self) -> list[str]:
        if (original := self.record.original) is None or original.objective is None:
            return []
        proved = ", proved the worst" if original.is_proved else ""
        return [f"Simplified from an input with {self.presenter.figure(original.objective)}{proved}."]

    def _proof(self) -> list[str]:
        result, passes = self.result, "passes" if self.presenter.analysis.sign > 0 else "goes below"
        if result.status == "optimal" and result.upper_bound is not None:
            return [f"Proved by {result.upper_bound.claimed_by}: no allowed input {passes} it."]
        if self.record.run.stopped == "evaluated" or self.record.proof is not None:
            return []
        lines = [f"Not proved: {'an allowed' if result.input is None else 'a worse'} input may exist."]
        for bound in self._bounds_to_tell():
            if bound.exact and bound.scope == ALL_INPUTS and result.objective is not None:
                lines[0] = f"Not proved: {self._range(result.objective, bound)}."
                continue
            scope = "" if bound.scope == ALL_INPUTS else f", but only for {bound.scope}"
            how = "exact" if bound.exact else "in floating point, so no proof"
            figure = self.presenter.bound_figure(bound.value)
            lines.append(f"Bound from {bound.claimed_by}, {how}: no input {passes} {figure}{scope}.")
        return lines

    def _range(self, objective: Number, bound: Bound) -> str:
        """An input from before simplifying can be worse than the result's."""
        sign, original = self.presenter.analysis.sign, self.record.original
        if original is not None and original.objective is not None:
            objective = sign * max(sign * objective, sign * original.objective)
        if objective == bound.value:
            return f"the bound from {bound.claimed_by} meets it, but the checks that must follow did not finish"
        ends = self.presenter.between(tidy(objective), bound.value)
        return f"the worst case is between {ends}. The bound is exact, from {bound.claimed_by}"

    def checks(self) -> list[str]:
        """Which of the result's bounds and estimates `verify` has re-checked, and which not."""
        lines = []
        for bound in self.record.bounds:
            scope = "" if bound.scope == ALL_INPUTS else f" for {bound.scope}"
            figure = self.presenter.bound_figure(bound.value, self.result.objective)
            what = f"The bound {figure}{scope}, from {bound.claimed_by},"
            if bound.certificate is None:
                lines.append(f"{what} is not re-checked: it has no certificate.")
            else:
                lines.append(f"{what} is re-checked from its certificate.")
        if self.record.estimates:
            lines.append("The estimates are not re-checked.")
        if self.result.series is not None:
            lines.append("The figures of the series are not re-checked.")
        return lines

    def _bounds_to_tell(self) -> list[Bound]:
        """The best. If that is in floating point, the best exact one is worth a line as well."""
        bounds = self.record.bounds
        on_all_inputs = [bound for bound in bounds if bound.scope == ALL_INPUTS]
        if not on_all_inputs:
            return bounds[:1]
        best, exact = on_all_inputs[0], [bound for bound in on_all_inputs if bound.exact]
        return [best] if best.exact else [best, *exact[:1]]
