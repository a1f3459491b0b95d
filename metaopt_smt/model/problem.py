"""The modelling interface: a leader that picks inputs, and followers that answer them."""

from __future__ import annotations

import math
import weakref
from collections.abc import Iterable, Sequence
from typing import Any, Literal, overload

from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import admits
from metaopt_smt.graph.exact import Endpoint, exact, show, whole
from metaopt_smt.graph.expr import Expr, Op, Operand, Sort
from metaopt_smt.graph.intervals import is_finite
from metaopt_smt.model.spec import FollowerSpec, Goal, Spec, comparison

Conditions = Operand | Iterable[Operand]


_SPECS: weakref.WeakValueDictionary[int, Spec] = weakref.WeakValueDictionary()
_GRAPHS: weakref.WeakSet[Graph] = weakref.WeakSet()


def nodes_made() -> int:
    """How many expressions exist that a user's code may hold."""
    return sum(len(graph.nodes) for graph in list(_GRAPHS))


def spec_of(source: Problem | Expr) -> Spec:
    """The private record behind a problem, or behind the problem that an expression belongs to."""
    if isinstance(source, Problem):
        return source._spec
    if id(source.graph) not in _SPECS:
        raise InputError(f"the Problem that `{source}` belongs to no longer exists; keep a reference to it")
    return _SPECS[id(source.graph)]


class _Level:
    """What the leader and a follower share: variables and constraints."""

    def __init__(self, spec: Spec, names: set[str], variables: list[Expr], constraints: list[Expr]) -> None:
        self._spec, self._names, self._variables, self._constraints = spec, names, variables, constraints

    def require(self, *conditions: Conditions) -> None:
        """Add constraints. Those of the leader limit its inputs, and those of a follower its decisions.

        Args:
            conditions: Each is a condition, such as `x + y <= 1`, or an iterable of conditions.
        """
        for given in conditions:
            for condition in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
                self._constraints.append(self._spec.graph.condition(condition))

    def _claim(self, name: str) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"a name must be a non-empty string, not {name!r}")
        if name in self._names:
            raise InputError(f"the name {name!r} is already taken in this problem; choose another")
        self._names.add(name)

    def _declare(self, name: str, low: Operand | None, high: Operand | None, integer: bool, size: int | None) -> Any:
        if size is not None:
            return [
                self._declare(f"{name}[{i}]", low, high, integer, None)
                for i in range(whole(size, f"the size of {name}"))
            ]
        self._claim(name)
        least, most = self._end(low, -math.inf, name), self._end(high, math.inf, name)
        if integer:
            least = math.ceil(least) if is_finite(least) else least
            most = math.floor(most) if is_finite(most) else most
        if least > most:
            kind = "integer value" if integer else "value"
            raise InputError(f"{name} has no {kind} between its bounds {low} and {high}")
        sort = Sort.REAL if not integer else Sort.BOOL if (least, most) == (0, 1) else Sort.INT
        variable = self._spec.graph.variable(name, sort, least, most)
        self._variables.append(variable)
        if isinstance(low, Expr):
            self.require(variable >= low)
        if isinstance(high, Expr):
            self.require(variable <= high)
        return variable

    def _end(self, bound: Operand | None, infinity: float, name: str) -> Endpoint:
        if isinstance(bound, Expr):
            return self._spec.graph.node(bound).low if infinity < 0 else self._spec.graph.node(bound).high
        return infinity if bound is None or bound == infinity else exact(bound, f"a bound of {name}")


class Follower(_Level):
    """An optimization or feasibility problem that is solved once the inputs are known.

    `Problem.follower` makes one. Where it has several optimal answers, the leader gets the one that suits it.
    """

    def __init__(self, problem: Problem, record: FollowerSpec) -> None:
        super().__init__(problem._spec, problem._names, record.variables, record.constraints)
        self._record = record

    @overload
    def variable(
        self, name: str, low: Operand | None = None, high: Operand | None = None, *, integer: bool = False
    ) -> Expr: ...
    @overload
    def variable(
        self, name: str, low: Operand | None = None, high: Operand | None = None, *, integer: bool = False, size: int
    ) -> list[Expr]: ...
    def variable(
        self,
        name: str,
        low: Operand | None = None,
        high: Operand | None = None,
        *,
        integer: bool = False,
        size: int | None = None,
    ) -> Expr | list[Expr]:
        """Add a decision of this follower.

        Args:
            name: Its name within the follower.
            low: Its least value, which may depend on inputs. Default: no bound.
            high: Its greatest value, likewise. Default: no bound.
            integer: Whether it takes only whole numbers. Default: False.
            size: Make a list of this many, named `name[0]` and so on. Default: one, and no list.
        """
        made: Expr | list[Expr] = self._declare(f"{self._record.name}.{name}", low, high, integer, size)
        return made

    def maximize(self, objective: Operand) -> None:
        """Give the follower its one objective, to be made as large as possible.

        Args:
            objective: An expression in its variables, the inputs and earlier followers.
        """
        self._optimize(objective, 1)

    def minimize(self, objective: Operand) -> None:
        """Give the follower its one objective, to be made as small as possible.

        Args:
            objective: An expression in its variables, the inputs and earlier followers.
        """
        self._optimize(objective, -1)

    def _optimize(self, objective: Operand, sign: int) -> None:
        if self._record.value is not None:
            raise InputError(f"the follower {self._record.name!r} already has an objective")
        graph = self._spec.graph
        self._record.value, self._record.sign = graph.intern(Op.VALUE, [graph.node(objective)], self._record.name), sign

    @property
    def value(self) -> Expr:
        """The follower's optimal objective value."""
        if self._record.value is None:
            raise InputError(
                f"the follower {self._record.name!r} has no value yet: call its maximize or minimize first"
            )
        return self._record.value


class Problem(_Level):
    """The leader: it picks inputs to reach its objective, knowing how every follower will answer.

    Add inputs, followers and constraints, state one objective, and pass it to `solve`.
    """

    def __init__(self) -> None:
        spec = Spec(Graph())
        super().__init__(spec, set(), spec.inputs, spec.constraints)
        _SPECS[id(spec.graph)] = spec
        _GRAPHS.add(spec.graph)

    @overload
    def input(
        self,
        name: str,
        low: Operand | None = None,
        high: Operand | None = None,
        *,
        integer: bool = False,
        levels: Sequence[Operand] | None = None,
    ) -> Expr: ...
    @overload
    def input(
        self,
        name: str,
        low: Operand | None = None,
        high: Operand | None = None,
        *,
        integer: bool = False,
        levels: Sequence[Operand] | None = None,
        size: int,
    ) -> list[Expr]: ...
    def input(
        self,
        name: str,
        low: Operand | None = None,
        high: Operand | None = None,
        *,
        integer: bool = False,
        levels: Sequence[Operand] | None = None,
        size: int | None = None,
    ) -> Expr | list[Expr]:
        """Add an input, whose value the leader picks.

        Args:
            name: Its name in results. No two are the same.
            low: Its least value. Default: no bound.
            high: Its greatest value. Default: no bound.
            integer: Whether it takes only whole numbers. Default: False.
            levels: The values that quantized rewrites give it. Default: its ends, its quartiles and what it is compared
                with.
            size: Make a list of this many, named `name[0]` and so on. Default: one, and no list.
        """
        made: Expr | list[Expr] = self._declare(name, low, high, integer, size)
        if levels is not None:
            values = sorted({exact(level, f"a level of {name}") for level in levels})
            if not values:
                raise InputError(f"the levels of {name} are empty")
            for variable in made if isinstance(made, list) else [made]:
                for value in values:
                    if not admits(variable, value):
                        raise InputError(f"{name} cannot take the level {show(value)}")
                self._spec.levels[variable] = values
        return made

    def follower(self, name: str) -> Follower:
        """Add a follower. It may use the inputs and the followers that were made before it.

        Args:
            name: Its name in results, which also starts those of its variables.
        """
        self._claim(name)
        self._spec.followers.append(FollowerSpec(name))
        return Follower(self, self._spec.followers[-1])

    def maximize(self, objective: Operand) -> None:
        """Give the leader its one objective, to be made as large as possible.

        Args:
            objective: An expression in the inputs, the followers and the results of `@mo.algorithm` functions.
        """
        self._aim(Goal("value", self._spec.graph.node(objective)))

    def minimize(self, objective: Operand) -> None:
        """Give the leader its one objective, to be made as small as possible.

        Args:
            objective: An expression in the inputs, the followers and the results of `@mo.algorithm` functions.
        """
        self._aim(Goal("value", -self._spec.graph.node(objective), sign=-1))

    def maximize_gap(self, heuristic: Operand, benchmark: Operand, *, better: Literal["lower", "higher"]) -> None:
        """Maximize how far the heuristic's value is behind the benchmark's.

        Args:
            heuristic: The heuristic's value, such as a function's result or a follower's `value`.
            benchmark: The value that it is held against, usually the optimum.
            better: `"lower"` if the values are costs, and `"higher"` if they are gains.
        """
        self._aim(comparison("gap", self._spec.graph.node(heuristic), self._spec.graph.node(benchmark), better))

    def maximize_ratio(self, heuristic: Operand, benchmark: Operand, *, better: Literal["lower", "higher"]) -> None:
        """Maximize heuristic / benchmark if lower is better, and benchmark / heuristic if higher is.

        The denominator must stay above zero.

        Args:
            heuristic: The heuristic's value, such as a function's result or a follower's `value`.
            benchmark: The value that it is held against, usually the optimum.
            better: `"lower"` if the values are costs, and `"higher"` if they are gains.
        """
        self._aim(comparison("ratio", self._spec.graph.node(heuristic), self._spec.graph.node(benchmark), better))

    def _aim(self, goal: Goal) -> None:
        if self._spec.goal is not None:
            raise InputError("the problem already has an objective")
        self._spec.goal = goal
