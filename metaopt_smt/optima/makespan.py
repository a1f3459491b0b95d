"""`mo.least_makespan`."""

import heapq
from collections.abc import Iterable, Sequence

from metaopt_smt.graph.exact import Number, tidy, whole
from metaopt_smt.graph.expr import Operand, Term
from metaopt_smt.graph.helpers import maximum
from metaopt_smt.optima.groups import assignment, load, places_in
from metaopt_smt.optima.optimum import Answer, Model, Optimum, terms_of, whole_numbers
from metaopt_smt.optima.packing import Packing, quick_packing


class _Makespan(Optimum):
    name, sign = "least_makespan", -1

    def __init__(self, jobs: list[Term], machines: int) -> None:
        super().__init__(jobs)
        self.machines = min(machines, max(1, len(jobs)))

    @property
    def amounts(self) -> list[Term]:
        return self.data

    @property
    def unordered(self) -> list[Term]:
        return self.data

    def encode(self, model: Model, data: Sequence[Term]) -> Term:
        places = assignment(model, "machine", len(data), self.machines)
        return maximum(load(data, places, machine) for machine in range(self.machines))

    def search(self, numbers: Sequence[Number], steps: int) -> Answer:
        """Longest first, and then a bisection that packs the jobs into bins of ever less time."""
        jobs, step = whole_numbers(numbers, "jobs")
        best, items = _longest_first(jobs, self.machines), [(job,) for job in jobs]

        def makespan(schedule: Packing) -> int:
            return max(sum(jobs[job] for job in mine) for mine in schedule)

        proved = low = max([-(-sum(jobs) // self.machines), *jobs])
        target, high = low, makespan(best)
        while low < high:
            packing, is_fewest = quick_packing(items, target, steps, enough=self.machines)
            if len(packing) <= self.machines:
                best, high = packing, makespan(packing)
            else:
                low, proved = target + 1, target + 1 if is_fewest else proved
            target = (low + high) // 2
        return Answer(tidy(high * step), places_in(best), proved >= high)


def _longest_first(jobs: Sequence[int], machines: int) -> Packing:
    schedule: Packing = [[] for _ in range(machines)]
    loads = [(0, machine) for machine in range(machines)]
    for job in sorted(range(len(jobs)), key=jobs.__getitem__, reverse=True):
        least, machine = loads[0]
        heapq.heapreplace(loads, (least + jobs[job], machine))
        schedule[machine].append(job)
    return schedule


def least_makespan(jobs: Iterable[Operand], machines: int) -> Term:
    """The earliest time at which identical machines can have finished all the jobs.

    Args:
        jobs: How long each takes. A job stays on one machine.
        machines: How many there are, as a plain number.
    """
    return _Makespan(terms_of(jobs, "the jobs"), whole(machines, "the number of machines", 1)).value()
