"""Scoring an input with quick answers of the followers, so that a search needs no solver."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.custom.certificate import score_of, witness_of
from metaopt_smt.encoders.custom.running import Runner
from metaopt_smt.functions.hazards import lenient
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Op
from metaopt_smt.graph.walk import reachable, variables
from metaopt_smt.model.errors import CheckError, UnansweredError, UnsupportedError
from metaopt_smt.model.roles import follower_roots, roles
from metaopt_smt.model.spec import FollowerSpec, Spec
from metaopt_smt.optima.optimum import QUICK
from metaopt_smt.solvers.search.greedy import ORDERS, Greedy

# A follower's value, and the means to get its decisions.
_Answer = tuple[Number, Callable[[], Values]]

# On the first inputs, and then on one in so many, every order of the greedy choices is tried.
_TRIALS, _RETRIAL = 10, 50
_WITNESS_STEPS = 5000


class _ReadyMade:
    def __init__(self, follower: FollowerSpec) -> None:
        assert follower.optimum is not None
        self.follower, self.optimum = follower, follower.optimum
        self.data = list(map(follower.variables[0].graph.node, self.optimum.data))
        self.evaluate = compiled(self.data)

    def answer(self, given: Values, is_final: bool) -> _Answer | None:
        values = self.evaluate(given)
        with suppress(InputError):
            found = self.optimum.search([values[x] for x in self.data], _WITNESS_STEPS if is_final else QUICK)
            return found.value, lambda: dict(zip(self.follower.variables, found.decisions, strict=True))
        return None


class _Greedily:
    def __init__(self, follower: FollowerSpec) -> None:
        self.greedy, self.sign = Greedy(follower), follower.sign
        self.calls, self.wins = 0, Counter[int]()

    def answer(self, given: Values, is_final: bool) -> _Answer | None:
        self.calls += 1
        if not is_final and self.calls > _TRIALS and self.calls % _RETRIAL:
            return self.greedy.answer(given, 3 * QUICK, max(ORDERS, key=self.wins.__getitem__))
        tried = {order: self.greedy.answer(given, _WITNESS_STEPS if is_final else 3 * QUICK, order) for order in ORDERS}
        found = {order: answer for order, answer in tried.items() if answer is not None}
        best = max(found.values(), key=lambda answer: self.sign * answer[0], default=None)
        self.wins.update(order for order, answer in found.items() if best is not None and answer[0] == best[0])
        return best


class QuickScorer:
    def __init__(self, spec: Spec) -> None:
        """Raises UnsupportedError unless any feasible answer of each follower will do, and can be found quickly."""
        self.spec, role_of, known = spec, roles(spec), {*spec.inputs, *spec.stand_ins()}
        for follower in spec.followers:
            is_alone = known.union(follower.variables).issuperset(variables(follower_roots(follower)))
            if not (role_of[follower.name].merges and is_alone and follower.variables):
                raise UnsupportedError(f"{follower.name} needs a solver")
        self._solvers = [(_ReadyMade if f.optimum else _Greedily)(f) for f in spec.followers]
        self._runner, self._constraints = Runner(spec, compiled), lenient(spec, spec.constraints)
        self._hazards = [condition for condition, _ in spec.hazards]
        roots = [*self._constraints, *self._hazards, *spec.stated_goal.roots()]
        self._values = {f.value for f in spec.followers if f.value is not None}
        self._evaluate = compiled(roots, self._values)
        self._needs_decisions = not known.issuperset(
            node for node in reachable(roots, self._values.__contains__) if node.op is Op.VAR
        )

    def _answers(self, known: Values, is_final: bool) -> list[_Answer]:
        answers = []
        for follower, solver in zip(self.spec.followers, self._solvers, strict=True):
            if (answer := solver.answer(known, is_final)) is None:
                raise UnansweredError(f"no answer of {follower.name} was found quickly")
            answers.append(answer)
        return answers

    def score(self, given: Values) -> float:
        """Raises CheckError if the input is not allowed, and UnansweredError if that is not known."""
        known = self._runner.completed(given)
        for follower, (value, decisions) in zip(self.spec.followers, self._answers(known, False), strict=True):
            known |= decisions() if self._needs_decisions else {}
            known |= {} if follower.value is None else {follower.value: value}
        values = known | self._evaluate(known)
        if not all(values[constraint] for constraint in self._constraints):
            raise CheckError("a constraint does not hold")
        # The check of such an input explains the error.
        return (
            math.inf
            if any(values[hazard] for hazard in self._hazards)
            else float(score_of(self.spec, values).objective)
        )

    def witness(self, given: Values) -> Witness:
        known = self._runner.completed(given, is_unrounded=True)
        for _, decisions in self._answers(known, is_final=True):
            known |= decisions()
        return witness_of(self.spec, known, {})
