"""A user's own model as the portfolio sees it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from metaopt_smt.domain.analysis import STOPPED_SHORT, Analysis, Encoding, Json, Score, Sheet, Space, Witness
from metaopt_smt.domain.inputs import open_input
from metaopt_smt.domain.lanes import REWRITING, Abilities, Lane, Strategy, Tuning
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.custom import certificate, exhaustive, remarks, rerun, saved
from metaopt_smt.encoders.custom.completion import Completion
from metaopt_smt.encoders.custom.space import InputSpace
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import Table, looks_numeric
from metaopt_smt.functions.repeatability import fault_since_call
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import admits
from metaopt_smt.graph.exact import parse
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.graph.walk import reachable
from metaopt_smt.model.errors import UnrepeatableError
from metaopt_smt.model.problem import Problem, spec_of
from metaopt_smt.model.program import standard_form
from metaopt_smt.model.roles import roles
from metaopt_smt.model.spec import Spec
from metaopt_smt.solvers.engines.catalog import CP_SAT, SCIP, Z3
from metaopt_smt.solvers.search.strategies import ANNEAL, BLACK_BOX, CLIMB, copies, engine_lane, solver_strategies

_HERE = "metaopt_smt.encoders.custom"
# Up to this many inputs, running them all is likely to be quicker than a solver and its challenge.
_QUICKLY_RUN = 30_000


class ModelAnalysis(Analysis):
    domain = "model"

    def __init__(self, spec: Spec) -> None:
        self.spec, self.notes = spec, list[str]()
        for call in spec.calls:
            if call.surroundings is not None:
                call.surroundings.look()
            if fault := call.fault or fault_since_call(call):
                raise UnrepeatableError(fault)
        role_of = roles(spec)
        self.programs = {f.name: standard_form(f) for f in spec.followers if not role_of[f.name].merges}
        self.obstacles = [remarks.obstacle_of(call) for call in spec.calls if call.obstacle]
        # Solvers can search, though not prove, a function whose only obstacle is rounding.
        self._has_model = all(call.guesses for call in spec.calls if call.obstacle)

    @property
    def sign(self) -> int:
        return self.spec.stated_goal.sign

    @cached_property
    def _saved(self) -> Json:
        return saved.to_json(self.spec)

    def to_json(self) -> Json:
        return self._saved

    def remarks(self) -> list[str]:
        return remarks.remarks_on(self.spec) + self.notes

    def check(self, witness: Witness) -> Score:
        return certificate.check(self.spec, self.programs, witness)

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        data: Any = open_input(source, "model", self.notes, None)
        if isinstance(data, Table):
            rows = [row for at, row in enumerate(data.rows) if at or looks_numeric(row.cell(1))]
            data.check_width(rows, 2)
            numerals = Numerals(((row.where, row.cell(1)) for row in rows), data.separator)
            if len({row.cell(0) for row in rows}) < len(rows):
                raise InputError(f"{data.name} gives an input twice")
            data = {row.cell(0): numerals.plain(row.cell(1), row.where) for row in rows}
        if not isinstance(data, Mapping):
            raise InputError('expected a value for each input by name, as in {"x": 1, "sizes": [2, 3]}')
        named: dict[str, object] = {}
        for key, value in (data["values"] if isinstance(data.get("values"), Mapping) else data).items():
            name = key.data if isinstance(key, Expr) else str(key)
            named |= (
                {f"{name}[{i}]": item for i, item in enumerate(value)}
                if isinstance(value, list | tuple)
                else {name: value}
            )
        witness, is_optimal = self._completed(named, seconds)
        if not is_optimal:
            self.notes.append(STOPPED_SHORT)
        return self, witness

    def _completed(self, named: Mapping[str, object], seconds: float) -> tuple[Witness, bool]:
        completion = Completion(self.spec)
        return completion.witness(certificate.read_values(self.spec.inputs, named), seconds), completion.is_settled

    @property
    def may_stop_short(self) -> bool:
        return any(f.value is not None and f.name not in self.programs for f in self.spec.followers)

    def finish_benchmark(self, witness: Witness, seconds: float) -> tuple[Witness, bool]:
        return self._completed(witness.input["values"], seconds)

    def doubt_on_rerun(self, digests: Sequence[int], is_open: Callable[[], bool]) -> str | None:
        return rerun.doubt_on_rerun(self.spec, digests, is_open)

    def encode(self, tuning: Tuning) -> Encoding:
        if not self._has_model:
            raise InputError(f"{self.obstacles[0]}, so there is no model for a solver")
        spec = self.spec
        if tuning.levels is not None:
            levels = sorted({parse(level, "a level") for level in tuning.levels})
            spec = replace(spec, levels={x: [v for v in levels if admits(x, v)] for x in spec.inputs} | spec.levels)
        guesses = {x: guess for call in spec.calls for x, guess in zip(call.outputs, call.guesses, strict=False)}
        is_faithful = not guesses and not any(call.doubt for call in spec.calls)
        return Encoding(spec, Completion(self.spec).witness, guesses=guesses, is_faithful=is_faithful)

    @cached_property
    def _nodes(self) -> list[Expr]:
        return reachable([*saved.roots_of(self.spec), *(guess for call in self.spec.calls for guess in call.guesses)])

    def model_obstacle(self) -> str | None:
        return None if self._has_model else self.obstacles[0]

    def model_size(self) -> int:
        return sum(len(node.args) for node in self._nodes)

    def space(self) -> Space:
        return InputSpace(self.spec)

    def rewrite_for(self, engine: Abilities, tuning: Tuning) -> str:
        if tuning.rewrite != "auto":
            return tuning.rewrite
        # Levels would cost an engine that is exact on reals its proof.
        return "quantized-dual" if not engine.takes_reals or (tuning.levels and not engine.is_exact) else "kkt"

    def _exhaustive_lane(self, is_alone: bool) -> Lane:
        options, skip = {"spec": self.spec, "is_alone": is_alone}, exhaustive.hindrance(self.spec)
        return Lane("exhaustive", f"{_HERE}.exhaustive:run", options, is_final=not self.spec.followers, skip=skip)

    def _exhaustive_lanes(self, tuning: Tuning, workers: int) -> list[Lane]:
        return [self._exhaustive_lane(is_alone=True)]

    def _ascent_lanes(self, tuning: Tuning, workers: int) -> list[Lane]:
        skip = None if self.programs else "it needs a linear follower that is not aligned with the leader"
        lane = Lane("ascent", f"{_HERE}.ascent:run", {"spec": self.spec}, skip=next(iter(self.obstacles), skip))
        return copies(lane, workers)

    strategies = (
        Strategy("exhaustive", _exhaustive_lanes),
        Strategy("ascent", _ascent_lanes),
        *solver_strategies(*REWRITING),
        *BLACK_BOX,
    )

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        z3, cp_sat, scip = (engine_lane(self, engine, tuning) for engine in (Z3, CP_SAT, SCIP))
        every = self._exhaustive_lane(is_alone=False)
        first = [] if every.skip else [replace(every, share=4)]
        if self.obstacles:
            solvers = [z3] if self._has_model else []
            return [*first, *solvers, *copies(ANNEAL, max(1, workers - 1)), CLIMB]
        if self.programs:
            (ascent,) = self._ascent_lanes(tuning, 1)
            return [replace(z3, resident=True), ascent, scip, replace(cp_sat, share=0.3), replace(ANNEAL, share=0.2)]
        is_integral = all(x.sort is not Sort.REAL for x in self.spec.inputs)
        others = [
            replace(z3, share=2),
            replace(cp_sat, share=4 if is_integral else 0.5),
            replace(ANNEAL, share=0.3),
            replace(scip, share=0.2),
        ]
        if self.spec.followers:
            return others
        return first + others if (exhaustive.count_inputs(self.spec) or 0) <= _QUICKLY_RUN else others + first

    def challenger(self) -> Lane:
        return Lane("challenge", f"{_HERE}.challenge:run", {"spec": self.spec, "search": ANNEAL})

    def simplify(self, shrinker: Shrinker) -> None:
        InputSpace(self.spec).simplify(shrinker)

    def sheet(self, given: Json) -> Sheet:
        return [["name", "value"], *([name, parse(value, name)] for name, value in given["values"].items())]


def analysis_of(problem: Problem | Analysis) -> Analysis:
    """Of whatever a user may pass as the problem."""
    if isinstance(problem, Problem):
        return ModelAnalysis(spec_of(problem))
    if not isinstance(problem, Analysis):
        raise InputError(
            f"expected a Problem, or what traffic, binpack or packets returns, not {type(problem).__name__}"
        )
    return problem
