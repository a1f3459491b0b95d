"""A follower in standard form, as a linear or convex quadratic program whose data may depend on inputs.

    maximize  constant + sum(cost[y] * y) + sum(quadratic[y, z] * y * z)
    such that sum(row.terms[y] * y) <= row.rhs (or ==) for each active row, and y >= y.low

Saved certificates hold one price for each row, so the order of the rows is part of the result format.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import tidy
from metaopt_smt.graph.expr import Expr, Op, Sort, Term, known
from metaopt_smt.graph.helpers import all_of, total, where
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.graph.walk import conjuncts, linear_form, reachable
from metaopt_smt.model.roles import follower_roots
from metaopt_smt.model.spec import FollowerSpec

# From a product of the follower's own variables to its coefficient.
_Polynomial = dict[tuple[int, ...], Term]


@dataclass(frozen=True)
class Row:
    terms: dict[Expr, Term]
    rhs: Term
    equality: bool = False
    active: Term = True
    source: Expr | None = None  # the user's constraint, unless the row is a variable's bound

    def slack(self) -> Term:
        return self.rhs - total(coefficient * y for y, coefficient in self.terms.items())


@dataclass(frozen=True)
class Program:
    variables: list[Expr]
    rows: list[Row]
    cost: dict[Expr, Term]
    quadratic: list[tuple[Expr, Expr, Term]]
    constant: Term
    preconditions: list[Expr]  # its constraints that mention none of its variables

    @cached_property
    def data(self) -> list[Expr]:
        """Its coefficients, limits and conditions that are not plain numbers."""
        terms = [self.constant, *self.cost.values(), *(weight for _, _, weight in self.quadratic)]
        for row in self.rows:
            terms += [row.rhs, row.active, *row.terms.values()]
        return list({term: None for term in terms if isinstance(term, Expr)})

    def reduced_costs(self, prices: list[Term]) -> dict[Expr, Term]:
        """For each variable, what its rows charge for a unit less what the unit earns."""
        parts: dict[Expr, list[Term]] = {y: [-self.cost.get(y, 0)] for y in self.variables}
        for y, z, coefficient in self.quadratic:
            parts[y].append(-coefficient * z)
            parts[z].append(-coefficient * y)
        for row, price in zip(self.rows, prices, strict=True):
            for y, coefficient in row.terms.items():
                parts[y].append(coefficient * price)
        return {y: total(terms) for y, terms in parts.items()}


class ShapeError(InputError):
    reason: str  # names the expression at fault


@in_bulk()
def standard_form(follower: FollowerSpec) -> Program:
    """Raises ShapeError if the follower is not such a program."""
    return _Reader(follower).program()


class _Reader:
    def __init__(self, follower: FollowerSpec) -> None:
        self.follower = follower
        self.own = {y.index: y for y in follower.variables}
        self.dependent = set(follower.variables)
        self.polynomials: dict[Expr, _Polynomial] = {}
        for y in follower.variables:
            if y.sort is not Sort.REAL:
                raise self.refusal(f"its variable `{y}` is an integer")
        for node in reachable(follower_roots(follower)):
            if not self.dependent.isdisjoint(node.args):
                self.dependent.add(node)
                self.expand(node)

    def refusal(self, reason: str) -> ShapeError:
        error = ShapeError(
            f"the follower {self.follower.name!r} is not aligned with the leader, so it must be a linear or convex "
            f"quadratic program, but {reason}. Write it as an @mo.algorithm function or as constraints without an "
            "objective, or use only its .value, pushed the way that it optimizes"
        )
        error.reason = reason
        return error

    def expand(self, node: Expr) -> None:
        if node.op is Op.MUL:
            left, right = (self.polynomial(arg) for arg in node.args)
            if max(map(len, left)) + max(map(len, right)) > 2:
                raise self.refusal(f"`{node}` has a degree above two")
            products = [(tuple(sorted(m + n)), a * b) for m, a in left.items() for n, b in right.items()]
            self.polynomials[node] = _collect(products)
        elif node.op is Op.VALUE:
            self.polynomials[node] = self.polynomial(node.args[0])
        elif node.op is Op.ITE and node.args[0] not in self.dependent:
            a, b = self.polynomial(node.args[1]), self.polynomial(node.args[2])
            self.polynomials[node] = {m: where(node.args[0], a.get(m, 0), b.get(m, 0)) for m in a | b}

    def polynomial(self, root: Expr) -> _Polynomial:
        weights, constant = linear_form(root, keep_values=True)
        given = [(weight, node) for node, weight in weights.items() if node not in self.dependent]
        found: _Polynomial = {(): _sum([root.graph.linear(given, constant)]) if given else tidy(constant)}
        products: list[tuple[tuple[int, ...], Term]] = []
        for node, weight in weights.items():
            if node.index in self.own:
                found[node.index,] = tidy(weight)
            elif node in self.polynomials:
                products += [(m, weight * c) for m, c in self.polynomials[node].items()]
            elif node in self.dependent:
                raise self.refusal(f"`{node}` is not linear in its variables")
        return _collect([*found.items(), *products]) if products else found

    def rows(self, preconditions: list[Expr]) -> Iterator[Row]:
        stack: list[tuple[Expr, Term]] = [(c, True) for c in reversed(conjuncts(self.follower.constraints))]
        while stack:
            node, active = stack.pop()
            mine = [arg for arg in node.args if arg in self.dependent]
            if not mine:
                preconditions.append(node | node.graph.negation(active))
            elif node.op is Op.AND:
                stack += [(arg, active) for arg in reversed(node.args)]
            elif node.op is Op.OR and len(mine) == 1:
                stack.append((mine[0], all_of([active, *(~arg for arg in node.args if arg is not mine[0])])))
            elif node.op in (Op.LE, Op.EQ):
                terms = self.polynomial(node.args[0])
                if any(len(m) > 1 for m in terms):
                    raise self.refusal(f"the constraint `{node}` is not linear in its variables")
                rhs = -terms.pop(())
                yield Row({self.own[m[0]]: c for m, c in terms.items()}, rhs, node.op is Op.EQ, active, node)
            else:
                raise self.refusal(f"the constraint `{node}` is not a linear <=, >= or ==")

    def program(self) -> Program:
        preconditions: list[Expr] = []
        rows = list(self.rows(preconditions))
        rows += [Row({y: 1}, y.high) for y in self.own.values() if is_finite(y.high)]  # type: ignore[arg-type]
        if self.follower.value is None:
            return Program(self.follower.variables, rows, {}, [], 0, preconditions)
        objective = {m: self.follower.sign * c for m, c in self.polynomial(self.follower.value.args[0]).items()}
        quadratic = [(self.own[m[0]], self.own[m[1]], c) for m, c in objective.items() if len(m) == 2]
        if not _is_concave(quadratic):
            shape = "concave" if self.follower.sign > 0 else "convex"
            raise self.refusal(f"its objective `{self.follower.value.args[0]}` is not {shape} for every input")
        cost = {self.own[m[0]]: c for m, c in objective.items() if len(m) == 1}
        return Program(self.follower.variables, rows, cost, quadratic, objective[()], preconditions)


def _collect(terms: list[tuple[tuple[int, ...], Term]]) -> _Polynomial:
    groups: dict[tuple[int, ...], list[Term]] = {}
    for monomial, coefficient in terms:
        groups.setdefault(monomial, []).append(coefficient)
    return {monomial: _sum(group) for monomial, group in groups.items()}


def _sum(terms: list[Term]) -> Term:
    """A number if it can be."""
    term = terms[0] if len(terms) == 1 else total(terms)
    return term if (value := known(term)) is None else value


def _is_concave(quadratic: list[tuple[Expr, Expr, Term]]) -> bool:
    """Whether the negated form is positive semidefinite, by exact symmetric elimination."""
    matrix: dict[int, dict[int, Fraction]] = {v.index: {} for y, z, _ in quadratic for v in (y, z)}
    for y, z, term in quadratic:
        # A square whose weight depends on inputs is least concave at its largest weight.
        if isinstance(term, Expr) and (y is not z or not is_finite(term.high)):
            return False
        weight = Fraction(term.high if isinstance(term, Expr) else term)
        matrix[y.index][z.index] = matrix[z.index][y.index] = -weight if y is z else -weight / 2
    while matrix:
        key, row = matrix.popitem()
        pivot = row.pop(key, Fraction(0))
        others = {i: entry for i, entry in row.items() if entry and i in matrix}
        if pivot < 0 or (pivot == 0 and others):
            return False
        for i, a in others.items():
            for j, b in others.items():
                matrix[i][j] = matrix[i].get(j, Fraction(0)) - a * b / pivot
    return True
