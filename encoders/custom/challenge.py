"""What is tried before a solver's proof about a user's model counts."""

import time
from contextlib import suppress
from fractions import Fraction

from metaopt_smt.domain.lanes import Lane
from metaopt_smt.encoders.custom import exhaustive
from metaopt_smt.functions.call import Call
from metaopt_smt.functions.replay import (
    RaisedError,
    agrees,
    arguments_of,
    disagreement,
    mapped,
    roots_of_call,
    run_on,
    shown_values,
)
from metaopt_smt.functions.tracked import Memory, Trail, untracked
from metaopt_smt.graph.evaluate import Values, evaluate_all
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.walk import conjuncts, reachable, variables
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.spec import FollowerSpec, Spec
from metaopt_smt.solvers.search import challenge
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import Doubt

_EXHAUSTIVE_SECONDS, _PATHS_SECONDS, _FOLLOWER_SECONDS = 3, 1, 0.3
# No more than this many inputs, or nodes over all inputs, can be evaluated in that time.
_MOST_INPUTS, _MOST_NODES = 10**6, 10**8


def run(context: Context, spec: Spec, search: Lane) -> None:
    for follower in spec.followers:
        if note := _left_out(spec, follower):
            context.note(note)
    translated, are_compared = [call for call in spec.calls if not call.obstacle], False
    count = exhaustive.count_inputs(spec) or 0
    nodes = reachable(root for call in translated for root in roots_of_call(call))
    if exhaustive.hindrance(spec) is None and count <= _MOST_INPUTS and count * len(nodes) <= _MOST_NODES:
        with suppress(UnsupportedError):
            if exhaustive.prove(context, spec, _short_walk(context, spec)):
                return
        # The followers take most of the time, and are not needed to compare the functions.
        if spec.followers and translated:
            are_compared = _short_walk(context, spec).through(exhaustive.Translations(context, spec).hold)
    for call in () if are_compared else translated:
        if difference := difference_on_paths(spec, call, _PATHS_SECONDS / len(translated)):
            context.send(Doubt(difference))
            return
    challenge.run(context, search)


def _short_walk(context: Context, spec: Spec) -> exhaustive.Walk:
    """It leaves time for the other checks."""
    end = time.process_time() + _EXHAUSTIVE_SECONDS
    return exhaustive.Walk(spec, lambda needed: needed < min(end - time.process_time(), context.seconds_left() / 2))


def _on_inputs(spec: Spec, constraints: list[Expr]) -> list[Expr]:
    inputs = set(spec.inputs)
    return [c for c in conjuncts(constraints) if inputs.issuperset(variables([c]))]


def difference_on_paths(spec: Spec, call: Call, seconds: float) -> str | None:
    """Compare a translation with its function on one input for each path that is found in this much processor time."""
    from metaopt_smt.solvers.search.paths import Paths

    roots, memory = roots_of_call(call), Memory()

    def compared(point: Values) -> tuple[Trail, str | None]:
        values, exact, trail = evaluate_all(roots, point), None, Trail(is_exact=True, memory=memory)
        if call.gave_up is None or not values[call.gave_up]:
            kinds = {x: Fraction if x.sort is Sort.REAL else int for x in arguments_of(call)}
            with suppress(RaisedError):
                exact = mapped(untracked, run_on(call, {x: trail.number(x, values[x], k) for x, k in kinds.items()}))
        trail.is_open = False
        # Tracked numbers are exact, which is all that is claimed for real inputs.
        return trail, None if call.is_rounded and agrees(call, values, exact) else disagreement(call, values)

    # A constraint that reads a function would have the translation choose its own tests.
    results = {node for other in spec.calls for node in other.outputs if node.op is not Op.VAR}
    constraints = [c for c in _on_inputs(spec, spec.constraints) if results.isdisjoint(reachable([c]))]
    paths, end = Paths(arguments_of(call), constraints, compared), time.process_time() + max(seconds, 0.05)
    return next((r.outcome for r in paths.regions(lambda: time.process_time() < end) if r.outcome), None)


def _left_out(spec: Spec, follower: FollowerSpec) -> str | None:
    """A note, unless the follower is shown to have an optimal answer on every input."""
    from metaopt_smt.solvers.engines.z3_questions import UndecidedError, unanswerable

    gain = spec.graph.node(0 if follower.value is None else follower.sign * follower.value)
    constraints = conjuncts(follower.constraints)
    if (not constraints and is_finite(gain.high)) or (follower.optimum and follower.optimum.is_always_feasible):
        return None
    earlier = spec.followers[: next(at for at, other in enumerate(spec.followers) if other is follower)]
    given = [*_on_inputs(spec, spec.constraints), *(c for other in earlier for c in other.constraints)]
    with suppress(UndecidedError):
        example = unanswerable(given, follower.variables, constraints, gain, _FOLLOWER_SECONDS)
        if example is None:
            return None
        if set(spec.inputs).issuperset(example):
            where = f"on some inputs, such as {shown_values(example)}" if example else "on every input"
            return f"the follower {follower.name!r} is infeasible or unbounded {where}; the proof leaves those out"
    return f"the proof leaves out any input on which the follower {follower.name!r} is infeasible or unbounded"
