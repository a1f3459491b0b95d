"""The condition under which the code being traced runs, and what can go wrong under it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NoReturn

from metaopt_smt.functions.tracing.values import (
    TOO_LARGE,
    Choice,
    Real,
    UntranslatableError,
    both,
    either,
    is_false,
    is_true,
    plain,
    select,
    typed,
)
from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.exact import Endpoint, Number
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.helpers import negate
from metaopt_smt.graph.walk import conjuncts, reachable

MOST_CASES = 256
_MOST_NODES = 200_000
_MOST_STEPS = 2_000_000


class DeadEnd(Exception):
    """Python would raise here, whatever the input. The hazard is recorded, and this path ends."""


class Path:
    def __init__(self, graph: Graph, takes_reals: bool, argument_types: Mapping[Expr, frozenset[type]]) -> None:
        self.graph, self.argument_types = graph, argument_types
        self.takes_reals = takes_reals  # floats then stand for exact numbers
        self.guard: Term = True
        self.place = ""
        self.hazards: list[tuple[Term, str]] = []
        self.gave_up: list[Term] = []  # the hazards from `give_up`
        self.overruns: list[Term] = []  # those of them past which a loop may never end
        self.uses_floats = self.returns_one_list_twice = self.returns_what_it_got = False
        self.quotients: list[tuple[Endpoint, Endpoint]] = []  # as in `Call`
        self.rounding: str | None = None  # the first place where rounding may change a result
        self.denominators: dict[Expr, int] = {}
        self._steps, self._first_node = 0, len(graph.nodes)
        self.writes = 0  # to any container, or to a variable from outside its own block
        # An index from sorting indices by some values: those values by index, and the one that it selects.
        self.sorted_indices: dict[Expr, tuple[list[tuple[int, Term]], Term]] = {}
        self._facts: dict[Expr, set[Expr]] = {}
        self._cases: dict[Expr, dict[Number, Term]] = {}

    def step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS or len(self.graph.nodes) - self._first_node > _MOST_NODES:
            raise UntranslatableError(TOO_LARGE)

    @contextmanager
    def under(self, condition: Term) -> Iterator[None]:
        """Run a block only where the condition holds. If it fails there, the code after it goes on."""
        self.step()
        outer, self.guard = self.guard, both(self.guard, condition)
        try:
            with suppress(DeadEnd):
                yield
        finally:
            self.guard = outer

    def since(self, born: Term) -> Term:
        return True if self.guard is born or is_true(self.guard) else self.guard

    def decided(self, condition: Term) -> Term:
        """True or False if the guard plainly settles the condition, and otherwise the condition."""
        condition = plain(condition)
        if not isinstance(condition, Expr) or not isinstance(self.guard, Expr):
            return condition
        if self.guard not in self._facts:
            self._facts[self.guard] = set(conjuncts([self.guard]))
        facts = self._facts[self.guard]
        for node, verdict in ((condition, True), (~condition, False)):
            parts = conjuncts([node])
            if all(part in facts for part in parts):
                return verdict
            if any(~part in facts for part in parts):
                return not verdict
        return condition

    def resolved(self, value: Any) -> Any:
        """The value without the alternatives that the guard rules out."""
        while (
            isinstance(value, Expr) and value.op is Op.ITE and not isinstance(test := self.decided(value.args[0]), Expr)
        ):
            value = plain(value.args[1 if test else 2])
        if isinstance(value, Real) and not isinstance(value.bottom, Expr):
            return value if (top := self.resolved(value.top)) is value.top else typed(top, 1, value.types)
        if isinstance(value, Choice):
            options = [(when, option) for test, option in value.options if not is_false(when := self.decided(test))]
            certain = [option for when, option in options if is_true(when) or len(options) == 1]
            return certain[0] if certain else value
        return value

    def fail(self, what: str) -> NoReturn:
        self.hazards.append((self.guard, f"{self.place}: {what}"))
        raise DeadEnd

    def risk(self, condition: Term, what: str) -> None:
        """Python raises where the condition holds."""
        if is_true(condition := self.decided(condition)):
            self.fail(what)
        if not is_false(reached := both(self.guard, condition)):
            self.hazards.append((reached, f"{self.place}: {what}"))

    def give_up(self, condition: Term, what: str) -> None:
        """Where the condition holds Python goes on, but the translation cannot follow it."""
        known = len(self.hazards)
        try:
            self.risk(condition, what)
        finally:
            self.gave_up += [reached for reached, _ in self.hazards[known:]]

    def branch(self, options: Iterable[tuple[Term, Callable[[], Any]]]) -> Any:
        """Evaluate each option under its condition. Exactly one of the conditions holds."""
        results = []
        for condition, compute in [(self.decided(condition), compute) for condition, compute in options]:
            if not is_false(both(self.guard, condition)):
                with self.under(condition):
                    results.append((condition, compute()))
        if not results:
            raise DeadEnd
        return select(results)

    def each(self, function: Callable[..., Any], *values: Any) -> Any:
        """Apply the function to every alternative of the values."""
        for at, value in enumerate(values):
            if isinstance(value, Choice):
                before, after = values[:at], values[at + 1 :]
                return self.branch(
                    (when, partial(self.each, function, *before, option, *after)) for when, option in value.options
                )
        return function(*values)

    def equals(self, term: Term, number: Number) -> Term:
        """`term == number`, as pure logic if the term only chooses among constants."""
        if isinstance(term, Expr) and term.op is Op.ITE and (cases := self._constant_cases(term)):
            return cases.get(number, False)
        return plain(term == number)

    def _constant_cases(self, root: Expr) -> dict[Number, Term]:
        for node in reachable([root], lambda node: node.op is not Op.ITE or node in self._cases):
            if node.op is Op.CONST:
                self._cases[node] = {node.data: True}
            elif node.op is Op.ITE and node not in self._cases:
                test, then, otherwise = node.args[0], *(self._cases.get(arg) for arg in node.args[1:])
                self._cases[node] = {}
                for value in (then | otherwise) if then and otherwise else ():
                    assert then and otherwise
                    self._cases[node][value] = either(
                        both(test, then.get(value, False)), both(negate(test), otherwise.get(value, False))
                    )
        return self._cases[root]

    def values_of(self, term: Expr, what: str) -> list[tuple[Term, int]]:
        """Each value that a small integer can take, with its condition."""
        if term.sort is Sort.REAL or term.high - term.low >= MOST_CASES:
            raise UntranslatableError(f"{what} must be an integer with fewer than {MOST_CASES} possible values")
        return [(self.equals(term, value), value) for value in range(int(term.low), int(term.high) + 1)]
