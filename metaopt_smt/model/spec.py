"""The record of a problem, which the rewrites, the lanes and the verifier read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from metaopt_smt.graph.builder import Graph
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.walk import reachable, substitute
from metaopt_smt.model.errors import one_of

if TYPE_CHECKING:
    from metaopt_smt.functions.call import Call
    from metaopt_smt.optima.optimum import Optimum


@dataclass
class FollowerSpec:
    name: str
    variables: list[Expr] = field(default_factory=list)
    constraints: list[Expr] = field(default_factory=list)
    value: Expr | None = None  # the VALUE node over its objective; None for a feasibility problem
    sign: int = 1  # 1 if it maximizes, -1 if it minimizes
    optimum: Optimum | None = None  # solves it on plain numbers, if it is ready-made; a result file does not keep that


@dataclass(frozen=True)
class Goal:
    """The leader maximizes `numerator / denominator`. Users see that times `sign`."""

    kind: Literal["value", "gap", "ratio"]
    numerator: Expr
    denominator: Expr | None = None
    sign: int = 1
    heuristic: Expr | None = None
    benchmark: Expr | None = None
    better: str | None = None

    def roots(self) -> list[Expr]:
        return [e for e in (self.numerator, self.denominator, self.heuristic, self.benchmark) if e is not None]

    def substituted(self, replacements: Mapping[Expr, Expr]) -> Goal:
        if self.kind == "value":
            return replace(self, numerator=substitute([self.numerator], replacements)[0])
        assert self.heuristic is not None and self.benchmark is not None and self.better is not None
        heuristic, benchmark = substitute([self.heuristic, self.benchmark], replacements)
        return comparison(self.kind, heuristic, benchmark, self.better)


def comparison(kind: Literal["gap", "ratio"], heuristic: Expr, benchmark: Expr, better: str) -> Goal:
    lower = one_of(better, ("lower", "higher"), "value of `better`") == "lower"
    large, small = (heuristic, benchmark) if lower else (benchmark, heuristic)
    numerator, denominator = (large - small, None) if kind == "gap" else (large, small)
    return Goal(kind, numerator, denominator, 1, heuristic, benchmark, better)


@dataclass
class Spec:
    """Everything that a `Problem` was told."""

    graph: Graph
    inputs: list[Expr] = field(default_factory=list)
    constraints: list[Expr] = field(default_factory=list)
    followers: list[FollowerSpec] = field(default_factory=list)
    goal: Goal | None = None
    levels: dict[Expr, list[Number]] = field(default_factory=dict)
    calls: list[Call] = field(default_factory=list)
    # Conditions under which the model means nothing. A proof must first show that no input meets one.
    hazards: list[tuple[Expr, str]] = field(default_factory=list)
    # Inequalities that hold at every true solution. They only tighten a solver's relaxation.
    cuts: list[Expr] = field(default_factory=list)

    @property
    def stated_goal(self) -> Goal:
        if self.goal is None:
            raise InputError("the problem has no objective: call maximize, minimize, maximize_gap or maximize_ratio")
        return self.goal

    def has_decided_denominator(self) -> bool:
        """Followers in a ratio's denominator are pushed down, which is right only while the ratio is not negative."""
        below = self.stated_goal.denominator
        return below is not None and not set(self.variables()[len(self.inputs) :]).isdisjoint(reachable([below]))

    def stand_ins(self) -> list[Expr]:
        """The variables that stand for the results of functions that were not translated."""
        return [output for call in self.calls if call.obstacle for output in call.outputs]

    def variables(self) -> list[Expr]:
        return [*self.inputs, *(v for follower in self.followers for v in follower.variables)]
