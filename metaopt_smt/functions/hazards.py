"""Where a traced function fails, its result means nothing, and so must not rule that input out."""

from collections.abc import Sequence

from metaopt_smt.functions.replay import arguments_of
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.helpers import any_of
from metaopt_smt.graph.walk import conjuncts, reachable
from metaopt_smt.model.problem import spec_of
from metaopt_smt.model.spec import Spec


def lenient(spec: Spec, constraints: Sequence[Expr]) -> list[Expr]:
    """Each constraint, made to hold also wherever a function whose result it reads fails.

    A translation that stops short has too narrow a range, which can fold a later constraint so that it no longer
    shows what it read. So where a translation gives up, only the constraints stated before the call count.
    """
    failures = _failures(spec, constraints)
    given_up = []
    for call in spec.calls:
        if call.gave_up is not None:
            before = spec.constraints[: call.stated_before]
            given_up.append((call.gave_up, {*before, *conjuncts(before)}))
    excuses = ([*failures.get(c, ()), *(there for there, before in given_up if c not in before)] for c in constraints)
    return [spec.graph.node(any_of([c, *more])) if more else c for c, more in zip(constraints, excuses, strict=True)]


def _failures(spec: Spec, roots: Sequence[Expr]) -> dict[Expr, set[Expr]]:
    """The hazards of the functions that each node reads. A result reads its arguments, even if they folded away."""
    failures: dict[Expr, set[Expr]] = {}

    def of(nodes: Sequence[Expr]) -> set[Expr]:
        for node in reachable(nodes) if failures else ():
            if inherited := set[Expr]().union(*(failures.get(arg, ()) for arg in node.args)):
                failures[node] = inherited | failures.get(node, set())
        return set[Expr]().union(*(failures.get(node, ()) for node in nodes))

    for call in spec.calls:
        hazards = of(arguments_of(call)) | (set() if call.hazard is None else {call.hazard})
        for output in call.outputs if hazards else ():
            if output.args or call.obstacle:
                failures.setdefault(output, set()).update(hazards)
    of(roots)
    return failures


def fallible_calls_in(expression: Expr) -> dict[Expr, str]:
    """The condition under which each function that the expression reads fails, and that function's name."""
    try:
        calls = spec_of(expression).calls
    except InputError:  # the problem no longer exists
        return {}
    read = {node for node in reachable([expression]) if node.args} if calls else set()
    return {call.hazard: call.name for call in calls if call.hazard is not None and not read.isdisjoint(call.outputs)}
