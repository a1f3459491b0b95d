"""Catching a function that gives one input two results. Such a function certifies nothing."""

import functools
import time
from collections.abc import Iterable
from dataclasses import replace

from metaopt_smt.functions.call import Call
from metaopt_smt.functions.holdings import Holdings
from metaopt_smt.functions.replay import RaisedError, arguments_of, leaves, quietly, replay, spelled
from metaopt_smt.graph.evaluate import Values

_SECONDS, _FIRST_SECONDS = 0.5, 0.1


def two_results(spelled_call: str, first: object, second: object) -> str:
    return (
        f"{spelled_call} differs from run to run: it gave {first}, and then {second}. "
        "Such a function certifies nothing. Seed its randomness inside it, as in `rng = random.Random(0)`, "
        "keep no state between calls, and pass its settings and data as arguments"
    )


def fault_of_state(call: Call, holdings: Holdings, samples: Iterable[Values]) -> str | None:
    """If a run has changed the function's surroundings, that must not matter.

    A memo with too short a key gives the same wrong result again and again, so each sample is run both in the
    surroundings that the runs before it left, and in the first ones.
    """
    assert call.surroundings is not None
    if not call.surroundings.note_writes():
        return None
    caches = [thing for thing in holdings.shared.values() if isinstance(thing, functools._lru_cache_wrapper)]
    deadline = time.monotonic() + _SECONDS
    for values in samples:
        later = _outcome(replace(call, surroundings=None), values)
        for cache in caches:
            cache.cache_clear()
        call.surroundings.look()
        if later != (first := _outcome(call, values)):
            return two_results(spelled(call, values), first, later)
        if time.monotonic() > deadline:
            break
    return None


def first_runs(call: Call, samples: Iterable[Values]) -> tuple[tuple[Values, str], ...]:
    """Results to hold later runs against, as a function can read what is not put back for it, such as a file."""
    runs, deadline = [], time.monotonic() + _FIRST_SECONDS
    for values in samples:
        runs.append(({x: values[x] for x in arguments_of(call)}, _outcome(call, values)))
        if time.monotonic() > deadline:
            break
    return tuple(runs)


def fault_since_call(call: Call) -> str | None:
    with quietly():
        for values, first in call.first_runs:
            if (later := _outcome(call, values)) != first:
                return two_results(spelled(call, values), first, later)
    return None


def _outcome(call: Call, values: Values) -> str:
    try:
        return ", ".join(map(str, leaves(replay(call, values))))
    except RaisedError:
        return "an error"
