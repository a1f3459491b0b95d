"""Shrinking an input on which a user's function fails."""

import json
import time
from typing import Any

from metaopt_smt.domain.asking import FaultError
from metaopt_smt.functions.isolated import HANG

# While an input that hangs is shrunk, a call gets this long, or this many times the slowest that ended.
_HASTY_SECONDS, _HASTY_FACTOR = 0.25, 20
# The shrunk input must then hang for longer: as long as any call may take, up to this.
_CONFIRMING_SECONDS = 15


def explained(fault: FaultError, seconds: float, patience: float) -> str:
    """What the function did, on the smallest input that is found in `seconds` to make it fail in the same way."""
    asker, rule = fault.asker, ""
    if fault.kind == HANG:
        hasty = min(patience, max(_HASTY_SECONDS, _HASTY_FACTOR * asker.slowest))
        found, rule = _shrunk(fault, seconds, hasty), f" (a call may take {patience:.3g} s at this time limit)"
        if found is not fault and hasty < patience:
            found = _again(fault, found.entries, max(hasty, min(patience, _CONFIRMING_SECONDS))) or fault
    else:
        found = _shrunk(fault, seconds, None)
    shown = json.dumps(asker.convention.to_json(found.entries))
    return f"{asker.function} {found.text}{rule}. The input{'' if found is fault else ', shrunk'}: {shown}"


def _again(fault: FaultError, entries: tuple[Any, ...], seconds: float) -> FaultError | None:
    """The same kind of failure on another input."""
    try:
        fault.asker.ask(entries, seconds)
    except FaultError as other:
        return other if other.kind == fault.kind else None
    return None


def _shrunk(fault: FaultError, seconds: float, for_each: float | None) -> FaultError:
    convention, deadline, found = fault.asker.convention, time.monotonic() + seconds, fault

    def fails(entries: tuple[Any, ...]) -> bool:
        nonlocal found
        if (left := deadline - time.monotonic()) > (for_each or 0) and convention.allows(entries):
            found = _again(fault, entries, for_each or left) or found
        return found.entries is entries

    before = None
    while before != (before := found.entries):
        width = len(found.entries)
        while width := width // 2:
            for start in reversed(range(0, len(found.entries), width)):
                if time.monotonic() < deadline and start < len(found.entries):
                    fails(found.entries[:start] + found.entries[start + width :])
        for at, entry in enumerate(found.entries):
            for simpler in convention.simpler(entry) if time.monotonic() < deadline else ():
                if fails((*found.entries[:at], simpler, *found.entries[at + 1 :])):
                    break
    return found
