"""Each follower as a linear program."""

from collections.abc import Mapping

from metaopt_smt.graph.walk import reachable
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.extremes import without_extremes
from metaopt_smt.model.program import Program, ShapeError, standard_form
from metaopt_smt.model.roles import follower_roots, is_value
from metaopt_smt.model.spec import Spec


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
