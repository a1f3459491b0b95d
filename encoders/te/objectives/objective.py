"""What an objective provides. A scheme says which routing problems it poses, and the objective what they are worth."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from metaopt_smt.domain.analysis import Json, Score
from metaopt_smt.domain.presenter import Answer
from metaopt_smt.encoders.te.heuristics.scheme import Encoded, Sampled
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Term
from metaopt_smt.solvers.search.ascent import Steps

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel
    from metaopt_smt.encoders.te.search.pair_arrays import PairArrays
    from metaopt_smt.encoders.te.study import Study
    from metaopt_smt.solvers.engines.lp import Floats
    from metaopt_smt.solvers.search.context import Context


class TolledSteps(Steps, Protocol):
    """Steps that can also thin an input out."""

    def best_input(self, prices: Any, toll: float = 0) -> Any | None:
        """Each demand costs up to the toll."""

    def count_demands(self, point: Any) -> int: ...


class Scorer(Protocol):
    def __call__(self, volumes: Floats, least: float | None = None, /) -> float | None:
        """Estimates the objective at a point. None if the point is not allowed.

        With `least` it may be quicker and too low, and None also for a point that cannot reach that.
        """


class Objective(ABC):
    # Its certificate.

    @abstractmethod
    def make_certificate(self, study: Study, demands: Demands) -> Json: ...

    @abstractmethod
    def check_certificate(self, study: Study, demands: Demands, certificate: Json) -> Score:
        """In exact arithmetic, without a solver. Raises CheckError if it is wrong."""

    @abstractmethod
    def details(self, network: Network, score: Score) -> Json: ...

    # Its LP and its direction on the constraint graph.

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
    def ascent_steps(self, arrays: PairArrays, seed: int, seconds_left: Callable[[], float]) -> TolledSteps:
        """Both schemes must be `Priced`."""

    @abstractmethod
    def claim_bounds(self, context: Context, study: Study) -> None:
        """The work of the bound lane."""

    @abstractmethod
    def estimates(self, study: Study, sampled: Sampled, demands: Demands, deadline: float) -> Json: ...

    # Its words and pictures.

    @abstractmethod
    def percent_base(self, network: Network) -> tuple[Number, str] | None: ...

    @abstractmethod
    def finding(self, study: Study, answer: Answer) -> str: ...

    @abstractmethod
    def estimate_lines(self, study: Study, estimates: Json) -> list[str]: ...

    @abstractmethod
    def pictures(self, study: Study, demands: Demands) -> str: ...
