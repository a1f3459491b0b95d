"""What an objective provides. A scheme says how it routes, and the objective what that is worth."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Protocol

from metaopt_smt.domain.analysis import Bound, Json, Score, Witness
from metaopt_smt.domain.lanes import Lane
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.domain.presenter import Answer, Grid
from metaopt_smt.encoders.te.heuristics.scheme import Encoded, Sampled
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.options import FLOW, OBJECTIVE, UTILIZATION
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Term
from metaopt_smt.solvers.search.ascent import Steps

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel
    from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
    from metaopt_smt.encoders.te.study import Study
    from metaopt_smt.solvers.engines.lp import Floats

_HERE = "metaopt_smt.encoders.te.objectives"
_ENTRIES = {FLOW: f"{_HERE}.total_flow.objective:TotalFlow", UTILIZATION: f"{_HERE}.utilization.objective:Utilization"}


def objective_named(name: object) -> Objective:
    objective: Objective = resolve(_ENTRIES[OBJECTIVE.check(name)])()
    return objective


class Scorer(Protocol):
    def __call__(self, volumes: Floats, least: float | None = None, /) -> float | None:
        """Estimates the objective at a point. None if the point is not allowed.

        With `least` it may be quicker and too low, and None also for a point that cannot reach that.
        """


class Objective(ABC):
    """Beside demands, a method takes the study as it is under their failures."""

    name: ClassVar[str]
    carries_all: ClassVar[bool]  # whether every demand must be carried whole

    # Its certificates.

    @abstractmethod
    def make_certificate(self, study: Study, demands: Demands) -> Json: ...

    @abstractmethod
    def check_certificate(self, study: Study, demands: Demands, certificate: Json) -> Score:
        """In exact arithmetic, without a solver. Raises CheckError if it is wrong."""

    @abstractmethod
    def ceiling(self, study: Study, demands: Demands, floor: Number | None) -> Number | None:
        """The most that this input is worth, where a certificate gives the least. None if a scheme refuses it.

        It may be quicker and too high, as long as it stays at or under the floor.
        """

    @abstractmethod
    def rough(self) -> Callable[[Study, Demands], float]:
        """Scores one matrix after another in floating point, where no side is a user's function."""

    @abstractmethod
    def check_bound(self, study: Study, bound: Bound) -> None:
        """Raises CheckError if it has a wrong certificate, or lacks one that it must have."""

    @abstractmethod
    def details(self, study: Study, witness: Witness, score: Score) -> Json: ...

    # Its LP and its direction on the constraint graph.

    @abstractmethod
    def model(self, study: Study, levels: Sequence[Number] | None) -> TrafficModel: ...

    @abstractmethod
    def encode_part(
        self, model: TrafficModel, name: str, capacities: Sequence[Term], demands: Mapping[Pair, Term]
    ) -> Term:
        """Add the follower for one part of a scheme, and return its value."""

    @abstractmethod
    def state_goal(self, model: TrafficModel, heuristic: Encoded, benchmark: Encoded) -> None:
        """Give the leader its objective, and add the cuts that hold for it."""

    # Its share of the searches.

    @abstractmethod
    def scorer(self, arrays: PairArrays) -> Scorer: ...

    @abstractmethod
    def ascent_obstacle(self, study: Study) -> str | None:
        """Why there are no `ascent_steps`, if that is so."""

    @abstractmethod
    def ascent_steps(self, arrays: PairArrays, seed: int, seconds_left: Callable[[], float]) -> Steps: ...

    @abstractmethod
    def exact_lanes(self, study: Study, workers: int) -> list[Lane]:
        """Lanes of its own that prove the worst case, if it has any for this question."""

    @abstractmethod
    def bound_lanes(self, study: Study) -> list[Lane]:
        """Lanes that only bound the objective."""

    def estimates(self, study: Study, sampled: Sampled, demands: Demands, deadline: float) -> Json:
        return {}

    # Its words and pictures.

    @abstractmethod
    def quantity(self, study: Study) -> str:
        """What the objective is called."""

    @abstractmethod
    def percent_base(self, study: Study) -> tuple[Number, str] | None: ...

    @abstractmethod
    def finding(self, study: Study, answer: Answer) -> str: ...

    def estimate_lines(self, study: Study, estimates: Json) -> list[str]:
        return []

    @abstractmethod
    def tables(self, study: Study, demands: Demands, answer: Answer) -> list[Grid]: ...

    @abstractmethod
    def terminal_tables(self, study: Study, answer: Answer) -> list[Grid]:
        """It takes the whole study, so that a long input need not be read."""

    @abstractmethod
    def pictures(self, study: Study, demands: Demands, answer: Answer) -> str: ...
