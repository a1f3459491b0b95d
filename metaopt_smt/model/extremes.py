"""A maximum that a follower wants small is a variable that is at least each of its terms. Likewise a minimum.

The follower keeps its optimal value and answers, and may now be a linear program.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count

from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import Push, pushes, reachable, substitute
from metaopt_smt.model.roles import follower_roots, is_value, roles
from metaopt_smt.model.spec import FollowerSpec, Spec


def with_extremes_as_variables(spec: Spec) -> Spec:
    """In every follower that needs prices. The spec must call no function."""
    role_of, taken = roles(spec), {variable.data for variable in spec.variables()}
    followers, new_values = [], dict[Expr, Expr]()
    for old in spec.followers:
        follower = _with_roots(old, substitute(follower_roots(old), new_values))
        if not role_of[old.name].merges:
            follower = without_extremes(follower, follower.variables, taken)
        if old.value is not None and follower.value is not None:
            new_values[old.value] = follower.value
        followers.append(follower)
    goal = spec.stated_goal
    new = dict(zip(goal.roots(), substitute(goal.roots(), new_values), strict=True))
    denominator, heuristic, benchmark = (
        None if part is None else new[part] for part in (goal.denominator, goal.heuristic, goal.benchmark)
    )
    goal = replace(
        goal, numerator=new[goal.numerator], denominator=denominator, heuristic=heuristic, benchmark=benchmark
    )
    return replace(spec, followers=followers, constraints=substitute(spec.constraints, new_values), goal=goal)


def without_extremes(follower: FollowerSpec, above: Sequence[Expr], taken: Collection[str] = ()) -> FollowerSpec:
    """Only those that read a node of `above` are replaced. No new variable gets a name that is taken."""
    roots, marked = follower_roots(follower), set(above)
    nodes = reachable(roots, is_value)
    if not any(node.op in (Op.MIN, Op.MAX) for node in nodes):
        return follower
    for node in nodes:
        if not marked.isdisjoint(node.args):
            marked.add(node)
    aim = Push.UP if follower.sign > 0 else Push.DOWN
    pushed = pushes(
        [(root, Push.UP if at < len(follower.constraints) else aim) for at, root in enumerate(roots)], is_value
    )
    names = (name for number in count(1) if (name := f"{follower.name}.extreme#{number}") not in taken)
    stand_ins = {
        node: node.graph.variable(next(names), Sort.REAL, node.low, node.high)
        for node in nodes
        if node in marked and (node.op, pushed[node]) in ((Op.MAX, Push.DOWN), (Op.MIN, Push.UP))
    }
    if not stand_ins:
        return follower
    sides = [
        variable >= term if node.op is Op.MAX else variable <= term
        for node, variable in stand_ins.items()
        for term in node.args
    ]
    # Rebuilding another follower's value would open it.
    new = substitute([*sides, *roots], {node: node for node in nodes if is_value(node)} | stand_ins)
    return replace(_with_roots(follower, new), variables=[*follower.variables, *stand_ins.values()])


def _with_roots(follower: FollowerSpec, roots: list[Expr]) -> FollowerSpec:
    """The objective is the last root, if the follower has one."""
    if follower.value is None:
        return replace(follower, constraints=roots)
    value = follower.value.graph.intern(Op.VALUE, roots[-1:], follower.name)
    return replace(follower, constraints=roots[:-1], value=value)
