"""The lane that scores fixed demands under every allowed set of failures."""

from functools import partial

from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.witnesses import make_witness
from metaopt_smt.graph.exact import Number
from metaopt_smt.solvers.search.context import Context

EVERY_FAILURE = "trying every failure"


def run(context: Context, study: Study, proves: bool = True) -> None:
    demands, ceilings, left_out = study.fixed_demands(), list[Number](), LeftOut(study)
    assert demands is not None
    for done, narrowed in enumerate(study.every()):
        if not context.running():
            return
        context.progress(partial("it has reached set {:,} of the failures".format, done + 1))
        if left_out.takes(narrowed):
            continue
        if study.has_functions:  # which are searched, but never proved
            context.offer(partial(make_witness, narrowed, demands))
        elif (ceiling := study.objective.ceiling(narrowed, demands, context.best())) is not None:
            ceilings.append(ceiling)
            if (best := context.best()) is None or ceiling > best:
                context.offer(partial(make_witness, narrowed, demands))
    left_out.tell(context)
    context.end_progress()
    if ceilings and proves:
        context.claim_bound(max(ceilings), EVERY_FAILURE if study.can_fail else "the only allowed input")


class LeftOut:
    """The failures that cut off a demand which cannot be zero."""

    def __init__(self, study: Study) -> None:
        self._failures, self._count, self._example = study.failures, 0, ""

    def takes(self, narrowed: Study) -> bool:
        if self._failures is None or (pair := narrowed.cut_off_demand()) is None:
            return False
        self._count += 1
        self._example = self._example or (
            f"with {self._failures.title(narrowed.failed)} down, {narrowed.network.spell(pair)} has no path"
        )
        return True

    def tell(self, context: Context) -> None:
        if self._count:
            context.note(f"{self._count:,} of the sets of failures cut a demand off: {self._example}")
