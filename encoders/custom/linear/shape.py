"""The shape that the search on matrices needs, and what is at fault if a model lacks it.

Each follower is `maximize costs @ f + constant` such that `matrix @ f <= limits` (or `==`). The costs and the matrix
are numbers. Each limit and the constant is a sum of earlier followers' values, and of piecewise linear functions of one
input each. So is the leader's objective, but for maxima and minima of such sums.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from metaopt_smt.encoders.custom.linear.pieces import Pieces
from metaopt_smt.encoders.custom.linear.products import without_products
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.exact import hair_of
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.helpers import all_of, total
from metaopt_smt.graph.walk import conjuncts, linear_form, reachable
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.extremes import without_extremes
from metaopt_smt.model.program import Program, Row, ShapeError, standard_form
from metaopt_smt.model.roles import follower_roots, is_value
from metaopt_smt.model.spec import FollowerSpec, Spec

_TANGLED = "is not piecewise linear in one input"


@dataclass(frozen=True)
class Shape:
    spec: Spec
    programs: list[Program]  # of each follower, and last the leader's constraints as a program without an objective
    conditions: list[Expr]  # each on one input
    extremes: list[Expr]  # the maxima and minima in the leader's objective, each after those that it reads


@in_bulk()
def shape_of(spec: Spec, programs: Mapping[str, Program]) -> Shape:
    """Raises UnsupportedError, which names the expression at fault."""
    reader, leader = _Reader(spec), FollowerSpec("", [], spec.constraints)
    shaped = [reader.program(f, programs[f.name], f"the follower {f.name!r}") for f in spec.followers]
    shaped.append(reader.program(leader, standard_form(leader), "the leader"))
    _check_limits_on_values(spec, shaped[-1])
    return Shape(spec, shaped, reader.conditions, reader.extremes())


class _Reader:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.pieces, self.conditions = spec, Pieces(spec.inputs), list[Expr]()

    def program(self, follower: FollowerSpec, program: Program, whose: str) -> Program:
        """A limit such as `minimum([a, b])` is taken apart only if the program is of no use as it is."""
        try:
            return self._checked(program, whose)
        except UnsupportedError as error:
            extremes = [n for n in reachable(follower_roots(follower), is_value) if n.op in (Op.MIN, Op.MAX)]
            tangled = [arg for node in extremes if self.pieces.one_input(node) is None for arg in node.args]
            if (opened := without_extremes(follower, tangled)) is follower:
                raise
            try:
                return self._checked(standard_form(opened), whose)
            except ShapeError:
                raise error from None

    def _checked(self, program: Program, whose: str) -> Program:
        program = without_products(program)
        self.pieces.look_at([*program.data, *program.preconditions])
        rows = list(program.rows)
        for condition in conjuncts(program.preconditions):
            if self.pieces.one_input(condition) is None:
                rows.append(self._as_row(condition, whose))
            else:
                self.conditions.append(condition)
        for row in rows:
            if fault := self._fault(row.terms, row.rhs, row.active):
                raise UnsupportedError(f"in the constraint `{row.source}` of {whose}, {fault}")
        if fault := self._fault(program.cost, program.constant, True):
            raise UnsupportedError(f"in the objective of {whose}, {fault}")
        return replace(program, rows=rows, preconditions=[])

    def _fault(self, terms: Mapping[Expr, Term], limit: Term, active: Term) -> str | None:
        for y, coefficient in terms.items():
            if isinstance(coefficient, Expr):
                return f"`{y}` is multiplied by `{coefficient}`"
        tests = conjuncts([active]) if isinstance(active, Expr) else []
        tangled = [*self.pieces.others_in(limit), *(test for test in tests if self.pieces.one_input(test) is None)]
        return f"`{tangled[0]}` {_TANGLED}" if tangled else None

    def _as_row(self, condition: Expr, whose: str) -> Row:
        """A constraint on several inputs. It may also hold by conditions on one input each."""
        options = condition.args if condition.op is Op.OR else (condition,)
        excuses = [option for option in options if self.pieces.one_input(option) is not None]
        rest = [option for option in options if self.pieces.one_input(option) is None]
        if not rest:
            return Row({}, total(excuses) - 1, source=condition)
        node, active = rest[0], all_of(~excuse for excuse in excuses)
        if len(rest) == 1 and node.op in (Op.LE, Op.EQ):
            return Row({}, -node.args[0], node.op is Op.EQ, active, condition)
        if len(rest) == 1 and node.op is Op.NOT and node.args[0].op is Op.LE:
            positive = node.args[0].args[0]
            weights, constant = linear_form(positive, keep_values=True)
            least = hair_of(constant or max(weights.values())) if positive.sort is Sort.REAL else 1
            return Row({}, positive - least, False, active, condition)
        if node.op is Op.CONST:
            return Row({}, -1, source=condition)
        raise UnsupportedError(f"the constraint `{condition}` of {whose} is no linear <=, >= or ==")

    def extremes(self) -> list[Expr]:
        goal = self.spec.stated_goal
        found: dict[Expr, None] = {}
        waiting = [goal.numerator, *([] if goal.denominator is None else [goal.denominator])]
        for term in waiting:
            for part in self.pieces.others_in(term):
                if part.op not in (Op.MIN, Op.MAX):
                    raise UnsupportedError(f"in the leader's objective, `{part}` {_TANGLED}")
                if part not in found:
                    found[part] = None
                    waiting += part.args
        return sorted(found, key=lambda node: node.index)


def _check_limits_on_values(spec: Spec, leader: Program) -> None:
    """A feasible answer shows that a follower can do well. That it cannot is no linear constraint."""
    signs = {follower.name: follower.sign for follower in spec.followers}
    for row in leader.rows:
        weights = linear_form(row.rhs, keep_values=True)[0] if isinstance(row.rhs, Expr) else {}
        for node, weight in weights.items():
            if is_value(node) and (row.equality or weight * signs[node.data] < 0):
                raise UnsupportedError(
                    f"the constraint `{row.source}` of the leader limits how well the follower {node.data!r} can do"
                )
