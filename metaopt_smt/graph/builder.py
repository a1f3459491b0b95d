"""The graph: the one place where nodes are made, checked, simplified and interned."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from operator import attrgetter
from typing import Any

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Endpoint, Number, exact, tidy
from metaopt_smt.graph.expr import Expr, Op, Operand, Sort
from metaopt_smt.graph.folds import Folds
from metaopt_smt.graph.intervals import infer

# Longer sums and junctions stay nested, which keeps `sum(terms)` linear in time and memory.
_FLATTEN_UP_TO = 12

_position = attrgetter("index")


class Graph:
    """Holds nodes in creation order, so every node comes after its arguments."""

    def __init__(self) -> None:
        self.nodes: list[Expr] = []
        self._interned: dict[tuple[Op, tuple[int, ...], Any], Expr] = {}
        # The terms of each sorting network, and the nodes that hold them in ascending order.
        self.sortings: list[tuple[list[Expr], list[Expr]]] = []
        # Variables that count as conditions, as a Python function's result does: true unless zero.
        self.truthy: set[Expr] = set()
        # What reads a function that can fail. Its range never folds it away, so a constraint still shows what it reads.
        self.fallible: set[Expr] = set()
        self.folds: Folds | None = Folds()  # None while a function is traced

    def __getstate__(self) -> tuple[list[Any], list[Any]]:
        table = [(n.op, tuple(map(_position, n.args)), n.data, n.sort, n.low, n.high) for n in self.nodes]
        return table, [[[n.index for n in side] for side in sorting] for sorting in self.sortings]

    def __setstate__(self, state: tuple[list[Any], list[Any]]) -> None:
        Graph.__init__(self)
        for op, indices, data, sort, low, high in state[0]:
            node = self._append(op, tuple(map(self.nodes.__getitem__, indices)), data, sort, low, high)
            if op is not Op.VAR:
                self._interned[op, indices, data] = node
        self.sortings = [([self.nodes[i] for i in given], [self.nodes[i] for i in out]) for given, out in state[1]]

    @contextmanager
    def scratch(self) -> Iterator[None]:
        """Forget the nodes that the block makes. They must not be used afterwards."""
        mark = self.mark()
        try:
            yield
        finally:
            self.forget(mark)

    @contextmanager
    def unrecorded(self) -> Iterator[None]:
        """Make every fold, and note none, as the block's arithmetic is not the user's model's."""
        outer = self.fallible, self.folds
        self.fallible, self.folds = set(), None
        try:
            yield
        finally:
            self.fallible, self.folds = outer

    def mark(self) -> tuple[int, int]:
        return len(self.nodes), len(self._interned)

    def forget(self, mark: tuple[int, int]) -> None:
        if self.folds is not None:
            self.folds.forget(self.nodes[mark[0] :])
        self.sortings = [(given, out) for given, out in self.sortings if all(n.index < mark[0] for n in given + out)]
        for node in self.nodes[mark[0] :]:
            del node.index  # a new node gets it, so a later use of this one must fail and not mean that one
        del self.nodes[mark[0] :]
        while len(self._interned) > mark[1]:
            self._interned.popitem()

    def _append(self, op: Op, args: tuple[Expr, ...], data: Any, sort: Sort, low: Endpoint, high: Endpoint) -> Expr:
        node = Expr()
        node.graph, node.index, node.op, node.args, node.data = self, len(self.nodes), op, args, data
        node.sort, node.low, node.high = sort, low, high
        self.nodes.append(node)
        if self.fallible and not self.fallible.isdisjoint(args):
            self.fallible.add(node)
        if self.folds is not None and self.folds.results and not self.folds.results.isdisjoint(args):
            self.folds.results.add(node)
        return node

    def intern(self, op: Op, args: Sequence[Expr], data: Any = None) -> Expr:
        """The node exactly as given, without simplification."""
        key = (op, tuple(map(_position, args)), data)
        if (node := self._interned.get(key)) is None:
            node = self._interned[key] = self._append(op, tuple(args), data, *infer(op, args, data))
        return node

    def variable(self, name: str, sort: Sort, low: Endpoint = -math.inf, high: Endpoint = math.inf) -> Expr:
        if sort is Sort.BOOL:
            low, high = 0, 1
        return self._append(Op.VAR, (), name, sort, low, high)

    def node(self, term: Operand) -> Expr:
        if not isinstance(term, Expr):
            return self.intern(Op.CONST, (), exact(term, "a number or an expression"))
        if term.graph is not self:
            raise InputError(
                f"`{term}` belongs to another Problem; build every expression from this problem's variables"
            )
        return term

    def condition(self, term: Operand) -> Expr:
        node = self.node(term)
        if node.sort is Sort.BOOL:
            return node
        if node.sort is Sort.INT and node.low >= 0 and node.high <= 1:
            return node >= 1
        if node in self.truthy:
            return node != 0
        raise InputError(f"`{node}` is a number where a condition is needed; compare it with something, as in `x > 0`")

    def linear(self, terms: Iterable[tuple[Number, Operand]], constant: Number = 0) -> Expr:
        weights: dict[Expr, Number] = {}
        for coefficient, term in terms:
            if not isinstance(term, Expr):
                constant += coefficient * exact(term, "a number or an expression")
            elif self.node(term).op is Op.CONST:
                constant += coefficient * term.data
            elif term.op is Op.SUM and len(term.args) <= _FLATTEN_UP_TO:
                constant += coefficient * term.data[1]
                for inner, arg in zip(term.data[0], term.args, strict=True):
                    weights[arg] = weights.get(arg, 0) + coefficient * inner
            else:
                weights[term] = weights.get(term, 0) + coefficient
        args = sorted((arg for arg, weight in weights.items() if weight), key=_position)
        result = self._sum(args, weights, constant)
        if self.folds is not None and len(args) < len(weights):
            # Zero times a function's float is still a float.
            is_lost = any(arg in self.folds.results for arg, weight in weights.items() if not weight)
            return self.computed(result, 0.0) if is_lost else result
        return result

    def _sum(self, args: list[Expr], weights: dict[Expr, Number], constant: Number) -> Expr:
        if not args:
            return self.node(constant)
        if len(args) == 1 and weights[args[0]] == 1 and constant == 0:
            if self.folds is not None:
                self.folds.summed.add(args[0])
            return args[0]
        return self.intern(Op.SUM, args, (tuple(tidy(weights[arg]) for arg in args), tidy(constant)))

    def computed(self, result: Expr, *operands: Operand) -> Expr:
        """The result of a user's arithmetic, noted in `folds` if that would not give an int."""
        if self.folds is None:
            return result
        for x in operands:
            if x in self.folds.not_ints if type(x) is Expr else type(x) is not int and not isinstance(x, Integral):
                if result.op is Op.VAR and (result.sort is not Sort.REAL or result in self.truthy):
                    result = self.intern(Op.SUM, [result], ((1,), 0))  # `1.0 * x` is a float, but `x` stays an int
                self.folds.not_ints.add(result)
                break
        return result

    def _compared(self, result: Expr) -> Expr:
        if self.folds is not None:
            self.folds.compared.add(result)
        return result

    def logical(self, *operands: Operand) -> Sequence[Operand]:
        """The operands of `&`, `|` or `~`. On ints Python would work bit by bit."""
        if self.folds is not None and self.truthy:
            self.folds.logical.update(x for x in operands if type(x) is Expr and x in self.truthy)
        return operands

    def product(self, left: Operand, right: Operand) -> Expr:
        a, b = self.node(left), self.node(right)
        orders = ((a, b), (b, a))
        for x, y in orders:
            if x.op is Op.CONST:
                return self.linear([(x.data, y)])
        for x, y in orders:
            if x.sort is Sort.BOOL:
                return self.choice(x, y, 0)
        for x, y in orders:
            if x.op is Op.SUM and len(x.args) == 1 and x.args[0].sort is Sort.BOOL:
                return self.linear([(x.data[0][0], self.choice(x.args[0], y, 0)), (x.data[1], y)])
            if x.op is Op.ITE and x.args[1].op is Op.CONST and x.args[2].op is Op.CONST:
                return self.choice(x.args[0], x.args[1] * y, x.args[2] * y)
        return self.intern(Op.MUL, sorted((a, b), key=_position))

    def at_most_zero(self, node: Expr) -> Expr:
        if node.high <= 0 or node.low > 0:
            return self._settled(Op.LE, node, node.high <= 0)
        return self._on_one_boolean(node, Op.LE)

    def is_zero(self, node: Expr) -> Expr:
        if node.low > 0 or node.high < 0 or node.low == node.high:
            return self._settled(Op.EQ, node, node.low == 0 == node.high)
        return self._on_one_boolean(-node if node.op is Op.SUM and node.data[0][0] < 0 else node, Op.EQ)

    def _settled(self, op: Op, node: Expr, holds: bool) -> Expr:
        return self.intern(op, (node,)) if node in self.fallible else self.node(holds)

    def _on_one_boolean(self, node: Expr, op: Op) -> Expr:
        """The comparison with zero, reduced to logic if only one boolean decides it."""
        if node.sort is Sort.BOOL:
            return self.negation(node)
        if node.op is Op.SUM and len(node.args) == 1 and node.args[0].sort is Sort.BOOL:
            on, off = (v <= 0 if op is Op.LE else v == 0 for v in (node.data[0][0] + node.data[1], node.data[1]))
            return self._compared(self.choice(node.args[0], on, off))
        return self.intern(op, (node,))

    def negation(self, term: Operand) -> Expr:
        node = self.condition(term)
        if node.op is Op.CONST:
            return self.node(1 - node.data)
        return self._compared(node.args[0]) if node.op is Op.NOT else self.intern(Op.NOT, (node,))

    def junction(self, op: Op, terms: Iterable[Operand]) -> Expr:
        """AND or OR."""
        decisive = int(op is Op.OR)
        members: dict[Expr, None] = {}
        for node in [self.condition(term) for term in terms]:
            if node.op is Op.CONST:
                if node.data == decisive:
                    return node
            elif node.op is op and len(node.args) <= _FLATTEN_UP_TO:
                members.update(dict.fromkeys(node.args))
            else:
                members[node] = None
        if any(node.op is Op.NOT and node.args[0] in members for node in members):
            return self.node(decisive)
        if len(members) <= 1:
            return next(iter(members), self.node(1 - decisive))
        return self.intern(op, sorted(members, key=_position))

    def choice(self, condition: Operand, then: Operand, otherwise: Operand) -> Expr:
        test, a, b = self.condition(condition), self.node(then), self.node(otherwise)
        if test.op is Op.CONST:
            return a if test.data else b
        if test.op is Op.NOT:
            test, a, b = test.args[0], b, a
        if a.op is Op.ITE and a.args[0] is test:
            a = a.args[1]
        if b.op is Op.ITE and b.args[0] is test:
            b = b.args[2]
        if a is b:
            return a
        if a.sort is Sort.BOOL and b.sort is Sort.BOOL:
            return (test & a) | (~test & b)
        return self.intern(Op.ITE, (test, a, b))

    def extreme(self, op: Op, terms: Iterable[Operand]) -> Expr:
        """MIN or MAX."""
        nodes = list(dict.fromkeys(self.node(term) for term in terms))
        if all(node.sort is Sort.BOOL for node in nodes):
            return self.junction(Op.OR if op is Op.MAX else Op.AND, nodes)
        if op is Op.MAX:
            surest = max(nodes, key=lambda node: node.low)
            nodes = [node for node in nodes if node is surest or node.high > surest.low or node in self.fallible]
        else:
            surest = min(nodes, key=lambda node: node.high)
            nodes = [node for node in nodes if node is surest or node.low < surest.high or node in self.fallible]
        return nodes[0] if len(nodes) == 1 else self.intern(op, sorted(nodes, key=_position))

    def floor(self, node: Expr) -> Expr:
        if node.op is Op.CONST:
            return self.node(math.floor(node.data))
        return node if node.sort < Sort.REAL else self.intern(Op.FLOOR, (node,))

    def rebuild(self, node: Expr, args: Sequence[Expr]) -> Expr:
        """The same operator on other arguments."""
        match node.op:
            case Op.SUM:
                return self.linear(zip(node.data[0], args, strict=True), node.data[1])
            case Op.MUL:
                return self.product(*args)
            case Op.LE:
                return self.at_most_zero(args[0])
            case Op.EQ:
                return self.is_zero(args[0])
            case Op.NOT:
                return self.negation(args[0])
            case Op.AND | Op.OR:
                return self.junction(node.op, args)
            case Op.ITE:
                return self.choice(*args)
            case Op.MIN | Op.MAX:
                return self.extreme(node.op, args)
            case Op.FLOOR:
                return self.floor(args[0])
        return args[0]
