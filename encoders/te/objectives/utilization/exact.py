"""The exact lane for fixed splits: one LP for each link under each set of failures. Lanes share out the links."""

import heapq
from collections import defaultdict
from fractions import Fraction
from functools import partial

import numpy as np

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound, Witness
from metaopt_smt.encoders.te.heuristics.scheme import Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.objectives.utilization.carrier import Carrier, Solution
from metaopt_smt.encoders.te.objectives.utilization.make_certificate import flows_to_json
from metaopt_smt.encoders.te.objectives.utilization.proof import (
    BY_LINK,
    RANKED,
    Book,
    Cases,
    Evidence,
    Volumes,
    highest,
    worst_cases,
)
from metaopt_smt.encoders.te.objectives.utilization.region import (
    Region,
    is_free,
    is_ratio,
    priced_budgets,
    scaled_to_fit,
)
from metaopt_smt.encoders.te.search.enumeration import LeftOut
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import make_witness
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.model.errors import CheckError, UnsupportedError
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import BoundPart

# Rounded lengths overstate a link's worst case by less than this share.
_NOISE = Fraction(1, 10**6)


def run(context: Context, study: Study, number: int, count: int) -> None:
    links, volumes, left_out = range(number, len(study.network.links), count), Volumes(study), LeftOut(study)
    prover = _Prover(context)
    for done, narrowed in enumerate(study.every()):
        if left_out.takes(narrowed):
            continue
        prover.turn_to(Cases(narrowed, volumes))
        for at, link in enumerate(links):
            if not context.running():
                return
            failing = f" under set {done + 1:,} of the failures" if study.can_fail else ""
            context.progress(partial("it has bounded {:.0%} of its links{}".format, at / len(links), failing))
            prover.bound(link)
    left_out.tell(context)
    context.progress(lambda: "it is checking its bounds", is_due=True)
    try:
        worst = worst_cases(study, prover.book, links)
    except CheckError as error:
        raise UnsupportedError(f"{error}; the capacities or the limits may be too far apart in size") from None
    certificate = {"links": worst, "cases": prover.book.to_json(study)}
    context.end_progress()
    context.send(BoundPart(Bound(Fraction(highest(worst)), ALL_INPUTS, BY_LINK, True, certificate), number, count))


class _Prover:
    def __init__(self, context: Context) -> None:
        self.context, self.book = context, Book()
        self._worst: dict[int, Number] = defaultdict(int)  # each link's highest bound
        self._ranked: Number = 0  # a link below this is not among the highest

    def turn_to(self, cases: Cases) -> None:
        self._cases, self._study = cases, cases.study
        # With floors, every link's LP has all the pairs. So it is kept, and one link's lengths often bound the next.
        self._shared: Carrier | None = None
        self._latest: Evidence | None = None
        # Where nothing but a band limits them, every link is fullest with all demands at the top of it.
        study = self._study
        self._is_top_worst = study.limits.has_floors and not is_ratio(study) and not priced_budgets(study).caps

    def bound(self, link: int) -> None:
        cases, failed = self._cases, self._study.failed
        enough = min(self.context.best() or 0, max(self._worst[link] * (1 + _NOISE), self._ranked))
        if self._study.is_against_healthy and not failed:  # where the ratio is 1, as the link's own length shows
            self.book[failed, link], enough = Evidence({link: 1}, {}), self.context.best() or 0
        bound = cases.bound(link, self.book.evidence(failed, link))
        if self._is_top_worst:
            if bound is not None and not _within(bound, self.context.best() or 0):
                top = {pair: self._study.span(pair)[1] for pair in self._study.pairs()}
                self.context.offer(partial(make_witness, self._study, top))
            enough = bound or 0
        if self._latest is not None and not _within(bound, enough):
            self.book[failed, link] = self._latest
            bound = cases.bound(link, self._latest)
            if self._study.fixed_demands():  # whose lengths are the best for every link
                enough = self.context.best() or 0
        if not _within(bound, enough):
            bound, self.book[failed, link] = self._solved(link, enough)
            self._latest = self.book[failed, link] if self._shared else None
        if bound is not None and bound > self._worst[link]:
            self._worst[link] = bound
            if bound > self._ranked and len(self._worst) >= RANKED:
                self._ranked = heapq.nlargest(RANKED, self._worst.values())[-1] * (1 - _NOISE)

    def _solved(self, link: int, enough: Number) -> tuple[Number | None, Evidence]:
        """The link's bound and its evidence. If it may be the worst, it is solved exactly and offered."""
        cases, context, study = self._cases, self.context, self._study
        shares, scale, capacity = cases.crossing(link), cases.split.scale, study.network.capacities[link]
        carrier = self._shared or Carrier(study.ways(Side.BENCHMARK), Region.of(study, shares))
        self._shared = carrier if study.limits.has_floors else None
        gains = np.array([shares.get(pair, 0) / scale for pair in carrier.pairs])
        carrier.solve(gains, context.seconds_left(), float(enough * capacity * (1 - _NOISE)))
        bound = cases.bound(link, evidence := carrier.evidence())
        if _within(bound, context.best() or 0):
            return bound, evidence
        exact_gains = [divide(shares.get(pair, 0), scale) for pair in carrier.pairs]
        for solution in carrier.exact_solutions(exact_gains, context.seconds_left()):
            value = divide(sum(shares.get(pair, 0) * amount for pair, _, amount in solution.flows), scale * capacity)
            if (best := context.best()) is None or value > best:
                context.offer(partial(_witness, study, solution, shares))
            if bound != value:
                exact = cases.bound(link, solution.evidence)
                if bound is None or _within(exact, bound):
                    bound, evidence = exact, solution.evidence
            if bound == value:
                break
        return bound, evidence


def _within(bound: Number | None, most: Number) -> bool:
    return bound is not None and bound <= most


def _witness(study: Study, solution: Solution, shares: dict[Pair, int]) -> Witness:
    demands: Demands = defaultdict(int)
    for pair, _, amount in solution.flows:
        demands[pair] += amount if is_free(study) else divide(amount, solution.scale)
    if not study.limits.has_floors:
        useful = sorted(demands, key=lambda pair: -demands[pair] * shares[pair])
        if study.limits.max_pairs is not None and len(useful) > study.limits.max_pairs:
            return make_witness(study, scaled_to_fit(study, {p: demands[p] for p in useful[: study.limits.max_pairs]}))
    demands = dict(sorted(scaled_to_fit(study, demands).items()))
    if not study.benchmark.is_optimal:
        return make_witness(study, demands)
    return make_witness(study, demands, {"flows": flows_to_json(study, demands, solution.flows)})
