"""Running a group's functions on one input twice: on plain numbers, and on tracked ones."""

import math
import zlib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from metaopt_smt.encoders.custom.running import BrokenConstraintError, Runner, calls_to_run
from metaopt_smt.functions.call import Call
from metaopt_smt.functions.flow import Flow, TooLongError
from metaopt_smt.functions.replay import RaisedError, arguments_of, leaves, numbers_in, run_on, shape_of
from metaopt_smt.functions.tracked import DIGITS, KINDS, Memory, Trail, term_of, untracked
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values, evaluate
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import ends
from metaopt_smt.graph.walk import linear_form, reachable, substitute, variables
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.spec import Spec

# For each stand-in of a group, its value in a region.
Outcome = tuple[Expr, ...]


class NotFollowedError(UnsupportedError):
    """Tracked numbers do not show what the function does with plain ones."""


class Tracking:
    def __init__(self, group: Spec, compares_flows: bool) -> None:
        self.group, self._compares_flows = group, compares_flows
        self._on_reals = _calls_on_reals(group)
        # Where one of these holds, a translated function is not run.
        self._skips = [c for call in calls_to_run(group) for c in (call.hazard, call.gave_up) if c is not None]
        self._runner, self._stand_ins = Runner(group, compiled, self._run), group.stand_ins()
        self._memory: Memory = {}
        self._digests: dict[Expr, int] = {}
        self.results: tuple[Number, ...] | None = None  # on plain numbers, for the last input if it is allowed

    @property
    def _is_exact(self) -> bool:
        """For the function that is being run."""
        return self._trail.is_exact

    def follow(self, point: Values) -> tuple[Trail, Outcome]:
        self._point, self._trail = point, Trail(False, self._memory)
        self._terms: dict[Expr, Expr] = {}
        self._returned: dict[Expr, Any] = {}
        self._translated: dict[Expr, Any] = {}  # likewise, for translated functions
        self.results = None
        try:
            for condition in self._skips:
                self._trail.decide(condition, bool(evaluate(condition, point)))
            self.results = tuple(map(self._runner.completed(point).__getitem__, self._stand_ins))
        except BrokenConstraintError as error:
            (broken,) = substitute([error.args[0]], self._terms)
            if evaluate(broken, point):
                raise NotFollowedError(f"rounding decides the constraint `{error.args[0]}`") from None
            self._trail.decide(broken, False)
        finally:
            self._trail.is_open = False
        if self._on_reals and any(_fixes_a_real(d.condition) for d in self._trail.decisions.values() if d.is_pin):
            raise NotFollowedError(
                "it needs a real input's very value, as for a product of two or a library's function"
            )
        zero = self.group.graph.node(0)
        return self._trail, tuple(self._terms.get(x, zero) for x in self._stand_ins)

    def _run(self, call: Call, numbers: Mapping[Expr, Any]) -> Any:
        """Returns the result on plain numbers. An error of that run is the user's."""
        result, self._trail.is_exact = run_on(call, numbers), id(call) in self._on_reals
        tracked = {x: self._tracked(x, number) for x, number in numbers.items()}
        try:
            symbolic = self._compared(call, numbers, tracked) if self._compares_flows else run_on(call, tracked)
        except TooLongError:
            raise NotFollowedError("one run takes too many steps") from None
        except RaisedError as error:
            raise NotFollowedError(f"it fails on them: {error.what}") from None
        if self._trail.obstacle:
            raise NotFollowedError(self._trail.obstacle)
        if call.obstacle:
            self._record(call, symbolic, result)
        else:  # its path decides the types of its results
            self._translated.update(zip(call.outputs, leaves(symbolic), strict=False))
        return result

    def _tracked(self, argument: Expr, plain: Any) -> Any:
        if argument in self._returned:
            return self._returned[argument]
        if argument.op is not Op.VAR and self._translated.get(argument).__class__ is type(plain):
            return self._translated[argument]
        expression = argument if argument.op is Op.VAR else substitute([argument], self._terms)[0]
        value = self._point[argument] if argument.op is Op.VAR else evaluate(expression, self._point)
        # A real expression that is an int here may be a float at the next input.
        if (expression.sort is not Sort.REAL) if type(plain) is int else (self._is_exact and type(plain) in KINDS):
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


def _calls_on_reals(group: Spec) -> set[int]:
    """The ids of those that take a real input, or a result that comes from one."""
    found, reals = set(), {x for x in group.inputs if x.sort is Sort.REAL}
    for call in group.calls:
        if not reals.isdisjoint(variables(arguments_of(call))):
            found.add(id(call))
            reals.update(call.outputs if call.obstacle else ())
    return found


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
    return not places or all(-(10**DIGITS) < end * 10**places < 10**DIGITS for end in ends(term))
