"""A user's own model as the portfolio sees it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from metaopt_smt.domain.analysis import (
    STOPPED_SHORT,
    Analysis,
    Bound,
    Encoding,
    Json,
    Patterns,
    Score,
    Sheet,
    Space,
    Witness,
)
from metaopt_smt.domain.lanes import Abilities, Lane, Tuning
from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.custom import certificate, lanes, remarks, rerun, saved
from metaopt_smt.encoders.custom.answering import Answering
from metaopt_smt.encoders.custom.given import named_values
from metaopt_smt.encoders.custom.lifted.covers import covers_of
from metaopt_smt.encoders.custom.lifted.game import game_of
from metaopt_smt.encoders.custom.linear.reading import Reading, reading_of
from metaopt_smt.encoders.custom.patterns import patterns_of
from metaopt_smt.encoders.custom.quick import QuickScorer
from metaopt_smt.encoders.custom.ready_made import with_optima_as_functions, with_sorted_items
from metaopt_smt.encoders.custom.simplest import simple_witnesses
from metaopt_smt.encoders.custom.space import InputSpace
from metaopt_smt.functions.floats import with_doubts_on_floats
from metaopt_smt.functions.repeatability import fault_since_call
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, admits
from metaopt_smt.graph.exact import parse
from metaopt_smt.graph.expr import Sort
from metaopt_smt.graph.walk import reachable
from metaopt_smt.model.errors import CheckError, UnrepeatableError, UnsupportedError
from metaopt_smt.model.extremes import with_extremes_as_variables
from metaopt_smt.model.problem import Problem, spec_of
from metaopt_smt.model.program import Program, ShapeError, standard_form
from metaopt_smt.model.roles import roles
from metaopt_smt.model.spec import Spec
from metaopt_smt.verify.lifted.certificate import check_lifted, is_lifted

if TYPE_CHECKING:
    from metaopt_smt.encoders.custom.linear.matrices import Matrices

_FEW_DECISIONS = 12
_UNSETTLED_TIES = (
    "a follower may have several optimal answers, and the one that suits the leader best was not found in time, "
    "so this input may be worse than shown"
)


class ModelAnalysis(Analysis):
    domain = "model"
    strategies = lanes.STRATEGIES

    @in_bulk()
    def __init__(self, spec: Spec) -> None:
        spec = with_optima_as_functions(with_doubts_on_floats(spec))
        self.spec, self.notes = spec, list[str]()
        for call in spec.calls:
            if call.surroundings is not None:
                call.surroundings.look()
            if fault := call.fault or fault_since_call(call):
                raise UnrepeatableError(fault)
        try:
            self.programs = _needing_prices(spec)
        except ShapeError:
            if spec.calls:
                raise
            self.spec = with_extremes_as_variables(spec)
            self.programs = _needing_prices(self.spec)
        self.obstacles = [remarks.obstacle_of(call) for call in spec.calls if call.obstacle]
        # Solvers can search, though not prove, a function whose only obstacle is rounding.
        self._has_model = all(call.guesses for call in spec.calls if call.obstacle)

    @property
    def sign(self) -> int:
        return self.spec.stated_goal.sign

    def __getstate__(self) -> dict[str, Any]:
        """A lane gets neither the solvers of this process nor the text of the result."""
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("answering", "matrices", "_saved", "_quick")
        }

    @property
    def _has_optimizer(self) -> bool:
        return any(follower.value is not None for follower in self.spec.followers)

    @cached_property
    def reading(self) -> Reading:
        if self.obstacles or not self._has_optimizer:
            return Reading(obstacle=next(iter(self.obstacles), "it needs a follower that is a linear program"))
        return reading_of(self.spec, self.programs)

    @cached_property
    def answering(self) -> Answering:
        return Answering(self.spec, self.reading, self.programs.keys(), self.model_size())

    @cached_property
    def matrices(self) -> Matrices:
        """Only for a model that has the shape."""
        from metaopt_smt.encoders.custom.linear.compiling import compiled

        assert self.reading.shape is not None
        return compiled(self.reading.shape)

    @cached_property
    def _saved(self) -> Json:
        return saved.to_json(self.spec)

    def fixed(self) -> Analysis:
        """A copy, which keeps the notes on reading to itself."""
        other = copy.copy(self)
        other.notes = []
        return other

    def to_json(self) -> Json:
        return self._saved

    def remarks(self) -> list[str]:
        return remarks.remarks_on(self.spec) + self.notes

    @in_bulk()
    def check(self, witness: Witness) -> Score:
        return certificate.check(self.spec, self.programs, witness)

    def check_bound(self, bound: Bound) -> None:
        if bound.certificate is None and not is_lifted(bound):
            return
        try:
            game = game_of(self.spec, self.reading)
        except UnsupportedError as error:
            raise CheckError(f"this model has no lifted bound: {error}") from None
        check_lifted(covers_of(game), bound)

    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        given = certificate.read_values(self.spec.inputs, named_values(source, self.spec.inputs, self.notes))
        first = self._quick_witness(given)
        witness = self.answering.witness(given, seconds) if first is None else self._from(given, first, seconds)
        if not self.answering.is_settled:
            self.notes.append(self.shortfall or STOPPED_SHORT)
        return self, witness

    @cached_property
    def _quick(self) -> QuickScorer | None:
        with suppress(UnsupportedError):
            return QuickScorer(self.spec)
        return None

    @property
    def _has_many_decisions(self) -> bool:
        """A few of the user's own are left to a solver, which finds what quick answers miss."""
        return sum(len(f.variables) for f in self.spec.followers if f.optimum is None) > _FEW_DECISIONS

    def _quick_witness(self, given: Values) -> Witness | None:
        if self._has_many_decisions and not self.answering.uses_lps and self._quick is not None:
            with suppress(CheckError):
                self.check(witness := self._quick.witness(given))
                return witness
        return None

    @property
    def shortfall(self) -> str | None:
        if self.answering.uses_lps:
            return _UNSETTLED_TIES if self.reading.has_ties else None
        is_merged = any(f.value is not None and f.name not in self.programs for f in self.spec.followers)
        return STOPPED_SHORT if is_merged else None

    def finish_benchmark(self, witness: Witness, seconds: float) -> tuple[Witness, bool]:
        given = certificate.read_values(self.spec.inputs, witness.input["values"])
        return self._from(given, witness, seconds), self.answering.is_settled

    def _from(self, given: Values, first: Witness, seconds: float) -> Witness:
        """The followers' best answers, from a witness for the same input."""
        return self.answering.improved(given, seconds, (first, certificate.objective_of(self.spec, first)))

    def doubt_on_rerun(self, digests: Sequence[Any], is_open: Callable[[], bool]) -> str | None:
        return rerun.doubt_on_rerun(self.spec, digests, is_open)

    def encode(self, tuning: Tuning) -> Encoding:
        if not self._has_model:
            raise InputError(f"{self.obstacles[0]}, so there is no model for a solver")
        spec, moved = with_sorted_items(self.spec)
        if tuning.levels is not None:
            levels = sorted({parse(level, "a level") for level in tuning.levels})
            spec = replace(spec, levels={x: [v for v in levels if admits(x, v)] for x in spec.inputs} | spec.levels)
        guesses = {x: guess for call in spec.calls for x, guess in zip(call.outputs, call.guesses, strict=False)}
        is_faithful = not guesses and not any(call.doubt for call in spec.calls)

        def witness(values: Values) -> Witness:
            return self.answering.witness({x: value for x, value in values.items() if x not in moved})

        return Encoding(spec, witness, guesses=guesses, is_faithful=is_faithful)

    @cached_property
    def _size(self) -> int:
        guesses = [guess for call in self.spec.calls for guess in call.guesses]
        return sum(len(node.args) for node in reachable([*saved.roots_of(self.spec), *guesses]))

    def model_obstacle(self) -> str | None:
        return None if self._has_model else self.obstacles[0]

    def model_size(self) -> int:
        return self._size

    def space(self) -> Space:
        return self._space(is_quick=self._has_many_decisions or all(f.optimum for f in self.spec.followers))

    def patterns(self) -> Patterns:
        return patterns_of(self._space(is_quick=True))

    def _space(self, is_quick: bool) -> InputSpace:
        if self.reading.shape is not None and self.answering.uses_lps:
            from metaopt_smt.encoders.custom.linear.space import MatrixSpace

            with suppress(UnsupportedError):
                return MatrixSpace(self.spec, self.answering, self.matrices)
        return InputSpace(self.spec, self.answering, self._quick if is_quick else None)

    def rewrite_for(self, engine: Abilities, tuning: Tuning) -> str:
        if tuning.rewrite != "auto":
            return tuning.rewrite
        # Levels would cost an engine that is exact on reals its proof.
        return "quantized-dual" if not engine.takes_reals or (tuning.levels and not engine.is_exact) else "kkt"

    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        return lanes.portfolio(self, tuning, workers)

    def challenger(self) -> Lane:
        return lanes.challenger(self)

    def suitability(self) -> list[str]:
        return lanes.suitability(self)

    def search_notes(self) -> list[str]:
        spec, obstacle = self.spec, self.reading.obstacle
        seems_linear = not spec.calls and all(x.sort is Sort.REAL for x in spec.variables()[len(spec.inputs) :])
        if obstacle is None or self.obstacles or not (self.programs or (seems_linear and self._has_optimizer)):
            return []
        return [f"the fast search on matrices is ruled out, which matters if the model is large: {obstacle}"]

    def simple_witnesses(self, seconds_left: Callable[[], float]) -> Iterable[Callable[[], Witness]]:
        # A function that is not translated may keep state, so nothing runs it before the lane's own checks.
        return simple_witnesses(self, seconds_left) if self.spec.followers and not self.obstacles else ()

    def simplify(self, shrinker: Shrinker) -> None:
        InputSpace(self.spec, self.answering, self._quick if self._has_many_decisions else None).simplify(shrinker)

    def sheet(self, given: Json) -> Sheet:
        return [["name", "value"], *([name, parse(value, name)] for name, value in given["values"].items())]


def _needing_prices(spec: Spec) -> dict[str, Program]:
    role_of = roles(spec)
    return {f.name: standard_form(f) for f in spec.followers if not role_of[f.name].merges}


def analysis_of(problem: Problem | Analysis) -> Analysis:
    """Of whatever a user may pass as the problem."""
    if isinstance(problem, Problem):
        return ModelAnalysis(spec_of(problem))
    if not isinstance(problem, Analysis):
        raise InputError(
            f"expected a Problem, or what traffic, binpack or packets returns, not {type(problem).__name__}"
        )
    return problem
