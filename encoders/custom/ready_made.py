"""Fitting a ready-made optimum to the way in which the model uses it."""

from dataclasses import replace
from fractions import Fraction

from metaopt_smt.functions.arguments import Arguments
from metaopt_smt.functions.call import Call
from metaopt_smt.functions.holdings import Holdings
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr, Op, Sort
from metaopt_smt.graph.walk import substitute, variables
from metaopt_smt.model.roles import roles
from metaopt_smt.model.spec import FollowerSpec, Spec

_OBSTACLE = "the leader gains from a worse answer of it"


def with_optima_as_functions(spec: Spec) -> Spec:
    """For one that the leader does not push its own way, as in `require(fewest_bins(...) == 3)`.

    No rewrite holds an integer follower at its optimum. So it counts as a function that is run, and the follower only
    has to reach that function's value.
    """
    if not any(follower.optimum for follower in spec.followers):
        return spec
    inputs = set(spec.inputs)
    role_of, followers, calls = roles(spec), [], list(spec.calls)
    for follower in spec.followers:
        if follower.optimum is not None and follower.value is not None and not role_of[follower.name].merges:
            name, args = follower.optimum.name, (follower.optimum.data,)
            used = variables(map(spec.graph.node, follower.optimum.data))
            if not all(x in inputs and x.sort is not Sort.REAL for x in used):
                raise InputError(f"{name} can take only integer inputs here, as {_OBSTACLE} or a follower reads it")
            stand_in = spec.graph.variable(f"{follower.name}.value", Sort.REAL)
            arguments = Arguments(name, args, {}, Holdings(None, (args, {})))
            # A function that is run would otherwise get floats.
            exact = {x: frozenset[type]([Fraction]) for x in arguments.expressions if x.sort is Sort.REAL}
            call = Call(name, follower.optimum, arguments, (stand_in,), _OBSTACLE, argument_types=exact, shape="0")
            calls.append(call)
            reaches = follower.value.args[0] == stand_in
            follower = replace(follower, constraints=[*follower.constraints, reaches], value=None)
        followers.append(follower)
    return replace(spec, followers=followers, calls=calls)


def with_sorted_items(spec: Spec) -> tuple[Spec, set[Expr]]:
    """Where a function sorts the items, their optimum gets them sorted too, so that solvers may assume that order.

    Also returns the decisions that then speak of other items than they did.
    """
    followers, moved, goal = list[FollowerSpec](), set[Expr](), spec.stated_goal
    values: dict[Expr, Expr] = {}
    for follower in spec.followers:
        items = [] if follower.optimum is None else list(map(spec.graph.node, follower.optimum.unordered))
        ascending = next((out for given, out in spec.graph.sortings if _are_same_inputs(spec, given, items)), None)
        if ascending is not None and follower.value is not None and follower.optimum is not None:
            rest = follower.optimum.data[: -len(items)]
            if set(items).isdisjoint(variables(map(spec.graph.node, rest))):
                *constraints, objective = substitute(
                    [*follower.constraints, follower.value.args[0]], dict(zip(items, ascending[::-1], strict=True))
                )
                values[follower.value] = spec.graph.intern(Op.VALUE, [objective], follower.name)
                follower = replace(follower, constraints=constraints, value=values[follower.value])
                moved.update(follower.variables)
        followers.append(follower)
    if not moved or not moved.isdisjoint(variables([*spec.constraints, *(c for c, _ in spec.hazards)])):
        return spec, set()
    return replace(spec, followers=followers, goal=goal.substituted(values)), moved


def _are_same_inputs(spec: Spec, sorted_list: list[Expr], items: list[Expr]) -> bool:
    """They must also have one range, as an encoding leaves out what the range of each item rules out."""
    if len({(x.sort, x.low, x.high) for x in items}) != 1:
        return False
    return len(set(items)) == len(items) == len(sorted_list) and set(items) == set(sorted_list) <= set(spec.inputs)
