"""What a domain gives the portfolio: how to check an input, how to encode the question, and which lanes to run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

from metaopt_smt.domain.lanes import Abilities, Lane, Strategy, Tuning
from metaopt_smt.domain.series import Member, Series
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.errors import CheckError, one_of
from metaopt_smt.model.spec import Spec

if TYPE_CHECKING:
    from metaopt_smt.domain.shrinking import Shrinker

Json = dict[str, Any]
Sheet = list[list[Any]]  # a header and rows

ALL_INPUTS = "all inputs"
STOPPED_SHORT = (
    "the benchmark was not solved to its optimum in time, so its value is only the best found, "
    "and this input may be worse than shown"
)


@dataclass(frozen=True)
class Witness:
    """An input and the evidence for its gap, as a result file holds them."""

    input: Json
    certificate: Json


@dataclass(frozen=True)
class Score:
    """What a witness proves. A larger objective is a worse case."""

    objective: Number
    heuristic: Number | None = None
    benchmark: Number | None = None
    gap: Number | None = None


@dataclass(frozen=True)
class Bound:
    """No input within `scope` passes `value`, says `claimed_by`; `exact` is false if it used floating point."""

    value: Fraction
    scope: str
    claimed_by: str
    exact: bool
    # Where there is one, `verify` re-checks the bound from it. Each value is a list, so that parts of it can be joined.
    certificate: Json | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Encoding:
    spec: Spec
    # From a solver's values of the problem's variables. They may be rounded, and a follower's may be missing.
    witness: Callable[[Values], Witness]
    # Constraints that keep at least one input with an objective above the given value, if there is any.
    focus: Callable[[Number], list[Any]] | None = None
    # Expressions to search in place of variables that stand for functions' results.
    guesses: Mapping[Expr, Expr] = field(default_factory=dict)
    is_faithful: bool = True  # if not, a solver may propose inputs but claim nothing


class Space(Protocol):
    """The inputs as the black-box searches see them. Points are never changed in place."""

    dimensions: int

    def sample(self, rng: Random) -> Any: ...

    def neighbour(self, point: Any, rng: Random) -> Any: ...

    def score(self, point: Any) -> float | None:
        """An estimate of the objective, or None if the point is not allowed."""

    def witness(self, point: Any) -> Witness: ...

    def point_of(self, given: Json) -> Any:
        """The point nearest to an input, as a result holds it."""


class Patterns(Protocol):
    """The regular inputs of a space. A plan describes one with a few numbers, and is never changed in place."""

    @property
    def space(self) -> Space: ...

    def sample(self, rng: Random) -> Any: ...

    def neighbour(self, plan: Any, rng: Random) -> Any: ...

    def point(self, plan: Any) -> Any: ...

    def key(self, point: Any) -> Hashable:
        """The same for equal points."""

    def score(self, point: Any, least: float) -> float | None:
        """As the space's. For a point that cannot reach `least`, any lower figure will do."""


class Analysis(ABC):
    """One question about a heuristic. Pass it to `solve` or `evaluate`; its attributes and methods are not public."""

    domain: ClassVar[str]  # its name in the registry, and in result files
    strategies: ClassVar[Sequence[Strategy]]

    # Whether `read_input` ran out of time for the benchmark of the input that it has adapted this question to.
    is_stopped_short: bool = False

    @property
    def sign(self) -> int:
        """-1 if the user minimizes, and so sees the objective negated."""
        return 1

    @abstractmethod
    def to_json(self) -> Json:
        """All that `check` needs. `Domain.restore` reads it."""

    def functions(self) -> list[str]:
        """The names of a user's functions that stand for either side. A result holds their answers."""
        return []

    @property
    def format(self) -> int:
        """The earliest version of the result file that can hold the question."""
        return 2 if self.functions() else 1

    def fixed(self) -> Analysis:
        """The same question, but no size of it adapts to an input that `read_input` reads."""
        return self

    def saved_problem(self) -> Json:
        """For the result file."""
        return {"domain": self.domain} | self.to_json()

    @abstractmethod
    def check(self, witness: Witness) -> Score:
        """Score a witness in exact arithmetic and without a solver, or raise CheckError."""

    def check_bound(self, bound: Bound) -> None:
        """Raise CheckError if the bound's certificate does not show it, exactly and without a solver.

        As in a `Score`, a larger value is a worse case.
        """
        if bound.certificate is not None:
            raise CheckError("no bound of this kind of analysis has a certificate")

    def series(self, source: object) -> Series | None:
        """The inputs in a file or in Python data, in a domain where that can be several."""
        return None

    @abstractmethod
    def read_input(self, source: object, seconds: float) -> tuple[Analysis, Witness]:
        """Read an input from a file, Python or a `series`, and find its evidence. Default sizes adapt to it."""

    def rough_scorer(self) -> Callable[[Member], float] | None:
        """A quick estimate that ranks a long series, if there is one. It raises CheckError as `read_input` does."""
        return None

    def on_record(self) -> Series | None:
        """Measured inputs that the question allows. A search reports their worst, and starts from it."""
        return None

    @abstractmethod
    def encode(self, tuning: Tuning) -> Encoding: ...

    def model_obstacle(self) -> str | None:
        """Why `encode` has no model to give, if that is so."""
        return "a function of your own has no encoding" if self.functions() else None

    @abstractmethod
    def model_size(self) -> int:
        """Roughly how many non-zeros the encoding would have, without building it."""

    @abstractmethod
    def space(self) -> Space: ...

    def patterns(self) -> Patterns:
        """Only a domain that offers the blocks lane needs them."""
        raise NotImplementedError

    @classmethod
    def strategy(cls, name: object) -> Strategy:
        by_name = {strategy.name: strategy for strategy in cls.strategies}
        return by_name[one_of(name, by_name, "strategy")]

    def lanes(self, strategy: str, tuning: Tuning, workers: int) -> list[Lane]:
        return self.strategy(strategy).lanes(self, tuning, workers)

    def check_searchable(self) -> None:  # noqa: B027
        """Refuse a question that can score a given input, but has no worst one."""

    def check_tuning(self, tuning: Tuning) -> None:  # noqa: B027
        """Refuse a value that a lane would fail on."""

    @abstractmethod
    def portfolio(self, tuning: Tuning, workers: int) -> list[Lane]:
        """The lanes to run when the user names none, the most promising first."""

    @abstractmethod
    def challenger(self) -> Lane:
        """The lane that tries to refute a proof. The proof counts once this lane is done."""

    @abstractmethod
    def simplify(self, shrinker: Shrinker) -> None:
        """Offer the shrinker ever simpler witnesses, going on from each that it accepts."""

    @abstractmethod
    def sheet(self, given: Json) -> Sheet:
        """An input as a table, in a form that `read_input` reads back."""

    def rewrite_for(self, engine: Abilities, tuning: Tuning) -> str:
        """The name of the rewrite that this engine's model gets."""
        return "kkt" if tuning.rewrite == "auto" else tuning.rewrite

    @property
    def shortfall(self) -> str | None:
        """If a witness can show less than its input is worth, the note for when `finish_benchmark` fails."""
        return None

    def finish_benchmark(self, witness: Witness, seconds: float) -> tuple[Witness, bool]:
        """The same input with the benchmark solved again, and whether that reached its optimum."""
        return witness, True

    def doubt_on_rerun(self, digests: Sequence[Any], is_open: Callable[[], bool]) -> str | None:
        """Run the user's functions again on the inputs that a lane ran. Says why its proof must not count, if so."""
        return None

    def constructions(self) -> list[Witness]:
        """Inputs that theory says are bad. They start the default portfolio."""
        return []

    def simple_witnesses(self, seconds_left: Callable[[], float]) -> Iterable[Callable[[], Witness]]:
        """Ways to make a first witness. A lane that knows of none tries them in order, until one passes its check."""
        return ()

    def suitability(self) -> list[str]:
        """For `--verbose`: which strategies suit the question, and why."""
        return []

    def search_notes(self) -> list[str]:
        """What the result of a search should say."""
        return []

    def remarks(self) -> list[str]:
        """What every result of this analysis should say."""
        return []

    def details(self, witness: Witness, score: Score) -> Json:
        """Figures that follow from a checked witness and help to read it. `verify` recomputes them."""
        return {}

    def estimate_seconds(self, time_limit: float) -> float:
        """How much of the time limit to keep for `estimates`."""
        return 0

    def estimates(self, witness: Witness, deadline: float) -> Json:
        """Figures about the final witness that are not certified."""
        return {}


class Saveable(Protocol):
    def to_json(self) -> Json: ...


S = TypeVar("S", bound=Saveable)


@dataclass(frozen=True)
class StudyAnalysis(Analysis, Generic[S]):
    """An analysis whose question is one frozen record of parameters, its study."""

    study: S
    notes: tuple[str, ...] = ()  # what was assumed in reading it
    code_page: str | None = None  # of input files
    adapts: frozenset[str] = frozenset()  # the options that were left out, and so follow a given input

    def to_json(self) -> Json:
        return self.study.to_json()

    def fixed(self) -> Analysis:
        return replace(self, adapts=frozenset())

    def remarks(self) -> list[str]:
        return list(self.notes)
