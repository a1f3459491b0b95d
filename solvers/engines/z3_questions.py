"""Z3 for questions other than a maximum: many small ones that share their conditions, and ones about every answer."""

from collections.abc import Sequence
from typing import Any

import z3

from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import reachable
from metaopt_smt.solvers.engines import smtlib
from metaopt_smt.solvers.engines.z3_engine import constant_of, values_in


class UndecidedError(Exception):
    """Z3 ran out of time, or gave up."""


def _answer(solver: Any, wanted: Sequence[Expr], seconds: float) -> Values | None:
    solver.set(timeout=max(1, int(1000 * seconds)), ctrl_c=False)
    verdict = solver.check()
    if verdict == z3.unknown:
        raise UndecidedError(solver.reason_unknown())
    return values_in(solver.model(), wanted) if verdict == z3.sat else None


class Session:
    """Each question keeps the conditions that it starts with in common with the one before."""

    def __init__(self, constraints: Sequence[Expr], variables: Sequence[Expr]) -> None:
        """Later conditions may use only the variables named here, and those of the constraints."""
        self._solver, self._variables = z3.Solver(), variables
        self._defined: set[Expr] = set()
        self._stack: list[Expr] = []
        self._state([*constraints, *variables], constraints)

    def _state(self, roots: Sequence[Expr], conditions: Sequence[Expr]) -> None:
        new = [node for node in reachable(roots, self._defined.__contains__) if node not in self._defined]
        self._defined.update(new)
        self._solver.from_string("\n".join([*smtlib.definitions(new), *map(smtlib.assertion, conditions)]))

    def solution(self, conditions: Sequence[Expr], seconds: float) -> Values | None:
        """Values that meet the constraints and these conditions, or None if there are none."""
        shared = 0
        while shared < min(len(conditions), len(self._stack)) and conditions[shared] is self._stack[shared]:
            shared += 1
        self._solver.pop(len(self._stack) - shared)
        for condition in conditions[shared:]:
            self._solver.push()
            self._state([condition], [condition])
        self._stack = list(conditions)
        return _answer(self._solver, self._variables, seconds)


def unanswerable(
    given: Sequence[Expr], decisions: Sequence[Expr], constraints: Sequence[Expr], gain: Expr, seconds: float
) -> Values | None:
    """Values that meet `given`, under which the decisions cannot meet their constraints, or can gain without end."""
    own = set(decisions)
    outer = [node for node in reachable([*given, *constraints, gain]) if node.op is Op.VAR and node not in own]
    solver = z3.Solver()
    solver.from_string("\n".join([*smtlib.definitions(reachable([*given, *outer])), *map(smtlib.assertion, given)]))
    gained = z3.Real("objective") if gain.sort is Sort.REAL else z3.Int("objective")
    bound = [*map(constant_of, decisions), gained]
    is_answer = z3.And(z3.parse_smt2_string(smtlib.script(constraints, gain)))
    faults = [z3.ForAll(bound, z3.Not(is_answer))]
    if isinstance(gain.high, float):
        level = z3.Const("level", gained.sort())
        faults.append(z3.ForAll([level], z3.Exists(bound, z3.And(is_answer, gained > level))))
    solver.add(z3.Or(faults))
    return _answer(solver, outer, seconds)
