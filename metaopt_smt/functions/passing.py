"""One function's result as another's argument. The graph has only numbers, but Python tells 2, 2.0 and True apart."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from numbers import Integral

from metaopt_smt.functions.call import Call
from metaopt_smt.functions.replay import RaisedError, arguments_of, leaves, quietly, random_points, replay
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.folds import Folds
from metaopt_smt.graph.walk import reachable, substitute, variables
from metaopt_smt.model.spec import Spec

_INT, _BOOL = frozenset[type]([int]), frozenset[type]([bool])
_ANY = frozenset[type]([int, Fraction, float])
_SAMPLES = 20


class Outputs:
    """The nodes for a translated function's results."""

    def __init__(self, path: Path, may_copy: bool, can_fail: bool) -> None:
        """A function of a follower's variables gets no copies, as they would not count as linear."""
        self._path, self._may_copy, self._can_fail = path, may_copy, can_fail
        self._types: dict[Expr, frozenset[type]] = {}

    def made(self, term: Term, types: frozenset[type]) -> Expr:
        """It is a node of its own where it must be known later for its type, or as a result that can fail."""
        path, node = self._path, self._path.graph.node(term)
        # Beside reals, a run tells the type. It cannot for a result that has folded to an integer input.
        needs_type = not path.takes_reals or (node.op is Op.VAR and node.sort is not Sort.REAL)
        has_own_type = needs_type and (types != _INT or node.sort is Sort.BOOL)
        if not self._may_copy and has_own_type and types != _INT:
            self._types[node] = types | _INT  # the model may use this node in its own right
        if not self._may_copy or not (has_own_type or self._can_fail or path.hazards):
            return node
        # The maximum of one term is never flattened into the nodes that use it. Nor is a comparison.
        copy, known = node, len(path.graph.nodes)
        while copy.index < known:
            copy = path.graph.intern(Op.MAX, [copy])
        output = path.graph.intern(Op.LE, [1 - copy]) if node.sort is Sort.BOOL else copy
        if has_own_type:
            self._types[output] = types
        return output

    def types(self, call: Call) -> dict[Expr, frozenset[type]]:
        """The tracer does not tell a bool from an int, so some runs of the function must."""
        seen: dict[Expr, set[type]] = {x: set() for x, types in self._types.items() if types == _INT}
        for values in islice(random_points(call), _SAMPLES if seen else 0):
            with suppress(RaisedError), quietly():
                if call.hazard is None or not values[call.hazard]:
                    for output, leaf in zip(call.outputs, leaves(replay(call, values)), strict=True):
                        seen.get(output, set()).add(type(leaf))
        return self._types | {output: frozenset(types or _INT) for output, types in seen.items()}


def note_results(graph: Graph, types: Mapping[Expr, frozenset[type]], are_copies: bool) -> None:
    """Let the model's arithmetic remember those that may be no ints. A node that is no copy can be folded away."""
    if graph.folds is not None:
        marked = graph.folds.results if are_copies else graph.folds.not_ints
        marked.update(output for output, kinds in types.items() if not kinds <= _INT | _BOOL)


def argument_types(spec: Spec, call: Call) -> dict[Expr, frozenset[type]]:
    """For the arguments that are no plain ints, and hold no real input. The graph cannot say how one was computed."""
    known = {output: types for earlier in spec.calls for output, types in earlier.output_types.items()}
    found, stand_ins, folds = {}, set(spec.stand_ins()), spec.graph.folds or Folds()
    for argument in arguments_of(call):
        nodes, used = reachable([argument], known.__contains__), variables([argument])
        sources, is_no_int = [known[node] for node in nodes if node in known], not folds.not_ints.isdisjoint(nodes)
        if argument in known:
            is_int = argument in folds.summed and any("bool" in kind.__name__ for kind in known[argument])
            may_become = {int: is_int, bool: argument in folds.compared, float: is_no_int}
            found[argument] = known[argument].union(kind for kind, may in may_become.items() if may)
        elif argument.sort is Sort.BOOL and (argument.op is not Op.VAR or argument in folds.compared):
            found[argument] = _ANY if is_no_int else _INT | _BOOL
        elif any(variable.sort is Sort.REAL and variable not in stand_ins for variable in used):
            continue
        elif is_no_int or not all(issubclass(kind, Integral) for types in sources for kind in types):
            found[argument] = _ANY
        elif argument.sort is Sort.REAL:
            found[argument] = _INT if _is_whole(argument, stand_ins) else _ANY
    return found


def _is_whole(expression: Expr, stand_ins: set[Expr]) -> bool:
    """If these stand-ins are."""
    graph = expression.graph
    with graph.scratch():
        whole = {x: graph.variable("whole", Sort.INT) for x in variables([expression]) if x in stand_ins}
        return substitute([expression], whole)[0].sort is not Sort.REAL
