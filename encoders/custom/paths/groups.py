"""Which functions the paths lane runs, and which of them it must run together."""

from dataclasses import replace

from metaopt_smt.encoders.custom.running import calls_to_run
from metaopt_smt.functions.call import Call
from metaopt_smt.functions.hazards import lenient
from metaopt_smt.functions.replay import arguments_of, takes_reals
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.graph.walk import conjuncts, variables
from metaopt_smt.model.spec import Spec


def hindrance(spec: Spec) -> str | None:
    """Why the lane cannot take the model, if it cannot."""
    if doubt := next((call.doubt for call in spec.calls if call.doubt), None):
        return doubt
    stand_ins = set(spec.stand_ins())
    for call in spec.calls:
        # It cannot be run, and its translation rests on the types that one sample of those results had.
        if not call.obstacle and not stand_ins.isdisjoint(variables(arguments_of(call))):
            return f"{call.name} takes both a follower's values and the result of a function that is not translated"
    if not stand_ins and not _translated_on_inputs(spec):
        return "it needs a Python function of the inputs"
    return None


def _translated_on_inputs(spec: Spec) -> list[Call]:
    inputs = set(spec.inputs)
    return [c for c in spec.calls if c.function is not None and inputs.issuperset(variables(arguments_of(c)))]


def with_stand_ins(spec: Spec) -> Spec:
    """Where every function is translated, the goal gets stand-ins for their results, as if none were."""
    if spec.stand_ins():
        return spec
    copies, stand_ins = [], dict[Expr, Expr]()
    for call in _translated_on_inputs(spec):
        outputs = tuple(spec.graph.variable(f"{call.name}#run", Sort.REAL) for _ in call.outputs)
        copies.append(replace(call, outputs=outputs, obstacle="it is run", translation=call, hazard=None, gave_up=None))
        # A float quotient of integers counts as the exact fraction, which only the translation has.
        is_exact, pairs = takes_reals(call, spec.inputs), zip(call.outputs, outputs, strict=True)
        for old, new in pairs:
            if old.args and (is_exact or old.sort is not Sort.REAL):
                stand_ins[old] = new >= 1 if old.sort is Sort.BOOL else new
    return replace(spec, calls=[*spec.calls, *copies], goal=spec.stated_goal.substituted(stand_ins))


def groups_of(spec: Spec) -> list[Spec]:
    """A model for each function, so that their paths add up and do not multiply.

    They stay together if one's result decides what another gets, as an argument or through a constraint.
    """
    run, translated = [c for c in spec.calls if c.obstacle], [c for c in spec.calls if not c.obstacle]
    read = variables([*spec.constraints, *(x for call in run for x in arguments_of(call))])
    is_chained = not set(spec.stand_ins()).isdisjoint(read)
    groups = [spec] if is_chained else [replace(spec, calls=[*translated, call]) for call in run]
    return [replace(group, inputs=_inputs_of(group)) for group in groups]


def _inputs_of(spec: Spec) -> list[Expr]:
    """Those that the functions to be run take, and those that constraints tie to them."""
    calls = calls_to_run(spec)
    needed = {*variables(x for call in calls for x in arguments_of(call)), *spec.stand_ins()}
    ties = [set(variables([constraint])) for constraint in lenient(spec, spec.constraints)]
    while wider := [used for used in ties if not used.isdisjoint(needed) and not used <= needed]:
        needed.update(*wider)
    return [x for x in spec.inputs if x in needed]


def constraints_on_inputs(group: Spec) -> list[Expr]:
    inputs = set(group.inputs)
    return [c for c in conjuncts(lenient(group, group.constraints)) if inputs.issuperset(variables([c]))]
