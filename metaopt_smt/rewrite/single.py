"""A model with one level, as every translator receives it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from metaopt_smt.graph.evaluate import Values, clamp, evaluate_all
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.walk import conjuncts, substitute, variables


@dataclass(frozen=True)
class SingleLevel:
    """Maximize `objective`, divided by `denominator` if there is one."""

    constraints: Sequence[Expr]
    objective: Expr
    denominator: Expr | None = None
    hazard: Expr | None = None  # true where the model means nothing
    scope: str | None = None  # None if the model covers every input of the problem
    # The problem's own variables and each follower's prices, as expressions in this model's variables.
    readings: Mapping[Expr, Expr] = field(default_factory=dict)
    prices: Mapping[str, Sequence[Expr]] = field(default_factory=dict)
    inputs: frozenset[Expr] = frozenset()  # and the results of functions that were not translated
    notes: Sequence[str] = ()

    def roots(self) -> list[Expr]:
        return [*self.constraints, *(e for e in (self.objective, self.denominator, self.hazard) if e is not None)]

    def refuting(self, best: Number) -> Expr:
        """True where the objective passes `best`, or the model means nothing."""
        below = 1 if self.denominator is None else self.denominator
        passes = self.objective * best.denominator > best.numerator * below
        return passes if self.hazard is None else passes | self.hazard

    def substituted(self, replacements: Mapping[Expr, Term]) -> "SingleLevel":
        old = [*self.roots(), *self.readings.values()]
        new = dict(zip(old, substitute(old, replacements), strict=True))
        return replace(
            self,
            constraints=conjuncts(new[c] for c in self.constraints),
            objective=new[self.objective],
            denominator=None if self.denominator is None else new[self.denominator],
            hazard=None if self.hazard is None else new[self.hazard],
            readings={variable: new[reading] for variable, reading in self.readings.items()},
        )

    def completed(self, solution: Values) -> Values:
        """The value of every node. A variable that the solver never saw is free, and gets the value nearest zero."""
        roots = [*self.roots(), *self.readings.values()]
        return evaluate_all(roots, {v: clamp(v, 0) for v in variables(roots)} | solution)

    def read(self, solution: Values) -> Values:
        values = self.completed(solution)
        return {variable: values[reading] for variable, reading in self.readings.items()}


def size_of(constraints: Sequence[Expr], *others: Expr) -> str:
    sorts = Counter(v.sort for v in variables([*constraints, *others]))
    count = sum(c.op is not Op.CONST for c in conjuncts(constraints))
    return (
        f"{sorts[Sort.BOOL]} binary, {sorts[Sort.INT]} integer and {sorts[Sort.REAL]} real variables, "
        f"{count} constraints"
    )
