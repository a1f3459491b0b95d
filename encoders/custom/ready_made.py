"""A ready-made optimum that the leader does not push its own way, as in `require(fewest_bins(...) == 3)`.

No rewrite holds an integer follower at its optimum. So it counts as a function that is run, and the follower only has
to reach that function's value.
"""

from dataclasses import replace

from metaopt_smt.functions.arguments import Arguments
from metaopt_smt.functions.call import Call
from metaopt_smt.functions.holdings import Holdings
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Sort
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.roles import roles
from metaopt_smt.model.spec import Spec

_OBSTACLE = "the leader gains from a worse answer of it"


def with_optima_as_functions(spec: Spec) -> Spec:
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
            calls.append(Call(name, follower.optimum, arguments, (stand_in,), _OBSTACLE, shape="0"))
            reaches = follower.value.args[0] == stand_in
            follower = replace(follower, constraints=[*follower.constraints, reaches], value=None)
        followers.append(follower)
    return replace(spec, followers=followers, calls=calls)
