"""The second run of a lane's inputs, in the user's own process, before that lane's proof counts.

A lane is another process, and may lack a setting that the user made. Going backwards also shows a function that
remembers the runs before it.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from metaopt_smt.functions.doubts import doubt_after_runs, watch_new_state
from metaopt_smt.functions.replay import quietly
from metaopt_smt.model.spec import Spec


class Runs(Protocol):
    def repeats(self, spec: Spec, is_open: Callable[[], bool]) -> bool:
        """Whether every run was made again in time, last to first. One with another result is an error.

        Raises UnsupportedError if only this lane's proof is void.
        """


def doubt_on_rerun(spec: Spec, runs: Sequence[Runs], is_open: Callable[[], bool]) -> str | None:
    """Why the proof must not count, if there is a reason."""
    changes = _changes(spec)
    while True:
        with quietly():
            if not all(some.repeats(spec, is_open) for some in runs):
                return "the second run of the inputs, which a proof needs, did not finish"
        # In the next round, what the runs have changed is put back each time, and what they have made is watched.
        before, changes = changes, _changes(spec)
        if changes <= before:
            return doubt_after_runs(spec)


def _changes(spec: Spec) -> int:
    return sum(call.surroundings.look() + watch_new_state(call) for call in spec.calls if call.surroundings is not None)
