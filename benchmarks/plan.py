"""What every section of the benchmark is given, and how it writes its table."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from benchmarks import cases
from benchmarks.measure import Bench, Run


@dataclass(frozen=True)
class Plan:
    bench: Bench
    data: Path | None
    quick: bool
    missed: list[str] = field(default_factory=list)  # the floors that were not reached

    def expect(self, name: str, gap: Fraction | None, floor: str, is_proved: bool = False) -> None:
        """A floor is a number, which `, proved` may follow."""
        least, _, proof = floor.partition(", ")
        if gap is None or gap < Fraction(least) or (proof and not is_proved):
            self.missed.append(
                f"{name}: {number(gap)}{', not proved' * bool(proof and not is_proved)}, where the floor is {floor}"
            )

    def expect_bound(self, name: str, bound: Fraction | None, most: str) -> None:
        if most and (bound is None or bound > Fraction(most)):
            self.missed.append(f"{name}: the bound is {bound_in_words(bound)}, where it may be {most}")

    def seconds(self, full: float) -> float:
        return max(2, full / 5) if self.quick else full

    def available(self, *more: cases.TrafficCase) -> list[cases.TrafficCase]:
        """Cogentco and Kdl are not in topohub."""
        return [case for case in (*cases.TRAFFIC, *more) if self.data or case.network not in ("cogentco", "kdl")]

    def traffic(self, case: cases.TrafficCase, name: str = "default", *more: str, seconds: float | None = None) -> Run:
        return self.bench.run(
            f"{case.heuristic} {case.network} {name}",
            [*case.arguments(self.data), *more],
            self.seconds(seconds or case.seconds),
        )

    def point(self, options: str, seconds: float = 5) -> Run:
        words = [cases.topology(word, self.data) for word in options.split()]
        return self.bench.run(options.replace("-", ""), words, self.seconds(seconds))


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield from (f"### {title}", "", f"| {' | '.join(header)} |", "|---" * len(header) + "|")
    yield from (f"| {' | '.join(map(str, row))} |" for row in rows)
    yield ""


def bound_in_words(bound: Fraction | None) -> str:
    """Rounded up."""
    return number(None if bound is None else math.ceil(100 * bound) / 100)


def number(value: Fraction | float | None, digits: int = 2) -> str:
    return "none" if value is None else f"{float(value):.{digits}f}"
