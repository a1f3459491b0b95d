"""The inputs that one source holds, such as a week of traffic matrices or the instances of a benchmark file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from metaopt_smt.domain.options import Whole
from metaopt_smt.graph.errors import InputError

AT = Whole("at", "N", "Take only this matrix or instance of the file, counting from 1.", 1, default_in_words="all")


@dataclass(frozen=True)
class Member:
    """One input of a series. `Analysis.read_input` takes it in place of a file."""

    content: Any  # only its domain knows the form
    label: str = ""  # such as its time
    notes: list[str] = field(default_factory=list)  # what is assumed in reading; a series' members share the list

    def note(self, notes: Iterable[str]) -> None:
        """Of notes that differ only in their numbers, the first stands for all."""
        for note in notes:
            if all(re.sub(r"\d+", "", note) != re.sub(r"\d+", "", known) for known in self.notes):
                self.notes.append(note)


@dataclass(frozen=True)
class Series:
    name: str
    plural: str  # what its members are
    members: Sequence[Member]

    def title(self, number: int) -> str:
        label = self.members[number - 1].label
        return f"number {number} ({label})" if label else f"number {number}"

    def picked(self, number: int | None) -> Series:
        """All of it, or the one member that `--at` names."""
        if number is None:
            return self
        count = len(self.members)
        if number > count:
            held = "one input" if count == 1 else f"{count:,} {self.plural}"
            raise InputError(f"{AT} is {number}, but {self.name} holds only {held}")
        member = self.members[number - 1]
        if count > 1:
            member.notes.append(f"{self.name}: of {count:,} {self.plural}, only {self.title(number)} is used")
        return Series(self.name, self.plural, [member])

    def only(self) -> Member:
        if len(self.members) > 1:
            raise InputError(f"{self.name} holds {len(self.members):,} {self.plural}, and one is needed here")
        return self.members[0]


@dataclass(frozen=True)
class KeptHere:
    """A series in a question. The lanes have no use for it, so their copies of the question come without."""

    series: Series | None = field(default=None, compare=False, repr=False)

    def __reduce__(self) -> tuple[type[KeptHere], tuple[()]]:
        return KeptHere, ()
