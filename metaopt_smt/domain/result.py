"""A result, and its file format."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, overload

from metaopt_smt.domain.analysis import Bound, Json
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.files.storage import read_json, write_text
from metaopt_smt.functions.hazards import fallible_calls_in
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import evaluate
from metaopt_smt.graph.exact import parse, show
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.walk import variables

FORMATS = (1, 2)
STATUSES = ("optimal", "feasible", "infeasible", "unknown")
FIGURES = ("objective", "heuristic", "benchmark", "gap")
SERIES = "series"  # its key among the estimates
# What a result claims. The checksum covers these, and not how the search went.
_CLAIMS = ("status", "problem", *FIGURES, "upper_bound", "bounds", "details", "input", "certificate", "original")
_SHAPES: dict[str, type | tuple[type, ...]] = {
    "problem": dict,
    "bounds": list,
    "history": list,
    "notes": list,
    "details": dict,
    **dict.fromkeys(("upper_bound", "input", "certificate", "original"), (dict, type(None))),
}


def checksum(data: Json) -> str:
    text = json.dumps([data[key] for key in _CLAIMS], sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def bound_to_json(bound: Bound, sign: int, with_certificate: bool = False) -> Json:
    certificate = {"certificate": bound.certificate} if with_certificate and bound.certificate is not None else {}
    return {
        "value": str(sign * bound.value),
        "scope": bound.scope,
        "claimed_by": bound.claimed_by,
        "exact": bound.exact,
    } | certificate


def bound_from_json(data: Json) -> Bound:
    value = Fraction(parse(data["value"], "a bound"))
    return Bound(value, data["scope"], data["claimed_by"], data["exact"], data.get("certificate"))


class Result:
    """The worst input found, its certified figures, and what is proved about the other inputs.

    `solve`, `evaluate` and `load` make one. In a notebook it displays its report.
    """

    def __init__(self, data: Json) -> None:
        self._data = data

    def __repr__(self) -> str:
        return f"<Result {self.status}, objective {'none' if self.objective is None else show(self.objective)}>"

    def _repr_html_(self) -> str:
        # Looked up by name because the reports build on this one.
        html: str = resolve("metaopt_smt.api.report:notebook_html")(self)
        return html

    def _figure(self, key: str) -> Fraction | None:
        return None if self._data[key] is None else Fraction(parse(self._data[key], key))

    @property
    def status(self) -> str:
        """One of four words.

        `optimal`: no input is worse than this one. `feasible`: its figures are certified, but another may be worse.
        `infeasible`: no input is allowed. `unknown`: none was found.
        """
        return str(self._data["status"])

    @property
    def objective(self) -> Fraction | None:
        """The gap, the ratio or the leader's own objective. None if no input was found."""
        return self._figure("objective")

    @property
    def heuristic(self) -> Fraction | None:
        """The heuristic's value on the input. None without an input, or if the objective is no gap or ratio."""
        return self._figure("heuristic")

    @property
    def benchmark(self) -> Fraction | None:
        """The benchmark's value on the input. None without an input, or if the objective is no gap or ratio."""
        return self._figure("benchmark")

    @property
    def gap(self) -> Fraction | None:
        """How far the heuristic is behind the benchmark, even if the objective is a ratio. None if `heuristic` is."""
        return self._figure("gap")

    @property
    def upper_bound(self) -> Bound | None:
        """The best bound on the objective, or None. When the leader minimizes, it is a bound from below.

        It has a `value`, the `scope` of inputs that it holds for, who it is `claimed_by`, and whether it is `exact`.
        """
        bound = self._data["upper_bound"]
        return None if bound is None else bound_from_json(bound)

    @property
    def found_by(self) -> str | None:
        """The lane that found the input. None if there is no input."""
        return self._data["found_by"]  # type: ignore[no-any-return]

    @property
    def input(self) -> Json | None:
        """The worst input, as the result file holds it. None if there is none."""
        return self._data["input"]  # type: ignore[no-any-return]

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out, and why there is no proof. Read them before you cite a figure."""
        return list(self._data["notes"])

    @property
    def series(self) -> Json | None:
        """If a series of matrices or instances was scored: its `count`, how many were `scored`, the number that the
        worst is `at`, and the objectives `worst` and `median`. `verify_result` does not check these. Otherwise None.
        """
        saved: Json | None = self._data.get("estimates", {}).get(SERIES)
        return saved and saved | {key: Fraction(parse(saved[key], key)) for key in ("worst", "median")}

    @overload
    def value(self, expression: Expr) -> Fraction: ...
    @overload
    def value(self, expression: Sequence[Expr]) -> list[Fraction]: ...
    def value(self, expression: Expr | Sequence[Expr]) -> Fraction | list[Fraction]:
        """The value of an expression of your model on the worst input.

        Args:
            expression: An input, a follower's variable or any expression in them. A list gives a list.
        """
        if isinstance(expression, list | tuple) or getattr(expression, "ndim", False):
            return [self.value(item) for item in expression]  # type: ignore[union-attr]
        if not isinstance(expression, Expr):
            raise InputError(f"value() takes an expression or a list of them, not {expression!r}")
        if self.input is None:
            raise InputError(f"the result is {self.status}, so it has no values")
        named = self.input.get("values", {}) | self._data["certificate"].get("values", {})
        given = {}
        calls = fallible_calls_in(expression)
        for variable in variables([expression, *calls]):
            if variable.data not in named:
                raise InputError(f"`{variable}` is not a variable of the problem that was solved")
            given[variable] = parse(named[variable.data], variable.data)
        for hazard, name in calls.items():
            if evaluate(hazard, given):
                raise InputError(f"{name} fails on this input, or needs more than its max_iterations")
        return Fraction(evaluate(expression, given))

    def to_json(self) -> str:
        """The text of the result file: one line for each top-level key."""
        return "{\n" + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in self._data.items()) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result file. It is replaced in one step, so that it is never left half written.

        Args:
            path: The file to write.
        """
        write_text(path, self.to_json())


def data_of(result: Result) -> Json:
    return result._data


def is_result(data: Any) -> bool:
    return isinstance(data, dict) and {"format", "status", "problem"} <= data.keys()


def load(path: str | os.PathLike[str]) -> Result:
    """Open a saved result, without checking it. `verify_result` does that.

    Args:
        path: A file from `Result.save`, `out=` or the command.
    """
    data = read_json(path)
    if not is_result(data):
        raise InputError(f"{path} is not a metaopt-smt result: it lacks format, status or problem")
    if data["format"] not in FORMATS:
        raise InputError(
            f"{path} has format {data['format']!r}, and this version reads formats 1 and 2; upgrade metaopt-smt"
        )
    for key in (*_CLAIMS, *_SHAPES, "found_by"):
        if key not in data or not isinstance(data[key], _SHAPES.get(key, (str, int, float, type(None)))):
            raise InputError(f"{path}: {key!r} is missing or malformed")
    return Result(data)
