"""The lane that encodes the question, rewrites it, and hands it to one translator."""

from collections.abc import Callable
from functools import partial

from metaopt_smt.domain.analysis import Encoding
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, absolute, divide
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.rewrite.epigraph import without_epigraphs
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.rewrite.single import SingleLevel
from metaopt_smt.rewrite.symmetry import presorted
from metaopt_smt.solvers.engines.catalog import Engine
from metaopt_smt.solvers.engines.query import Query
from metaopt_smt.solvers.search.context import Context


def run(context: Context, engine: Engine, rewrite_name: str, tuning: Tuning) -> None:
    ModelLane(context, engine, rewrite_name, context.analysis.encode(tuning)).run()


class ModelLane:
    def __init__(self, context: Context, engine: Engine, rewrite_name: str, encoding: Encoding) -> None:
        self.context, self.engine, self.encoding = context, engine, encoding
        self.deadline = context.deadline
        self.rewrite_name, self.hazard_scope = rewrite_name, ""
        self.model = self.rewritten(is_safe=False)
        self.own_best: Number | None = None
        for note in self.model.notes:
            context.detail(note)

    def rewritten(self, is_safe: bool) -> SingleLevel:
        return presorted(
            without_epigraphs(
                rewrite(self.encoding.spec, self.rewrite_name, is_safe).substituted(self.encoding.guesses)
            )
        )

    def run(self) -> None:
        if not self.is_well_defined():
            return
        if self.encoding.spec.hazards:
            self.model = self.rewritten(is_safe=True)
        if self.model.denominator is not None:
            self.raise_ratio(self.model.denominator)
        elif self.encoding.focus is not None and self.engine.is_exact:
            self.raise_focused(self.encoding.focus)
        else:
            query = self.query(self.model.objective)
            query.cutoff = self.context.cutoff
            query.on_bound = lambda: self.claim(query, None if query.infeasible else query.bound)
            self.engine.maximize(query)

    def query(self, objective: Expr, *extra: Expr) -> Query:
        context = self.context
        constraints = [*self.model.constraints, *extra]
        return Query(constraints, objective, self.deadline, context.seed, context.threads, on_solution=self.offer)

    def offer(self, solution: Values) -> None:
        values = self.model.completed(solution)
        top, bottom = (
            values[self.model.objective],
            values[self.model.denominator] if self.model.denominator is not None else 1,
        )
        if bottom > 0 and (self.own_best is None or divide(top, bottom) > self.own_best):
            self.own_best = divide(top, bottom)
        self.context.offer(partial(self.encoding.witness, self.model.read(solution)))

    def best(self) -> Number | None:
        return max((v for v in (self.own_best, self.context.cutoff()) if v is not None), default=None)

    def claim(self, query: Query, value: Number | None) -> None:
        scope = " and ".join(part for part in (self.model.scope, query.scope or self.hazard_scope) if part)
        if self.encoding.is_faithful:
            self.context.claim_bound(value, self.engine.name, scope, query.exact)

    def is_well_defined(self) -> bool:
        """Show that no input meets a hazard. Checking an input that does raises the error that explains it."""
        hazard = self.model.hazard
        if hazard is None or hazard.high == 0:
            return True
        query = self.query(hazard.graph.node(0), hazard)
        query.stop = lambda: query.best is not None
        self.engine.maximize(query)
        if query.best is not None:
            reason = self.context.rejection or f"it cannot rule out that `{hazard}`, where the model means nothing"
            raise UnsupportedError(reason)
        self.hazard_scope = query.scope or ""
        return query.infeasible

    def raise_ratio(self, denominator: Expr) -> None:
        """Dinkelbach's method: a ratio above r exists exactly when numerator - r * denominator can be positive."""
        while self.context.seconds_left() > 0:
            ratio = self.best()
            if ratio is None:
                query = self.query(self.model.objective)
            else:
                query = self.query(self.model.objective * ratio.denominator - denominator * ratio.numerator)
                query.cutoff = lambda: 0
            if not self.settle(query, ratio):
                return

    def raise_focused(self, focus: Callable[[Number], list[Expr]]) -> None:
        """One decision problem for each value to beat, which lets the encoder narrow the inputs."""
        while self.context.seconds_left() > 0:
            floor = self.best()
            query = self.query(self.model.objective, *([] if floor is None else focus(floor)))
            query.cutoff = partial(_same, floor)
            if not self.settle(query, floor):
                return

    def settle(self, query: Query, best: Number | None) -> bool:
        """Ask whether anything beats `best`. Returns whether something did, here or in another lane."""
        query.stop = lambda: self.best() != best
        self.engine.maximize(query)
        floor = query.cutoff()
        if query.infeasible or (floor is not None and query.bound is not None and query.bound <= floor):
            if best is not None and best < 0 and self.encoding.spec.has_decided_denominator():
                raise InputError("the ratio is negative on every input, so it measures nothing; use maximize_gap")
            self.claim(query, best)
            return False
        now = self.best()
        if (
            now is not None
            and best is not None
            and now - best < divide(max(1, absolute(now)), 10**9)
            and now == self.own_best
        ):
            return False  # a supremum that no input attains
        return now != best


def _same(value: Number | None) -> Number | None:
    return value
