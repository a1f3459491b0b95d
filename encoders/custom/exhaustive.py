"""The lane that runs a model's real functions on every input of a small integer space."""

import math
import pickle
import random
import sys
import time
import zlib
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, cast

from metaopt_smt.encoders.custom.running import BrokenConstraintError, Runner, untranslated_names
from metaopt_smt.functions.doubts import doubt_after_runs
from metaopt_smt.functions.repeatability import two_results
from metaopt_smt.functions.replay import arguments_of, disagreement, roots_of_call, shown_values
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr, Sort
from metaopt_smt.graph.intervals import ends, is_bounded
from metaopt_smt.graph.walk import variables
from metaopt_smt.model.errors import UnrepeatableError, UnsupportedError
from metaopt_smt.model.spec import Spec
from metaopt_smt.rewrite.epigraph import without_epigraphs
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import Digests, Doubt

if TYPE_CHECKING:
    from metaopt_smt.encoders.custom.analysis import ModelAnalysis

MOST_INPUTS = 10**8
# The pace is that of the quickest of the last few stretches.
_TRIALS, _TRIAL_SECONDS = 3, 0.08


def count_inputs(spec: Spec) -> int | None:
    """Before the constraints. None if there are endlessly many."""
    if not all(is_bounded(x) and (x.sort is not Sort.REAL or x.low == x.high) for x in spec.inputs):
        return None
    return math.prod(int(x.high - x.low) + 1 for x in spec.inputs)


def hindrance(spec: Spec) -> str | None:
    """Why this lane cannot take the model, if it cannot."""
    count, known = count_inputs(spec), {*spec.inputs, *spec.stand_ins()}
    if count is None:
        return "it needs integer inputs with both bounds"
    if count > MOST_INPUTS:
        return f"there are more than {MOST_INPUTS:,} inputs"
    for call in spec.calls:
        if call.doubt:
            return call.doubt
        if not (known if call.obstacle else set(spec.inputs)).issuperset(variables(arguments_of(call))):
            return f"{call.name} takes a follower's variables"
    return None


def run(context: Context, spec: Spec, is_alone: bool) -> None:
    """In a portfolio it leaves the cores to the others once it cannot finish in time."""
    walk = Walk(spec, lambda needed: context.seconds_left() > (0 if is_alone else needed))
    if not prove(context, spec, walk) and walk.needed and spec.stand_ins():
        context.note(f"running every input would take the exhaustive lane about {walk.needed:,.0f} s", is_excuse=True)


class Walk:
    """The inputs in a scattered order, so that the first few are a fair sample of them all."""

    def __init__(self, spec: Spec, can_go_on: Callable[[float], bool]) -> None:
        """`can_go_on` is told how many more seconds the walk would need."""
        self.count, self._can_go_on = count_inputs(spec) or 1, can_go_on
        self._axes = [(x, ends(x)[0], int(x.high - x.low) + 1) for x in spec.inputs]
        self._stride = next(s for s in range(int(self.count * 0.618), 2 * self.count) if math.gcd(s, self.count) == 1)
        self.needed = 0.0  # for all of it, if it stopped early

    def point(self, number: int) -> Values:
        rest, values = number * self._stride, {}
        for variable, low, width in self._axes:
            rest, step = divmod(rest, width)
            values[variable] = low + step
        return values

    def through(self, visit: Callable[[int, Values], bool], order: Iterable[int] = (), passes: float = 1) -> bool:
        """Whether every input was visited, and passed."""
        look, mark, paces = time.monotonic(), (0, time.process_time()), list[float]()
        for done, number in enumerate(order or range(self.count), 1):
            if not visit(number, self.point(number)):
                return False
            if time.monotonic() < look or done == self.count:
                continue
            look, now = time.monotonic() + 0.02, time.process_time()
            if now - mark[1] > _TRIAL_SECONDS:
                paces.append((now - mark[1]) / (done - mark[0]))
                mark = done, now
            # The first inputs are slow, as many of them are the worst so far and get a certificate.
            pace = min(paces[-_TRIALS:]) if len(paces) >= _TRIALS else 0
            if not self._can_go_on(pace * (passes * self.count - done)):
                self.needed = pace * passes * self.count
                return False
        return True


class Translations:
    """Compares each translated function with the real one, which makes the graph a faithful stand-in on that input."""

    def __init__(self, context: Context, spec: Spec) -> None:
        self._context, inputs = context, set(spec.inputs)
        self._checks = []
        for call in spec.calls:
            if not call.obstacle:
                earlier = [c for c in spec.constraints[: call.stated_before] if inputs.issuperset(variables([c]))]
                self._checks.append((call, compiled(earlier), compiled(roots_of_call(call))))

    def hold(self, _: int, point: Values) -> bool:
        for call, earlier, evaluate in self._checks:
            if all(earlier(point).values()) and (difference := disagreement(call, evaluate(point))):
                self._context.send(Doubt(difference))
                return False
        return True


def prove(context: Context, spec: Spec, walk: Walk) -> bool:
    """Offers each better input. Claims the best as a bound if it gets through them all, and returns whether it did."""
    return _Proof(context, spec, walk).run()


class _Proof:
    def __init__(self, context: Context, spec: Spec, walk: Walk) -> None:
        self.context, self.spec, self.walk = context, spec, walk
        self.translations, self.runner = Translations(context, spec), Runner(spec, compiled)
        self.answering = cast("ModelAnalysis", context.analysis).answering
        self.has_untranslated = any(call.obstacle for call in spec.calls)
        self.can_pass = _WithFollowers(context, spec).can_pass if spec.followers else _Direct(spec).can_pass
        self.own_best: Number | None = None
        self.digests = array("I")

    def best(self) -> Number | None:
        return max((v for v in (self.own_best, self.context.cutoff()) if v is not None), default=None)

    def run(self) -> bool:
        chance = state_of_chance()
        if not self.walk.through(self.visit, passes=2 if self.has_untranslated and not self.spec.followers else 1):
            return False
        if self.has_untranslated and not is_seeded(self.context, chance, partial(self.walk.through, self.same_again)):
            return False
        if doubt := doubt_after_runs(self.spec):
            self.context.note(f"{doubt}, so no proof is possible")
            return False
        if self.has_untranslated:
            self.context.send(Digests([Walked(self.digests)]))
        self.context.claim_bound(self.best(), "exhaustive")
        return True

    def visit(self, number: int, point: Values) -> bool:
        if not self.translations.hold(number, point):
            return False
        values, digest = results(self.spec, self.runner, point)
        if self.has_untranslated:
            self.digests.append(digest)
        while values is not None and self.can_pass(values, best := self.best()):
            found = self.context.offer(partial(self.answering.witness, point))
            if self.has_untranslated:
                self.same_again(number, point)
            if found is None or (best is not None and found <= best):
                reason = self.context.rejection if found is None else "a follower's optimum is not attained in time"
                raise UnsupportedError(f"it cannot settle the input {shown_values(point)}: {reason}")
            self.own_best = found
        return True

    def same_again(self, number: int, point: Values) -> bool:
        check_same(self.spec, point, self.digests[number], results(self.spec, self.runner, point)[1])
        return True


@dataclass(frozen=True)
class Walked:
    """A digest of the functions' results on each input."""

    digests: Sequence[int]

    def repeats(self, spec: Spec, is_open: Callable[[], bool]) -> bool:
        runner, walk = Runner(spec, compiled), Walk(spec, lambda _: is_open())

        def visit(number: int, point: Values) -> bool:
            check_same(spec, point, self.digests[number], results(spec, runner, point)[1])
            return True

        return walk.through(visit, range(walk.count)[::-1])


def is_seeded(context: Context, chance_before: bytes, repeat: Callable[[], bool]) -> bool:
    """A function that draws from a global generator may differ only rarely.

    It has seeded that itself if the same runs, made twice, leave the generator in the same state.
    """
    if state_of_chance() == chance_before:
        return True
    if not repeat():
        return False
    chance = state_of_chance()
    if not repeat():
        return False
    if state_of_chance() != chance:
        context.note("a function draws random numbers that it has not seeded, so no proof is possible")
        return False
    return True


def results(spec: Spec, runner: Runner, point: Values) -> tuple[Values | None, int]:
    """The values of inputs and stand-ins, or None if the input is not allowed, and a digest of them."""
    try:
        values = runner.completed(point)
    except BrokenConstraintError:
        return None, 0
    return values, zlib.crc32(str([values[output] for output in spec.stand_ins()]).encode())


def check_same(spec: Spec, point: Values, first: object, again: object) -> None:
    """Of two runs' results, or their digests."""
    if again != first:
        names = " or ".join(untranslated_names(spec))
        raise UnrepeatableError(two_results(f"{names} on {shown_values(point)}", "one result", "another"))


def state_of_chance() -> bytes:
    numpy = sys.modules.get("numpy.random")
    return pickle.dumps((random.getstate(), numpy and numpy.get_state()))


class _Direct:
    def __init__(self, spec: Spec) -> None:
        self.goal, self.hazards = spec.stated_goal, [condition for condition, _ in spec.hazards]
        self.evaluate = compiled([*self.goal.roots(), *self.hazards])

    def can_pass(self, given: Values, best: Number | None) -> bool:
        """Whether the input is worse than `best`, or is one that its check will report as an error."""
        goal, values = self.goal, self.evaluate(given)
        below = 1 if goal.denominator is None else values[goal.denominator]
        if best is None or below <= 0 or any(values[hazard] for hazard in self.hazards):
            return True
        return values[goal.numerator] * best.denominator > best.numerator * below


class _WithFollowers:
    """With the input and the functions' results fixed, Z3 is asked only about the followers' answers."""

    def __init__(self, context: Context, spec: Spec) -> None:
        from metaopt_smt.solvers.engines.z3_questions import Session

        self.context, self.model = context, without_epigraphs(rewrite(spec, "kkt"))
        self.fixed = [*spec.inputs, *spec.stand_ins()]
        self.session = Session(self.model.constraints, variables([*self.model.roots(), *self.fixed]))
        self.goals: dict[Number | None, Expr] = {None: spec.graph.node(1)}

    def can_pass(self, given: Values, best: Number | None) -> bool:
        from metaopt_smt.solvers.engines.z3_questions import UndecidedError

        if best is not None and best not in self.goals:
            self.goals[best] = self.model.refuting(best)
        conditions = [self.goals[best], *(variable == given[variable] for variable in self.fixed)]
        try:
            return self.session.solution(conditions, self.context.seconds_left()) is not None
        except UndecidedError as error:
            raise UnsupportedError(f"z3 did not solve the followers on one input ({error})") from None
