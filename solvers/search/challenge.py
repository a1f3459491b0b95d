"""The last lane of a race: a short search, independent of the solvers, for an input that refutes their proof."""

import threading
import time

from metaopt_smt.domain.lanes import Lane
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import Ended

_SECONDS = 0.25
# One step of a search can take far longer than that.
_LONGEST_SECONDS = 1.5


def run(context: Context, search: Lane, note: str | None = None) -> None:
    """`note` is what a reader of the proof should know."""
    if note is not None:
        context.note(note)
    start = resolve(search.entry)
    timer = threading.Timer(min(_LONGEST_SECONDS, context.seconds_left()), context.send, [Ended("done")])
    context.deadline = min(context.deadline, time.monotonic() + _SECONDS)
    timer.start()
    try:
        start(context, **search.options)
    finally:
        timer.cancel()
