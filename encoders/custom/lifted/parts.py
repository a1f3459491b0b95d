"""Taking a model apart into blocks, one for each input with the variables that belong to it, and shared rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import cast

from metaopt_smt.encoders.custom.linear.pieces import Pieces
from metaopt_smt.encoders.custom.linear.reading import Reading
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.intervals import is_bounded, is_finite
from metaopt_smt.graph.walk import conjuncts, linear_form
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.program import Program, Row
from metaopt_smt.model.spec import Spec

Weights = dict[Expr, Number]


def lifted_obstacle(spec: Spec, reading: Reading) -> str | None:
    """One that is seen at once."""
    if spec.calls or spec.hazards:
        return "it takes no functions"
    if reading.shape is None:
        return reading.obstacle
    if spec.stated_goal.denominator is not None:
        return "it takes no ratio"
    return next((f"the input `{x}` has no bound" for x in spec.inputs if not is_bounded(x)), None)


@dataclass
class Share:
    """A block's share of the leader's problem, or of one opposed follower's.

    Its sums hold its variables, and for the leader also nodes that read its input.
    """

    variables: list[Expr] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)  # its own
    gain: Weights = field(default_factory=dict)
    loads: dict[int, Weights] = field(default_factory=dict)  # on limits for the leader, and capacities for a follower


@dataclass
class Block:
    """The leader decides for the aligned followers, so their variables are its own."""

    leader: Share = field(default_factory=Share)
    followers: dict[str, Share] = field(default_factory=dict)
    takes: dict[int, Weights] = field(default_factory=dict)  # what its input takes off the capacities


class Parts:
    """Raises UnsupportedError, which names the cause."""

    def __init__(self, spec: Spec, programs: dict[str, Program]) -> None:
        self.pieces, self.conditions = Pieces(spec.inputs), list[Expr]()
        # By their input, or by their one variable if that belongs to no input.
        self.blocks = {x: Block() for x in spec.inputs}
        self.limits: list[Number] = []
        self.capacities: list[Number] = []
        weights, self.constant = linear_form(spec.stated_goal.numerator, keep_values=True)
        for follower in spec.followers:
            if follower.value is not None and follower.value in weights:
                self._add_follower(follower.name, programs[follower.name], follower.sign * weights.pop(follower.value))
        self._add_gain(weights)
        for condition in conjuncts([*spec.constraints, *(c for p in programs.values() for c in p.preconditions)]):
            self._add_condition(condition)

    def _by_input(self, weights: Weights) -> Iterator[tuple[Expr, Expr, Number]]:
        self.pieces.look_at(weights)
        for node, weight in weights.items():
            if (x := self.pieces.one_input(node)) is None:
                raise UnsupportedError(f"`{node}` is not piecewise linear in one input")
            yield x, node, weight

    def _add_gain(self, weights: Weights) -> None:
        for x, node, weight in self._by_input(weights):
            gain = self.blocks[x].leader.gain
            gain[node] = gain.get(node, 0) + weight

    def _add_condition(self, condition: Expr) -> None:
        """One of any other form is left out, which can only raise the bound."""
        if self.pieces.one_input(condition) is not None:
            self.conditions.append(condition)
        elif condition.op in (Op.LE, Op.EQ) or (condition.op is Op.NOT and condition.args[0].op is Op.LE):
            room = condition.args[0].args[0] if condition.op is Op.NOT else -condition.args[0]
            if all(self.pieces.one_input(node) is not None for node in sum_of(room)[0]):
                self._add_shared(Row({}, room, condition.op is Op.EQ, source=condition), {}, None)

    def _add_follower(self, name: str, program: Program, weight: Number) -> None:
        opposed, owners, shares = name if weight < 0 else None, self._owners(program), dict[Expr, Share]()
        for y in program.variables:
            if not is_finite(y.low):
                raise UnsupportedError(f"the variable `{y}` has no lower bound")
            block = self.blocks.setdefault(owners.setdefault(y, y), Block())
            shares[y] = block.leader if opposed is None else block.followers.setdefault(name, Share())
            shares[y].variables.append(y)
        for y, cost in _plain(program.cost).items():
            shares[y].gain[y] = cost * (weight if opposed is None else -weight)
        weights, constant = sum_of(weight * program.constant)
        self._add_gain(weights)
        self.constant += constant
        for row in program.rows:
            concerned = {owners[y] for y in _plain(row.terms)} | self._inputs_of(row)
            if len(concerned) == 1 and row.terms:
                shares[next(iter(row.terms))].rows.append(row)
            elif isinstance(row.active, Expr) or row.active:
                self._add_shared(row, shares, opposed)

    def _inputs_of(self, row: Row) -> set[Expr]:
        nodes = {**sum_of(row.rhs)[0], **({row.active: 1} if isinstance(row.active, Expr) else {})}
        return {x for x, _, _ in self._by_input(nodes)}

    def _owners(self, program: Program) -> dict[Expr, Expr]:
        """A variable belongs to the input of the first row that has only one. Any choice gives a true bound.

        Rows come last if they are long or their limit has a constant, as a capacity does.
        """
        owners: dict[Expr, Expr] = {}
        for row in sorted(program.rows, key=lambda row: (bool(sum_of(row.rhs)[1]), len(row.terms))):
            if len(inputs := self._inputs_of(row)) == 1:
                owners.update(dict.fromkeys(row.terms.keys() - owners.keys(), inputs.pop()))
        return owners

    def _add_shared(self, row: Row, shares: dict[Expr, Share], opposed: str | None) -> None:
        if isinstance(row.active, Expr) or (row.equality and opposed is not None):
            raise UnsupportedError(f"`{row.source}` joins several inputs, and is an equality or has a condition")
        (weights, constant), bounds = sum_of(row.rhs), self.limits if opposed is None else self.capacities
        for sign in (1, -1) if row.equality else (1,):
            for y, coefficient in _plain(row.terms).items():
                shares[y].loads.setdefault(len(bounds), {})[y] = sign * coefficient
            for x, node, weight in self._by_input(weights):
                loads = self.blocks[x].leader.loads if opposed is None else self.blocks[x].takes
                loads.setdefault(len(bounds), {})[node] = -sign * weight
            bounds.append(sign * constant)


def sum_of(term: Term) -> tuple[Weights, Number]:
    return linear_form(term, keep_values=True) if isinstance(term, Expr) else ({}, term)


def _plain(terms: dict[Expr, Term]) -> Weights:
    for y, coefficient in terms.items():
        if isinstance(coefficient, Expr):
            raise UnsupportedError(f"`{y}` is multiplied by `{coefficient}`")
    return cast(Weights, terms)
