"""A user's model as data in a result file. Its functions are saved as the nodes that they became, never as code."""

from collections.abc import Iterable

from metaopt_smt.domain.analysis import Json
from metaopt_smt.functions.call import Call
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.helpers import sort
from metaopt_smt.graph.table import from_table, to_table
from metaopt_smt.model.errors import one_of
from metaopt_smt.model.spec import FollowerSpec, Goal, Spec

_GOAL_PARTS = ("numerator", "denominator", "heuristic", "benchmark")
_MOST_SORTED = 64


def roots_of(spec: Spec) -> list[Expr]:
    roots = [
        *spec.variables(),
        *spec.constraints,
        *spec.stated_goal.roots(),
        *(condition for condition, _ in spec.hazards),
    ]
    for follower in spec.followers:
        roots += [*follower.constraints, *([] if follower.value is None else [follower.value])]
    return roots + [output for call in spec.calls for output in call.outputs]


def to_json(spec: Spec) -> Json:
    rows, number = to_table(roots_of(spec))
    goal = spec.stated_goal

    def numbers(nodes: Iterable[Expr]) -> list[int]:
        return [number[node] for node in nodes]

    def optional(node: Expr | None) -> int | None:
        return None if node is None else number[node]

    return {
        "goal": {"kind": goal.kind, "sign": goal.sign, "better": goal.better}
        | {k: optional(getattr(goal, k)) for k in _GOAL_PARTS},
        "inputs": numbers(spec.inputs),
        "constraints": numbers(spec.constraints),
        "followers": [
            {
                "name": f.name,
                "sign": f.sign,
                "value": optional(f.value),
                "variables": numbers(f.variables),
                "constraints": numbers(f.constraints),
            }
            for f in spec.followers
        ],
        "functions": [
            {"name": call.name, "outputs": numbers(call.outputs), "obstacle": call.obstacle} for call in spec.calls
        ],
        "hazards": [[number[condition], message] for condition, message in spec.hazards],
        "nodes": rows,
    }


def _recall_sortings(inputs: list[Expr]) -> None:
    """Solvers need to know which lists of inputs were sorted. Sorting one again finds its nodes in the graph."""
    lists: dict[str, list[Expr]] = {}
    for variable in inputs:
        lists.setdefault(variable.data.partition("[")[0], []).append(variable)
    for members in lists.values():
        if 1 < len(members) <= _MOST_SORTED:
            sort(members)


def from_json(data: Json) -> Spec:
    graph = Graph()
    table = from_table(graph, data["nodes"])

    def nodes(numbers: Iterable[int]) -> list[Expr]:
        return [table[number] for number in numbers]

    def optional(number: int | None) -> Expr | None:
        return None if number is None else table[number]

    goal = data["goal"]
    one_of(goal["kind"], ("value", "gap", "ratio"), "kind of goal")
    if goal["kind"] != "value":
        one_of(goal["better"], ("lower", "higher"), "value of `better`")
    if any(part["sign"] not in (1, -1) for part in (goal, *data["followers"])):
        raise InputError("a sign must be 1 or -1")
    _recall_sortings(nodes(data["inputs"]))
    denominator, heuristic, benchmark = (optional(goal[key]) for key in _GOAL_PARTS[1:])
    return Spec(
        graph,
        nodes(data["inputs"]),
        nodes(data["constraints"]),
        [
            FollowerSpec(f["name"], nodes(f["variables"]), nodes(f["constraints"]), optional(f["value"]), f["sign"])
            for f in data["followers"]
        ],
        Goal(goal["kind"], table[goal["numerator"]], denominator, goal["sign"], heuristic, benchmark, goal["better"]),
        calls=[Call(f["name"], None, None, tuple(nodes(f["outputs"])), f["obstacle"]) for f in data["functions"]],
        hazards=[(table[number], message) for number, message in data["hazards"]],
    )
