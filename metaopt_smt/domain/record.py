"""What a result holds beyond its public figures, as objects. A part of the wrong shape raises when it is read."""

from dataclasses import dataclass
from fractions import Fraction

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound, Json, Witness
from metaopt_smt.domain.presenter import Answer
from metaopt_smt.domain.result import Result, bound_from_json, data_of
from metaopt_smt.graph.exact import Number, parse, tidy


@dataclass(frozen=True)
class Claim:
    """A status, and the input that it is about."""

    status: str
    objective: Number | None
    witness: Witness | None

    @property
    def is_proved(self) -> bool:
        return self.status in ("optimal", "infeasible")


@dataclass(frozen=True)
class Improvement:
    seconds: float
    lane: str
    objective: Number


@dataclass(frozen=True)
class BoundStep:
    seconds: float
    lane: str
    bound: Bound


@dataclass(frozen=True)
class LaneFate:
    lane: str
    state: str
    reason: str


@dataclass(frozen=True)
class Run:
    stopped: str | None
    seconds: float
    time_limit: float | None
    workers: int | None
    seed: int | None
    version: str | None


def _claim(data: Json) -> Claim:
    if data["input"] is None:
        return Claim(data["status"], None, None)
    return Claim(data["status"], parse(data["objective"], "the objective"), Witness(data["input"], data["certificate"]))


def _tidied(figure: Fraction | None) -> Number | None:
    return None if figure is None else tidy(figure)


class Record:
    def __init__(self, result: Result) -> None:
        self.result, self._data = result, data_of(result)

    @property
    def problem(self) -> Json:
        """As `Analysis.saved_problem` wrote it."""
        return dict(self._data["problem"])

    @property
    def format(self) -> int:
        return int(self._data["format"])

    @property
    def domain(self) -> object:
        return self.problem.get("domain")

    @property
    def answer(self) -> Answer | None:
        claim, result = _claim(self._data), self.result
        if claim.witness is None or claim.objective is None:
            return None
        sides = _tidied(result.heuristic), _tidied(result.benchmark)
        proof = next((bound.certificate for bound in self.bounds if bound.certificate is not None), None)
        return Answer(claim.witness, claim.objective, *sides, self._data["details"], proof)

    @property
    def gap_percent(self) -> float | None:
        """Where the domain gives one."""
        percent: float | None = self._data["details"].get("gap_percent")
        return percent

    @property
    def original(self) -> Claim | None:
        """From before the input was simplified."""
        return _claim(self._data["original"]) if self._data["original"] else None

    @property
    def proof(self) -> Claim | None:
        """What is proved, if anything. A simplified input can be less bad than the proved one."""
        found = self.original or _claim(self._data)
        return found if found.is_proved else None

    @property
    def bounds(self) -> list[Bound]:
        """The best first."""
        return [bound_from_json(bound) for bound in self._data["bounds"]]

    @property
    def has_certified_proof(self) -> bool:
        """Whether what is proved follows from a bound's certificate, which `verify` checks."""
        claim = self.proof
        return claim is not None and any(b.certificate is not None and b.value == claim.objective for b in self.bounds)

    @property
    def bound_on_all_inputs(self) -> Fraction | None:
        bound = self.result.upper_bound
        return bound.value if bound and bound.scope == ALL_INPUTS else None

    @property
    def estimates(self) -> Json:
        return dict(self._data.get("estimates", {}))

    @property
    def history(self) -> list[Improvement]:
        return [Improvement(e["seconds"], e["lane"], parse(e["gap"], "a gap")) for e in self._data["history"]]

    @property
    def bound_history(self) -> list[BoundStep]:
        return [BoundStep(e["seconds"], e["lane"], bound_from_json(e)) for e in self._data.get("bound_history", [])]

    @property
    def run(self) -> Run:
        run = self._data.get("run", {})
        settings = (run.get(key) for key in ("time_limit", "workers", "seed", "version"))
        return Run(run.get("stopped"), run.get("seconds", 0), *settings)

    @property
    def lanes(self) -> list[LaneFate]:
        return [LaneFate(e["lane"], e["state"], e["reason"]) for e in self._data.get("run", {}).get("lanes", [])]

    def add_note(self, text: str) -> None:
        self._data["notes"].append(text)
