"""Assuming that inputs arrive sorted, where a model sorts them and does not otherwise tell them apart.

That spares a solver all n! orders. Colour refinement only guesses how the followers' variables move when the inputs
are permuted. What makes the step sound is the exact comparison of the model with its permuted self.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from metaopt_smt.graph.expr import Expr, Op
from metaopt_smt.graph.walk import conjuncts, linear_form, reachable, substitute
from metaopt_smt.rewrite.single import SingleLevel

_MOST_NODES = 20_000
_ASSOCIATIVE = (Op.AND, Op.OR, Op.MIN, Op.MAX)

# What a node is, and its arguments, each with the role that it plays.
_Shape = tuple[Hashable, list[tuple[Hashable, Expr]]]


def presorted(model: SingleLevel) -> SingleLevel:
    for inputs, outputs in model.objective.graph.sortings:
        nodes = set(reachable(model.roots()))
        if len(inputs) < 2 or len(set(inputs)) < len(inputs) or len(nodes) > _MOST_NODES or nodes.isdisjoint(outputs):
            continue
        if not all(x.op is Op.VAR for x in inputs) or len({(x.sort, x.low, x.high) for x in inputs}) > 1:
            continue
        stated = set(model.constraints)
        order = next((xs for xs in (inputs, inputs[::-1]) if all((a <= b) in stated for a, b in pairwise(xs))), None)
        if order is None and _is_symmetric(model, inputs, outputs):
            order = inputs[::-1]
            model = replace(model, constraints=[*model.constraints, *(a <= b for a, b in pairwise(order))])
        if order is not None:
            model = model.substituted(dict(zip(outputs, order, strict=True)))
            model = replace(
                model,
                notes=[
                    *model.notes,
                    f"the order of {inputs[0]} ... {inputs[-1]} does not matter, so they arrive sorted",
                ],
            )
    return model


def _is_symmetric(model: SingleLevel, inputs: Sequence[Expr], outputs: Sequence[Expr]) -> bool:
    """One swap and one rotation generate every permutation. The sorted values stay as they are under each."""
    graph = model.objective.graph
    with graph.scratch():
        fixed = {node: graph.variable("sorted", node.sort, node.low, node.high) for node in outputs}
        roots = substitute(model.roots(), fixed)
        count = len(model.constraints)
        labelled = [("constraint", c) for c in conjuncts(roots[:count])] + [
            (f"goal {i}", e) for i, e in enumerate(roots[count:])
        ]
        shapes = _shapes([*(root for _, root in labelled), *inputs, *fixed.values()])
        for moved in ([inputs[1], inputs[0], *inputs[2:]], [*inputs[1:], inputs[0]]):
            wanted = dict(zip(inputs, moved, strict=True)) | {v: v for v in fixed.values()}
            mapping = _extended(shapes, labelled, wanted)
            if mapping is None or not _preserves(shapes, labelled, mapping):
                return False
    return True


def _shapes(roots: Sequence[Expr]) -> dict[Expr, _Shape]:
    """Sums and other associative operators are flattened, so that the order in which they were built is lost."""
    shapes: dict[Expr, _Shape] = {}
    waiting = list(roots)
    while waiting:
        if (node := waiting.pop()) in shapes:
            continue
        if node.op is Op.SUM:
            weights, constant = linear_form(node)
            shapes[node] = (node.op, constant), [(weight, arg) for arg, weight in weights.items()]
        elif node.op in _ASSOCIATIVE:
            inside = reachable([node], lambda other, op=node.op: other.op is not op)  # type: ignore[misc]
            shapes[node] = node.op, [(0, arg) for arg in inside if arg.op is not node.op]
        else:
            label = (node.op, node.sort, node.low, node.high) if node.op in (Op.VAR, Op.CONST) else node.op
            shapes[node] = label, [(0 if node.op is Op.MUL else at, arg) for at, arg in enumerate(node.args)]
        waiting += [arg for _, arg in shapes[node][1]]
    return dict(sorted(shapes.items(), key=lambda entry: entry[0].index))


def _preserves(shapes: Mapping[Expr, _Shape], roots: Sequence[tuple[str, Expr]], mapping: Mapping[Expr, Expr]) -> bool:
    if set(mapping.values()) != set(mapping) or any(shapes[a][0] != shapes[b][0] for a, b in mapping.items()):
        return False
    numbers: dict[Hashable, int] = {}

    def numbered(rename: Mapping[Expr, Expr]) -> set[tuple[str, int]]:
        found: dict[Expr, int] = {}
        for node, (label, args) in shapes.items():
            parts = frozenset(Counter((role, found[arg]) for role, arg in args).items())
            key = rename.get(node, node).index if node.op is Op.VAR else (label, parts)
            found[node] = numbers.setdefault(key, len(numbers))
        return {(name, found[root]) for name, root in roots}

    return numbered({}) == numbered(mapping)


def _extended(
    shapes: Mapping[Expr, _Shape], roots: Sequence[tuple[str, Expr]], wanted: Mapping[Expr, Expr]
) -> dict[Expr, Expr] | None:
    """A guess at a permutation of all variables that agrees with `wanted` and maps the model to itself."""
    mapping, free = dict(wanted), [node for node in shapes if node.op is Op.VAR]
    for _ in range(20):
        before = _colours(shapes, roots, {source: at for at, source in enumerate(mapping)})
        after = _colours(shapes, roots, {target: at for at, target in enumerate(mapping.values())})
        if Counter(before.values()) != Counter(after.values()):
            return None
        alike: dict[int, list[Expr]] = {}
        for variable in free:
            alike.setdefault(after[variable], []).append(variable)
        undecided = next((variable for variable in free if len(alike[before[variable]]) > 1), None)
        if undecided is None:
            return {variable: alike[before[variable]][0] for variable in free} | dict(wanted)
        mapping[undecided] = undecided if after[undecided] == before[undecided] else alike[before[undecided]][0]
    return None


def _colours(
    shapes: Mapping[Expr, _Shape], roots: Sequence[tuple[str, Expr]], marks: Mapping[Expr, int]
) -> dict[Expr, int]:
    """Each node's colour takes in its arguments' and its users', until no class splits any more."""
    colours = {node: hash((str(label), marks.get(node))) for node, (label, _) in shapes.items()}
    for name, root in roots:
        colours[root] = hash((colours[root], name))
    classes = 0
    while classes < (classes := len(set(colours.values()))):
        for node, (_, args) in shapes.items():
            colours[node] = hash((colours[node], *sorted(hash((str(role), colours[arg])) for role, arg in args)))
        users: dict[Expr, list[int]] = {node: [] for node in shapes}
        for node, (_, args) in reversed(list(shapes.items())):
            colours[node] = hash((colours[node], *sorted(users[node])))
            for role, arg in args:
                users[arg].append(hash((str(role), colours[node])))
    return colours
