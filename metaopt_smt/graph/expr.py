"""One node of the graph, and the Python operators that build more."""

from __future__ import annotations

from enum import IntEnum, StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NoReturn

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Endpoint, Number, divide, exact, show

if TYPE_CHECKING:
    from metaopt_smt.graph.builder import Graph


class Sort(IntEnum):
    """Each sort lies inside the next: a boolean is the integer 0 or 1."""

    BOOL = 0
    INT = 1
    REAL = 2


class Op(StrEnum):
    """The operators. `evaluate.apply` defines what they mean, and result files hold these names."""

    CONST = "const"  # data: the number
    VAR = "var"  # data: the name
    SUM = "sum"  # data: (coefficients, constant)
    MUL = "mul"
    LE = "le"  # argument <= 0
    EQ = "eq"  # argument == 0
    NOT = "not"
    AND = "and"
    OR = "or"
    ITE = "ite"
    MIN = "min"
    MAX = "max"
    FLOOR = "floor"
    VALUE = "value"  # a follower's objective at its optimum; data: the follower's name


class Expr:
    """An expression over a problem's variables. Build one with operators and helpers, never directly.

    It takes `+`, `-`, `*`, `abs` and comparisons; `/`, `//` and `%` by a constant; and `**` with a whole number from 0
    to 16. Conditions combine with `&`, `|` and `~`, and count as 0 or 1. A float means the decimal that it prints as.
    """

    __slots__ = ("args", "data", "graph", "high", "index", "low", "op", "sort")
    # Makes NumPy scalars on the left of an operator defer to the methods below.
    __array_priority__ = 1000

    args: tuple[Expr, ...]
    data: Any
    graph: Graph
    high: Endpoint
    index: int
    low: Endpoint
    op: Op
    sort: Sort

    __hash__ = object.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return _node_at, (self.graph, self.index)

    def __repr__(self) -> str:
        return _text(self, 4)

    def __bool__(self) -> NoReturn:
        raise InputError(
            f"`{self}` has no truth value yet, so `if`, `and`, `or`, `not`, `min`, `max` and `a <= x <= b` cannot "
            "use it. Move that code into a function marked @mo.algorithm, or use &, |, ~, mo.where and mo.maximum"
        )

    def __index__(self) -> NoReturn:
        raise InputError(
            f"`{self}` is not a plain number yet. To index a list by it, use mo.element(items, index), "
            "or move that code into a function marked @mo.algorithm"
        )

    def __add__(self, other: Operand) -> Expr:
        return self.graph.computed(self.graph.linear([(1, self), (1, other)]), self, other)

    __radd__ = __add__

    def __sub__(self, other: Operand) -> Expr:
        return self.graph.computed(self._minus(other), self, other)

    def __rsub__(self, other: Operand) -> Expr:
        return self.graph.computed(self.graph.linear([(-1, self), (1, other)]), self, other)

    def _minus(self, other: Operand) -> Expr:
        return self.graph.linear([(1, self), (-1, other)])

    def __neg__(self) -> Expr:
        return self.graph.computed(self.graph.linear([(-1, self)]), self)

    def __pos__(self) -> Expr:
        return self + 0

    def __abs__(self) -> Expr:
        return self.graph.extreme(Op.MAX, [self, -self])

    def __mul__(self, other: Operand) -> Expr:
        return self.graph.computed(self.graph.product(self, other), self, other)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Expr:
        if not isinstance(exponent, int) or not 0 <= exponent <= 16:
            raise InputError(f"the exponent of `{self}` must be a whole number from 0 to 16, not {exponent!r}")
        power = self.graph.node(1) if exponent else self * 0 + 1
        for _ in range(exponent):
            power = power * self
        return power

    def __truediv__(self, other: Operand) -> Expr:
        return self.graph.computed(self._over(other), 1.0)

    def _over(self, other: Operand) -> Expr:
        divisor = self.graph.node(other)
        if divisor.op is not Op.CONST:
            raise InputError(f"cannot divide by `{divisor}`: multiply both sides by it, or use maximize_ratio")
        if divisor.data == 0:
            raise InputError(f"`{self}` is divided by zero")
        return self * divide(1, divisor.data)

    def __rtruediv__(self, other: Operand) -> Expr:
        return self.graph.node(other) / self

    def __floordiv__(self, other: Operand) -> Expr:
        return self.graph.computed(self.graph.floor(self._over(other)), self, other)

    def __mod__(self, other: Operand) -> Expr:
        return self - (self // other) * other

    def __le__(self, other: Operand) -> Expr:
        return self.graph.at_most_zero(self._minus(other))

    def __ge__(self, other: Operand) -> Expr:
        return self.graph.at_most_zero(self.graph.linear([(-1, self), (1, other)]))

    def __lt__(self, other: Operand) -> Expr:
        return ~(self >= other)

    def __gt__(self, other: Operand) -> Expr:
        return ~(self <= other)

    def __eq__(self, other: Operand) -> Expr:  # type: ignore[override]
        return self.graph.is_zero(self._minus(other))

    def __ne__(self, other: Operand) -> Expr:  # type: ignore[override]
        return ~(self == other)

    def __invert__(self) -> Expr:
        return self.graph.negation(*self.graph.logical(self))

    def __and__(self, other: Operand) -> Expr:
        return self.graph.junction(Op.AND, self.graph.logical(self, other))

    __rand__ = __and__

    def __or__(self, other: Operand) -> Expr:
        return self.graph.junction(Op.OR, self.graph.logical(self, other))

    __ror__ = __or__


Term = Expr | int | Fraction
Operand = Expr | int | Fraction | float


def known(term: Operand) -> Number | None:
    """The term's value, if it is the same for every input."""
    if isinstance(term, Expr):
        return term.data if term.op is Op.CONST else None
    return exact(term)


def _node_at(graph: Graph, index: int) -> Expr:
    return graph.nodes[index]


def _text(node: Expr, depth: int) -> str:
    if node.op is Op.CONST:
        return show(node.data)
    if node.op is Op.VAR:
        return str(node.data)
    if node.op is Op.VALUE:
        return f"{node.data}.value"
    if depth == 0:
        return "..."
    parts = [_text(arg, depth - 1) for arg in node.args[:4]]
    rest = ["..."] if len(node.args) > 4 else []
    if node.op is Op.SUM:
        coefficients, constant = node.data
        terms = [
            p if c == 1 else f"-{p}" if c == -1 else f"{show(c)}*{p}" for c, p in zip(coefficients, parts, strict=False)
        ]
        return " + ".join([*terms, *rest, show(constant)] if constant else [*terms, *rest]).replace("+ -", "- ")
    if node.op is Op.MUL:
        return "*".join(f"({p})" if " " in p else p for p in parts)
    if node.op in (Op.LE, Op.EQ):
        return f"{parts[0]} {'<=' if node.op is Op.LE else '=='} 0"
    return f"{'where' if node.op is Op.ITE else node.op}({', '.join(parts + rest)})"
