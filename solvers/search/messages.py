"""What a lane and the parent say to each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from metaopt_smt.domain.analysis import Analysis, Bound, Json, Witness
from metaopt_smt.domain.asking import Overdue
from metaopt_smt.domain.lanes import Lane
from metaopt_smt.graph.exact import Number


@dataclass(frozen=True)
class Assignment:
    analysis: Analysis
    lane: Lane
    seconds: float
    seed: int
    starts: Sequence[Json] = ()  # inputs to search on from, the worst first


@dataclass(frozen=True)
class Incumbent:
    """To a lane: the best verified input so far."""

    objective: Number
    input: Json


@dataclass(frozen=True)
class Candidate:
    witness: Witness
    claim: Number
    check_seconds: float = 0


@dataclass(frozen=True)
class NewBound:
    bound: Bound


@dataclass(frozen=True)
class BoundPart:
    """One of `count` lanes of a strategy has bounded its share of the cases. Together they bound all inputs."""

    bound: Bound
    number: int
    count: int


@dataclass(frozen=True)
class NoInput:
    """No input within the scope is allowed."""

    scope: str
    claimed_by: str
    exact: bool


@dataclass(frozen=True)
class Digests:
    """Of what the user's functions gave on each input. The parent must get the same before it believes a bound."""

    values: Sequence[Any]


@dataclass(frozen=True)
class Doubt:
    """The model may be wrong, so no bound can be believed."""

    text: str


@dataclass(frozen=True)
class Note:
    """For the result."""

    text: str
    is_excuse: bool = False  # it says why a lane has no proof, which is of no interest if another has one


@dataclass(frozen=True)
class Detail:
    """A line for --verbose."""

    text: str


@dataclass(frozen=True)
class Progress:
    """How far the lane has come."""

    text: str


@dataclass(frozen=True)
class Dropped:
    """A candidate failed its check in the lane."""

    reason: str
    estimate: float = -math.inf  # what the search took it to be worth


@dataclass(frozen=True)
class Faulted:
    """A user's function has failed, which ends the race."""

    error: Exception


@dataclass(frozen=True)
class Ended:
    state: str  # "done", "skipped", "crashed", or "refused" when the user's model is at fault
    reason: str = ""


Report = (
    Candidate
    | NewBound
    | BoundPart
    | NoInput
    | Digests
    | Doubt
    | Note
    | Detail
    | Progress
    | Dropped
    | Overdue
    | Faulted
    | Ended
)
