"""What every result of a user's model should say about that model."""

from metaopt_smt.functions.call import Call
from metaopt_smt.functions.replay import takes_reals
from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.roles import follower_roots
from metaopt_smt.model.spec import Spec

_DECORATOR = "if a Python function computes it, mark that function with @mo.algorithm"


def obstacle_of(call: Call) -> str:
    return f"{call.name} cannot be translated{' exactly' if call.guesses else ''} ({call.obstacle})"


def remarks_on(spec: Spec) -> list[str]:
    return list(dict.fromkeys([*_on_functions(spec), *_on_constants(spec)]))


def _on_functions(spec: Spec) -> list[str]:
    found = []
    doubt = next((call.doubt for call in spec.calls if call.doubt), None)
    outlook = "a proof must run it on every path" if doubt is None else f"it is run; no proof is possible, as {doubt}"
    for call in spec.calls:
        if call.obstacle:
            found.append(f"{obstacle_of(call)}, so {outlook}")
        elif call.doubt:
            found.append(f"{call.doubt}, so no proof is possible")
        if not call.doubt and takes_reals(call, spec.variables()):
            others = "; arithmetic that no input takes part in is as Python rounds it" if call.obstacle else ""
            found.append(
                f"{call.name} takes real numbers, so bounds hold for exact arithmetic, and not for floats{others}"
            )
    return found


def _on_constants(spec: Spec) -> list[str]:
    """A function without the decorator runs on expressions, and finds none of them in its sets and dicts."""
    inputs, goal = set(spec.inputs), spec.stated_goal
    if not inputs:
        return []
    moving = inputs.union(spec.stand_ins())
    for follower in spec.followers:
        if follower.value is None or not moving.isdisjoint(variables(follower_roots(follower))):
            moving.update(follower.variables)
    translated = {output for call in spec.calls for output in call.outputs}

    def is_fixed(*parts: Expr | None) -> bool:
        given = [part for part in parts if part is not None]
        return bool(given) and moving.isdisjoint(variables(given)) and translated.isdisjoint(given)

    found = []
    if is_fixed(*goal.roots()):
        found.append(f"the objective depends on no input; {_DECORATOR}")
    elif is_fixed(goal.heuristic):
        found.append(f"the heuristic's value depends on no input; {_DECORATOR}")
    if any(c.op is Op.CONST and not c.data for c in spec.constraints):
        found.append(f"a constraint is false whatever the input; {_DECORATOR}")
    return found
