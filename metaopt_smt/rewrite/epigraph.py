"""Replacing a follower's variable that only stands for a maximum (a makespan, say) by that maximum.

The model then needs no bounds on it, and stays integral if the rest is, so CP-SAT can prove it.
"""

from dataclasses import replace

from metaopt_smt.graph.exact import divide
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.helpers import maximum
from metaopt_smt.graph.intervals import is_bounded, is_finite
from metaopt_smt.graph.walk import Push, linear_form, pushes, variables
from metaopt_smt.rewrite.single import SingleLevel


def without_epigraphs(model: SingleLevel) -> SingleLevel:
    wanted = [(model.objective, Push.UP)]
    wanted += [(e, push) for e, push in ((model.denominator, Push.DOWN), (model.hazard, Push.UP)) if e is not None]
    pushed = pushes(wanted)
    loose = [
        v
        for v in pushed
        if v.op is Op.VAR
        and v not in model.inputs
        and pushed[v] is not Push.BOTH
        and (v.sort is Sort.REAL or not is_bounded(v))
    ]
    # A model with many such variables is a linear program, which solvers take better as it is.
    if len(loose) <= 4:
        for variable in loose:
            model = eliminated(model, variable, 1 if pushed[variable] is Push.DOWN else -1, loose)
    return model


def eliminated(model: SingleLevel, variable: Expr, sign: int, loose: list[Expr]) -> SingleLevel:
    """`sign * variable` is wanted small.

    If every row that has it is a lower bound on that, it can sit on the largest.
    """
    graph = variable.graph
    floors: list[Term] = []
    kept = []
    for constraint in model.constraints:
        inside = set(variables([constraint]))
        if variable not in inside:
            kept.append(constraint)
            continue
        if constraint.op is not Op.LE or any(other in inside for other in loose if other is not variable):
            return model
        weights, constant = linear_form(constraint.args[0])
        weight = sign * weights.pop(variable, 0)
        if weight >= 0 or any(v is variable or v.sort is Sort.REAL for v in variables(weights)):
            return model
        floors.append(graph.linear(((w, node) for node, w in weights.items()), constant) * divide(-1, weight))
    least, most = (variable.low, variable.high) if sign > 0 else (-variable.high, -variable.low)
    if not floors:
        return model
    largest = graph.node(maximum(floors, least if is_finite(least) else None))
    if variable.sort is not Sort.REAL:
        largest = -graph.floor(-largest)
    if is_finite(most):
        kept.append(largest <= most)
    return replace(model, constraints=kept).substituted({variable: sign * largest})
