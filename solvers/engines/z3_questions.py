"""Z3 for questions other than a maximum: many small ones that share their conditions, and ones about every answer."""

from collections.abc import Sequence
from typing import Any

import z3

from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import reachable
from metaopt_smt.solvers.engines import smtlib
from metaopt_smt.solvers.engines.z3_engine import constant_of, constants_of, values_in


class UndecidedError(Exception):
    """Z3 ran out of time, or gave up."""


def _answer(solver: Any, wanted: Sequence[tuple[Expr, Any]]) -> Values | None:
    verdict = solver.check()
    if verdict == z3.unknown:
        raise UndecidedError(solver.reason_unknown())
    return values_in(solver.model(), wanted) if verdict == z3.sat else None


def _limit(solver: Any, seconds: float) -> None:
    solver.set(timeout=max(1, int(1000 * seconds)), ctrl_c=False)


class Session:
    """Each question keeps the conditions that it starts with in common with the one before."""

    def __init__(self, constraints: Sequence[Expr], variables: Sequence[Expr]) -> None:
        """Later conditions may use only the variables named here, and those of the constraints."""
        self._solver, self._wanted = z3.SimpleSolver(), constants_of(variables)
        self._parser = z3.ParserContext()
        self._terms: dict[Expr, Any] = {}
        self._stack: list[Expr] = []
        self._seconds = 0.0
        declared = smtlib.definitions(node for node in reachable([*constraints, *variables]) if node.op is Op.VAR)
        self._solver.add(self._parser.from_string("\n".join([*declared, smtlib.closed_assertion(constraints)])))

    def solution(self, conditions: Sequence[Expr], seconds: float) -> Values | None:
        """Values that meet the constraints and these conditions, or None if there are none."""
        solver, shared = self._solver, 0
        while shared < min(len(conditions), len(self._stack)) and conditions[shared] is self._stack[shared]:
            shared += 1
        solver.pop(len(self._stack) - shared)
        for condition in conditions[shared:]:
            if condition not in self._terms:
                self._terms[condition] = z3.And(self._parser.from_string(smtlib.closed_assertion([condition])))
            solver.push()
            # `add` would check the term again, which takes longer than most questions.
            z3.Z3_solver_assert(solver.ctx.ref(), solver.solver, self._terms[condition].as_ast())
        self._stack = list(conditions)
        if seconds != self._seconds:
            self._seconds = seconds
            _limit(solver, seconds)
        return _answer(solver, self._wanted)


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
    _limit(solver, seconds)
    return _answer(solver, constants_of(outer))
