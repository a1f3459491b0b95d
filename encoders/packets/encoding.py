"""Packet scheduling on the constraint graph."""

from dataclasses import dataclass
from itertools import combinations

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.packets.study import Study
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import divide
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import all_of, any_of, is_leq, maximum, negate, rank, total, where
from metaopt_smt.model.problem import Problem, spec_of


@dataclass(frozen=True)
class Outcome:
    """For each packet: which queue it is offered to, the most urgent first, and whether it is kept."""

    offered: list[list[Term]]
    kept: list[Term]
    is_sorted: bool = False  # packets leave by rank, not by queue


class SchedulingModel:
    def __init__(self, study: Study) -> None:
        self.study, self.problem = study, Problem()
        self.spec = spec_of(self.problem)
        self.ranks = self.problem.input("rank", 0, study.max_rank, integer=True, size=study.packets)
        self.window = self.problem.input("window", 0, study.max_rank, integer=True, size=study.window)
        self.outcomes = [self._outcome(name) for name in (study.heuristic, study.against)]
        heuristic, benchmark = map(self._inversions if study.metric == "inversions" else self._delay, self.outcomes)
        self.problem.maximize_gap(heuristic, benchmark, better="lower")

    def witness(self, values: Values) -> Witness:
        return Witness({"ranks": [values[r] for r in self.ranks], "window": [values[r] for r in self.window]}, {})

    def _outcome(self, name: str) -> Outcome:
        if name == "pifo":
            return self._pifo()
        return (
            self._aifo()
            if name == "aifo"
            else self._sp_pifo(name, self.study.groups if name.startswith("modified") else 1)
        )

    def _pifo(self) -> Outcome:
        ranks, room = self.ranks, self.study.buffer
        ahead = [
            total([*(r <= mine for r in ranks[:i]), *(r < mine for r in ranks[i + 1 :])])
            for i, mine in enumerate(ranks)
        ]
        return Outcome(
            [[True]] * len(ranks), [room is None or is_leq(count, room - 1) for count in ahead], is_sorted=True
        )

    def _aifo(self) -> Outcome:
        study, seen = self.study, [*self.window, *self.ranks]
        kept: list[Term] = []
        for i, mine in enumerate(self.ranks):
            if study.buffer is None:
                kept.append(True)
                continue
            free = study.buffer - total(kept)
            below = rank(mine, seen[i : i + study.window]) * divide(1, study.window)
            kept.append(all_of([is_leq(1, free), is_leq(below * (1 - study.burst), free * divide(1, study.buffer))]))
        return Outcome([[True]] * len(kept), kept)

    def _sp_pifo(self, name: str, groups: int) -> Outcome:
        study, follower = self.study, self.problem.follower(name)
        width, span = study.queues // groups, study.max_rank + 1
        bounds: list[Term] = [0] * study.queues
        lengths: list[Term] = [0] * study.queues
        outcome = Outcome([], [])
        for i, mine in enumerate(self.ranks):
            offered: list[Term] = [False] * study.queues
            after = follower.variable(f"bounds[{i}]", 0, study.max_rank, integer=True, size=study.queues)
            for group in range(groups):
                top = group * width
                searching = all_of([mine * groups >= group * span, mine * groups < (group + 1) * span])
                for queue in range(top + width - 1, top, -1):
                    offered[queue] = all_of([searching, bounds[queue] <= mine])
                    searching = all_of([searching, negate(offered[queue])])
                offered[top] = searching
                push_down = where(searching, maximum([bounds[top] - mine], 0), 0)
                follower.require(
                    after[q] == where(offered[q], mine, bounds[q] - push_down) for q in range(top, top + width)
                )
            bounds = list(after)
            room = study.packets if study.buffer is None else study.buffer // study.queues
            entered = [all_of([here, is_leq(length, room - 1)]) for here, length in zip(offered, lengths, strict=True)]
            lengths = [length + here for length, here in zip(lengths, entered, strict=True)]
            outcome.offered.append(offered)
            outcome.kept.append(i < room or any_of(entered))
        return outcome

    def _delay(self, outcome: Outcome) -> Term:
        """Of any two packets that are kept, one waits for the other."""
        weights, kept = [self.study.max_rank - r for r in self.ranks], outcome.kept
        costs = [where(is_kept, 0, weight) * len(kept) for is_kept, weight in zip(kept, weights, strict=True)]
        for i, j in combinations(range(len(kept)), 2):
            if outcome.is_sorted:
                wait = self.study.max_rank - maximum([self.ranks[i], self.ranks[j]])
            else:
                early, late = outcome.offered[i], outcome.offered[j]
                overtakes = any_of(all_of([early[queue], any_of(late[:queue])]) for queue in range(1, len(early)))
                wait = where(overtakes, weights[i], weights[j])
            costs.append(where(all_of([kept[i], kept[j]]), wait, 0))
        return total(costs)

    def _inversions(self, outcome: Outcome) -> Term:
        if outcome.is_sorted:
            return 0
        ranks: list[Expr] = self.ranks
        return total(
            all_of([outcome.kept[i], ranks[i] > ranks[j], self._share_queue(outcome, i, j)])
            for i, j in combinations(range(len(ranks)), 2)
        )

    @staticmethod
    def _share_queue(outcome: Outcome, i: int, j: int) -> Term:
        return any_of(all_of(both) for both in zip(outcome.offered[i], outcome.offered[j], strict=True))
