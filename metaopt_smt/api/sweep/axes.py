"""The values that a sweep gives each varied option."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative, show, tidy

MAX_POINTS = 10_000

_RANGE = re.compile(r"(\d*\.?\d+)(%?)\.\.(\d*\.?\d+)(%?)(?::(\d*\.?\d+)%?)?")
_WHOLE = (
    "paths", "max_hops", "partitions", "samples", "sample_seed", "max_splits", "locality", "items", "dims", "capacity",
    "min_size", "max_size", "optimal_bins", "packets", "max_rank", "queues", "groups", "buffer", "window", "seed",
)  # fmt: skip


@dataclass(frozen=True)
class Range:
    """`LOW..HIGH` without a step, for a bisection to explore."""

    low: Number
    high: Number
    suffix: str
    is_whole: bool

    def spell(self, value: Number) -> str:
        return f"{show(value) if show(value)[0] != '~' else value}{self.suffix}"

    def middle(self, low: Number, high: Number) -> Number | None:
        """A round value near the middle, if there is any between the two."""
        step: Number = 1 if self.is_whole else divide(10 ** (30 + math.floor(math.log10((high - low) / 4))), 10**30)
        value = tidy(round(divide(low + high, 2) / step) * step)
        return value if low < value < high else None


@dataclass(frozen=True)
class Axis:
    name: str
    values: tuple[str, ...]
    open_range: Range | None = None

    @staticmethod
    def parse(text: str, may_bisect: bool) -> Axis:
        """`name=a,b,c`, `name=LOW..HIGH` or `name=LOW..HIGH:STEP`."""
        flag, _, listed = text.partition("=")
        name, values = flag.strip().removeprefix("--").replace("-", "_"), [value.strip() for value in listed.split(",")]
        if not name or not all(values):
            raise InputError(f"--vary {text!r}: write NAME=VALUE,VALUE,... or NAME=LOW..HIGH:STEP")
        match = _RANGE.fullmatch(listed.strip())
        if match is None:
            return Axis(name, tuple(dict.fromkeys(values)))
        span = Range(non_negative(match[1], flag), non_negative(match[3], flag), match[2] or match[4], name in _WHOLE)
        if span.low >= span.high:
            raise InputError(f"--vary {text!r}: the range must rise")
        if may_bisect and match[5] is None:
            return Axis(name, (span.spell(span.low), span.spell(span.high)), span)
        step = non_negative(match[5] or int(span.is_whole), flag)
        if not step or (span.high - span.low) / step > MAX_POINTS:
            raise InputError(
                f"--vary {text!r}: give a step, as in LOW..HIGH:STEP, that makes at most {MAX_POINTS:,} points"
            )
        return Axis(
            name, tuple(span.spell(tidy(span.low + i * step)) for i in range((span.high - span.low) // step + 1))
        )


def magnitude(value: str) -> Number | None:
    """The number in `5` or `5%`."""
    try:
        return non_negative(value.removesuffix("%"), "a value")
    except InputError:
        return None
