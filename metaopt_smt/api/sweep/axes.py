"""The values that a sweep gives each varied option."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from metaopt_smt.domain.options import Option
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative, show, tidy
from metaopt_smt.model.errors import one_of

MAX_POINTS = 10_000

_RANGE = re.compile(r"(\d*\.?\d+)(%?)\.\.(\d*\.?\d+)(%?)(?::(\d*\.?\d+)%?)?")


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
    option: Option[Any]
    values: tuple[str, ...]
    open_range: Range | None = None

    @staticmethod
    def parse(text: str, options: Sequence[Option[Any]], may_bisect: bool) -> Axis:
        """`name=a,b,c`, `name=LOW..HIGH` or `name=LOW..HIGH:STEP`."""
        flag, _, listed = text.partition("=")
        spelling = flag.strip().removeprefix("--").replace("_", "-")
        values = [value.strip() for value in listed.split(",")]
        if not spelling or not all(values):
            raise InputError(f"--vary {text!r}: write NAME=VALUE,VALUE,... or NAME=LOW..HIGH:STEP")
        known = {option.name.replace("_", "-"): option for option in options if option.can_vary}
        option = known[one_of(spelling, known, "option to vary")]
        match = _RANGE.fullmatch(listed.strip())
        if match is None:
            return Axis(option, tuple(dict.fromkeys(values)))
        span = Range(non_negative(match[1], flag), non_negative(match[3], flag), match[2] or match[4], option.is_whole)
        if span.low >= span.high:
            raise InputError(f"--vary {text!r}: the range must rise")
        if may_bisect and match[5] is None:
            return Axis(option, (span.spell(span.low), span.spell(span.high)), span)
        step = non_negative(match[5] or int(span.is_whole), flag)
        if not step or (span.high - span.low) / step > MAX_POINTS:
            raise InputError(
                f"--vary {text!r}: give a step, as in LOW..HIGH:STEP, that makes at most {MAX_POINTS:,} points"
            )
        return Axis(
            option, tuple(span.spell(tidy(span.low + i * step)) for i in range((span.high - span.low) // step + 1))
        )
