"""What the ready-made optima share: each is a follower on expressions, and a solver on plain numbers."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import clamp
from metaopt_smt.graph.exact import Number, common_step, exact, show
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.helpers import any_of
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.problem import spec_of
from metaopt_smt.model.spec import FollowerSpec
from metaopt_smt.rewrite.load_cuts import load_cuts
from metaopt_smt.solvers.engines.catalog import CP_SAT, Z3
from metaopt_smt.solvers.engines.query import Query

# How many steps a search by our own code takes: for one of many inputs, and before a solver is asked.
QUICK, THOROUGH = 100, 50_000
_ENDLESS_SECONDS = 10**6


class Answer(NamedTuple):
    value: Number
    decisions: list[int]  # for each variable of the encoding
    is_optimal: bool


class Model:
    """An encoding while it is written."""

    def __init__(self, graph: Graph, follower: FollowerSpec) -> None:
        self.graph, self.follower = graph, follower

    def decisions(self, name: str, highs: Iterable[int]) -> list[Expr]:
        """Whole numbers from 0."""
        made = [
            self.graph.variable(f"{self.follower.name}.{name}[{at}]", Sort.BOOL if high == 1 else Sort.INT, 0, high)
            for at, high in enumerate(highs)
        ]
        self.follower.variables += made
        return made

    def require(self, conditions: Iterable[Term]) -> None:
        self.follower.constraints += [
            c for c in map(self.graph.condition, conditions) if c.op is not Op.CONST or not c.data
        ]


class Optimum(ABC):
    """Its `data` are all its arguments that may be expressions, in one list."""

    name: ClassVar[str]
    sign: ClassVar[int]  # 1 if it maximizes, -1 if it minimizes

    def __init__(self, data: Iterable[Term]) -> None:
        self.data = list(data)

    @abstractmethod
    def encode(self, model: Model, data: Sequence[Term]) -> Term:
        """Add the decisions and constraints, and return the objective."""

    @abstractmethod
    def search(self, numbers: Sequence[Number], steps: int) -> Answer:
        """A feasible answer, without a solver. Raises InputError if there is none, or a number is out of range."""

    @property
    def is_always_feasible(self) -> bool:
        return True

    @property
    def amounts(self) -> list[Term]:
        """The data that must not be negative."""
        return []

    @property
    def unordered(self) -> list[Term]:
        """The data whose order makes no difference to the optimum, if there are such."""
        return []

    def solve(self, numbers: Sequence[Number], seconds: float) -> Answer:
        found = self.search(numbers, THOROUGH)
        return found if found.is_optimal or seconds <= 0 else self.by_solver(numbers, found, seconds)

    def by_solver(self, numbers: Sequence[Number], found: Answer, seconds: float) -> Answer:
        follower, deadline = self.follower(Graph(), self.name, numbers), time.monotonic() + seconds
        assert follower.value is not None
        constraints, gain = [*follower.constraints, *load_cuts(follower)], self.sign * follower.value.args[0]
        query = Query(constraints, gain, deadline, threads=CP_SAT.threads(), cutoff=lambda: self.sign * found.value)
        try:
            CP_SAT.maximize(query)
        except UnsupportedError:
            Z3.maximize(query)
        if query.best is None or query.value is None:
            return found._replace(is_optimal=query.is_closed())
        decisions = [int(query.best.get(variable, clamp(variable, 0))) for variable in follower.variables]
        return Answer(self.sign * query.value, decisions, query.is_closed())

    def follower(self, graph: Graph, name: str, data: Sequence[Term]) -> FollowerSpec:
        follower = FollowerSpec(name, sign=self.sign, optimum=self)
        follower.value = graph.intern(Op.VALUE, [graph.node(self.encode(Model(graph, follower), data))], name)
        return follower

    def __call__(self, numbers: Sequence[Any]) -> Number:
        """The optimum of plain numbers."""
        answer = self.solve([exact(number) for number in numbers], _ENDLESS_SECONDS)
        if not answer.is_optimal:
            raise InputError(f"{self.name} found {show(answer.value)}, but no solver could show that to be the optimum")
        return answer.value

    def value(self) -> Term:
        """A number if the data are numbers, and else the value of a new follower of their problem."""
        first = next((term for term in self.data if isinstance(term, Expr)), None)
        if first is None:
            return self(self.data)
        spec = spec_of(first)
        self.data = list(map(spec.graph.node, self.data))
        if (is_negative := spec.graph.node(any_of(amount < 0 for amount in self.amounts))).high:
            spec.hazards.append((is_negative, f"{self.name} fails (a size, a weight or a capacity is negative)"))
        spec.followers.append(
            follower := self.follower(spec.graph, f"{self.name}#{len(spec.followers) + 1}", self.data)
        )
        assert follower.value is not None
        return follower.value


def terms_of(things: Any, what: str) -> list[Term]:
    if isinstance(things, str | Expr) or not isinstance(things, Iterable):
        raise InputError(f"{what} must be a list, not {repr(things)[:60]}")
    return [term_of(thing, f"a number in {what}") for thing in things]


def term_of(thing: Any, what: str) -> Term:
    return thing if isinstance(thing, Expr) else exact(thing, what)


def whole_numbers(numbers: Sequence[Number], what: str) -> tuple[list[int], Number]:
    """The numbers in units of a step that divides them all, and that step. None may be negative."""
    if (least := min(numbers, default=0)) < 0:
        raise InputError(f"{what} must not be negative, but one is {show(least)}")
    step = math.gcd(*numbers) or 1 if all(type(n) is int for n in numbers) else common_step(numbers)  # type: ignore[arg-type]
    return [int(number // step) for number in numbers], step
