"""How the leader uses each follower, which decides what has to be rewritten and certified."""

from enum import Enum

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.graph.walk import Push, pushes, reachable, variables
from metaopt_smt.model.spec import FollowerSpec, Spec


class Role(Enum):
    FEASIBILITY = "a feasibility problem"
    ALIGNED = "aligned with the leader"
    OPPOSED = "opposed to the leader"  # used only through its value, which the leader wants worse
    GENERAL = "not aligned with the leader"

    @property
    def merges(self) -> bool:
        return self in (Role.FEASIBILITY, Role.ALIGNED)


def follower_roots(follower: FollowerSpec) -> list[Expr]:
    return follower.constraints + ([] if follower.value is None else [follower.value.args[0]])


def roles(spec: Spec) -> dict[str, Role]:
    """The role of each follower, by name."""
    _check_order(spec)
    goal = spec.stated_goal
    wanted = [(goal.numerator, Push.UP), *((c, Push.UP) for c in spec.constraints)]

    wanted += [(output, Push.BOTH) for call in spec.calls if call.obstacle for output in call.outputs]
    if goal.denominator is not None:
        wanted.append((goal.denominator, Push.DOWN))
    used = pushes(wanted, is_value)
    for follower in spec.followers:
        own = set(follower.variables)
        borrowed = reachable(follower_roots(follower), is_value)
        used.update({node: Push.BOTH for node in borrowed if node not in own})
    return {follower.name: _role(follower, used) for follower in spec.followers}


def is_value(node: Expr) -> bool:
    return node.op is Op.VALUE


def _role(follower: FollowerSpec, used: dict[Expr, Push]) -> Role:
    if follower.value is None:
        return Role.FEASIBILITY
    push = used.get(follower.value, Push.NONE)
    if push is Push.BOTH or any(variable in used for variable in follower.variables):
        return Role.GENERAL
    return Role.OPPOSED if push is (Push.DOWN if follower.sign > 0 else Push.UP) else Role.ALIGNED


def _check_order(spec: Spec) -> None:
    later = {v: follower.name for follower in spec.followers for v in follower.variables}
    for follower in spec.followers:
        for variable in follower.variables:
            del later[variable]
        for variable in variables(follower_roots(follower)):
            if variable in later:
                raise InputError(
                    f"the follower {follower.name!r} uses `{variable}` of the later follower {later[variable]!r}; "
                    "make followers in the order in which they act"
                )
