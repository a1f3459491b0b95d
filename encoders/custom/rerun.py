"""The second run of every input, in the user's own process, before the exhaustive lane's proof counts.

A lane is another process, and may lack a setting that the user made. Going backwards also shows a function that
remembers the runs before it.
"""

from collections.abc import Callable, Sequence

from metaopt_smt.encoders.custom.exhaustive import Walk, check_same, results
from metaopt_smt.encoders.custom.running import Runner
from metaopt_smt.functions.doubts import doubt_after_runs, watch_new_state
from metaopt_smt.functions.replay import quietly
from metaopt_smt.graph.compiled import compiled
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.model.spec import Spec


def doubt_on_rerun(spec: Spec, digests: Sequence[int], is_open: Callable[[], bool]) -> str | None:
    """Why the proof must not count, if there is a reason. Results that differ from the lane's are an error."""
    runner, walk = Runner(spec, compiled), Walk(spec, lambda _: is_open())

    def visit(number: int, point: Values) -> bool:
        check_same(spec, point, digests[number], results(spec, runner, point)[1])
        return True

    changes = _changes(spec)
    while True:
        with quietly():
            if not walk.through(visit, range(walk.count)[::-1]):
                return "every input was run once, but the second run that a proof needs did not finish"
        # In the next round, what the runs have changed is put back each time, and what they have made is watched.
        before, changes = changes, _changes(spec)
        if changes <= before:
            return doubt_after_runs(spec)


def _changes(spec: Spec) -> int:
    return sum(call.surroundings.look() + watch_new_state(call) for call in spec.calls if call.surroundings is not None)
