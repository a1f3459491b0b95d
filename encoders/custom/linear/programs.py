"""Each follower as a linear program."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import Push, pushes, reachable, substitute
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.program import Program, ShapeError, standard_form
from metaopt_smt.model.roles import follower_roots, is_value
from metaopt_smt.model.spec import FollowerSpec, Spec


def linear_programs(spec: Spec, certified: Mapping[str, Program]) -> dict[str, Program]:
    """By name. Those that get a certificate keep their rows. Raises UnsupportedError, which names the cause."""
    programs = {}
    for follower in spec.followers:
        name = follower.name
        try:
            programs[name] = certified.get(name) or standard_form(without_extremes(follower, follower.variables))
        except ShapeError as error:
            raise UnsupportedError(f"the follower {name!r} is no linear program: {error.reason}") from None
        if programs[name].quadratic:
            assert follower.value is not None
            raise UnsupportedError(f"the objective `{follower.value.args[0]}` of the follower {name!r} is quadratic")
    return programs


def variable_read(spec: Spec) -> str | None:
    """Says where a follower's variable is read from outside. It may have many optimal answers, but only one value."""
    owners = {variable: follower.name for follower in spec.followers for variable in follower.variables}
    readers = [
        (None, "the leader", spec.constraints, spec.stated_goal.roots()),
        *(
            (f.name, f"the follower {f.name!r}", f.constraints, follower_roots(f)[len(f.constraints) :])
            for f in spec.followers
        ),
    ]
    for name, reader, constraints, objective in readers:
        for node in reachable([*constraints, *objective], is_value):
            if owners.get(node, name) != name:
                places = (f"the constraint `{c}`" for c in constraints if node in set(reachable([c], is_value)))
                place = next(places, "the objective")
                return f"{place} of {reader} reads the variable `{node}`, and not just the value of {owners[node]!r}"
    return None


def without_extremes(follower: FollowerSpec, above: Sequence[Expr]) -> FollowerSpec:
    """Each maximum that the follower wants small becomes a variable that is at least its terms. Likewise a minimum.

    Only those that read a node of `above` are replaced.
    """
    roots, marked = follower_roots(follower), set(above)
    nodes = reachable(roots, is_value)
    if not any(node.op in (Op.MIN, Op.MAX) for node in nodes):
        return follower
    for node in nodes:
        if not marked.isdisjoint(node.args):
            marked.add(node)
    count, graph = len(follower.constraints), roots[0].graph
    aim = Push.UP if follower.sign > 0 else Push.DOWN
    pushed = pushes([(root, Push.UP if at < count else aim) for at, root in enumerate(roots)], is_value)
    stand_ins = {
        node: graph.variable(f"{node}", Sort.REAL, node.low, node.high)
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
    value = None if follower.value is None else graph.intern(Op.VALUE, [new.pop()], follower.name)
    return replace(follower, variables=[*follower.variables, *stand_ins.values()], constraints=new, value=value)
