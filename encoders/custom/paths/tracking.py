"""Running a group's functions on one input twice: on plain numbers, and on tracked ones."""

import math
import zlib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from metaopt_smt.encoders.custom.running import BrokenConstraintError, Runner
from metaopt_smt.functions.call import Call
from metaopt_smt.functions.flow import Flow, TooLongError
from metaopt_smt.functions.replay import RaisedError, leaves, numbers_in, run_on, shape_of, takes_reals
from metaopt_smt.functions.tracked import KINDS, Memory, Trail, term_of, untracked
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, evaluate
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import ends
from metaopt_smt.graph.walk import linear_form, reachable, substitute
from metaopt_smt.model.spec import Spec

# For each stand-in of a group, its value in a region.
Outcome = tuple[Expr, ...]

# A decimal of this many digits comes back from a float unchanged.
_DIGITS = 15


class NotFollowedError(Exception):
    """Tracked numbers do not show what the function does with plain ones."""


class Tracking:
    def __init__(self, group: Spec, compares_flows: bool) -> None:
        self.group, self._compares_flows = group, compares_flows
        self._is_exact = any(takes_reals(call, group.inputs) for call in group.calls if call.obstacle)
        self._runner, self._stand_ins = Runner(group, compiled, self._run), group.stand_ins()
        self._memory: Memory = {}
        self._digests: dict[Expr, int] = {}

    def follow(self, point: Values) -> tuple[Trail, Outcome]:
        self._point, self._trail = point, Trail(self._is_exact, self._memory)
        self._terms: dict[Expr, Expr] = {}
        self._returned: dict[Expr, Any] = {}
        try:
            self._runner.completed(point)
        except BrokenConstraintError as error:
            (broken,) = substitute([error.args[0]], self._terms)
            if evaluate(broken, point):
                raise NotFollowedError(f"rounding decides the constraint `{error.args[0]}`") from None
            self._trail.decide(broken, False)
        finally:
            self._trail.is_open = False
        if self._is_exact and any(_fixes_a_real(d.condition) for d in self._trail.decisions.values() if d.is_pin):
            raise NotFollowedError(
                "it needs a real input's very value, as for a product of two or a library's function"
            )
        zero = self.group.graph.node(0)
        return self._trail, tuple(self._terms.get(x, zero) for x in self._stand_ins)

    def _run(self, call: Call, numbers: Mapping[Expr, Any]) -> Any:
        """Returns the result on plain numbers. An error of that run is the user's."""
        result = run_on(call, numbers)
        tracked = {x: self._tracked(x, number) for x, number in numbers.items()}
        try:
            symbolic = self._compared(call, numbers, tracked) if self._compares_flows else run_on(call, tracked)
        except TooLongError:
            raise NotFollowedError("one run takes too many steps") from None
        except RaisedError as error:
            raise NotFollowedError(f"it fails on them: {error.what}") from None
        if self._trail.has_met_numpy:
            raise NotFollowedError("it hands an input to NumPy")
        self._record(call, symbolic, result)
        return result

    def _tracked(self, argument: Expr, plain: Any) -> Any:
        if argument in self._returned:
            return self._returned[argument]
        expression = argument if argument.op is Op.VAR else substitute([argument], self._terms)[0]
        value = self._point[argument] if argument.op is Op.VAR else evaluate(expression, self._point)
        if type(plain) is int or (self._is_exact and type(plain) in KINDS):
            return self._trail.number(expression, value, type(plain))
        self._trail.pin(expression, value)
        return plain

    def _compared(self, call: Call, numbers: Mapping[Expr, Any], tracked: Mapping[Expr, Any]) -> Any:
        """The result on tracked numbers, if Python takes the same way with them."""
        flow = Flow()
        symbolic = run_on(call, tracked, flow.watching)
        if flow.giveaway:
            raise NotFollowedError(flow.giveaway)
        if flow.steps == _steps(call, numbers):
            return symbolic
        # The first runs may have filled a cache. And at a tie, floats may go another way than exact numbers.
        trail = Trail(is_exact=False)
        if self._is_exact:
            tracked = {x: trail.number(x, Fraction(n), type(n)) if type(n) in KINDS else n for x, n in numbers.items()}
        is_same = _steps(call, tracked) == _steps(call, numbers)
        trail.is_open = False
        if not is_same:
            raise NotFollowedError("it takes another way on them, as after a test of their type")
        return symbolic

    def _record(self, call: Call, symbolic: Any, result: Any) -> None:
        returned = leaves(symbolic)
        try:
            values = numbers_in(call, [self._reported(leaf) for leaf in returned])
        except InputError as error:
            raise NotFollowedError(f"it fails on them: {error}") from None
        if shape_of(symbolic) != shape_of(result) or not (self._is_exact or values == numbers_in(call, result)):
            raise NotFollowedError("it gives another result on them")
        for output, leaf, value in zip(call.outputs, returned, values, strict=True):
            term = term_of(leaf)
            if term is not None and not self._is_exact and isinstance(leaf, float) and not _prints_exactly(term):
                self._trail.pin(term, untracked(leaf))
                term = None
            self._terms[output] = self.group.graph.node(value) if term is None else term
            self._returned[output] = leaf

    def _reported(self, leaf: Any) -> Any:
        value = untracked(leaf)
        return float(value) if term_of(leaf) is not None and isinstance(leaf, float) and not self._is_exact else value

    def digest(self, trail: Trail, outcome: Outcome) -> int:
        """The same in every process that finds the same region."""
        roots, known = [*trail.decisions, *outcome], self._digests
        for node in reachable([root for root in roots if root not in known], known.__contains__):
            if node not in known:
                weights: tuple[Number, ...] = node.data[0] if node.op is Op.SUM else (1,) * len(node.args)
                args = sorted(zip(map(known.__getitem__, node.args), weights, strict=True))
                known[node] = zlib.crc32(
                    repr((node.op, node.data[1] if node.op is Op.SUM else node.data, args)).encode()
                )
        return zlib.crc32(repr([known[root] for root in roots]).encode())


def _steps(call: Call, numbers: Mapping[Expr, Any]) -> list[object]:
    flow = Flow()
    run_on(call, numbers, flow.watching)
    return flow.steps


def _fixes_a_real(condition: Expr) -> bool:
    return any(node.sort is Sort.REAL for node in reachable([condition], _is_whole) if node.op is Op.VAR)


def _is_whole(node: Expr) -> bool:
    return node.op is Op.FLOOR


def _prints_exactly(term: Expr) -> bool:
    """The model takes a float for the decimal that it prints as."""
    weights, constant = linear_form(term)
    places = math.lcm(*(weight.denominator for weight in (constant, *weights.values()))).bit_length() - 1
    return not places or all(-(10**_DIGITS) < end * 10**places < 10**_DIGITS for end in ends(term))
