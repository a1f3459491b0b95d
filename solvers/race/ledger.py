"""What the race has established. This is the one place that decides a result's status."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from metaopt_smt.domain.analysis import ALL_INPUTS, Analysis, Bound, Json, Score, Witness
from metaopt_smt.domain.result import FIGURES, Result, bound_to_json, checksum
from metaopt_smt.graph.exact import Number, absolute, show
from metaopt_smt.solvers.search.messages import BoundPart, NoInput
from metaopt_smt.version import VERSION

# How far a floating-point solver's bound may be off, as a share of its size (or of 1, if that is larger).
_NOISE = Fraction(1, 10**5)


@dataclass
class Ledger:
    analysis: Analysis
    witness: Witness | None = None
    score: Score | None = None
    found_by: str | None = None
    notes: list[str] = field(default_factory=list)
    history: list[Json] = field(default_factory=list)
    original: Json | None = None
    is_challenged: bool = False  # a proof counts only once this is set
    is_finished: bool = False  # the benchmark is known to be at its optimum on the witness
    _bound_history: list[Json] = field(default_factory=list)
    # The lowest of each lane and scope, with a certificate and without.
    _bounds: dict[tuple[str, str, bool], Bound] = field(default_factory=dict)
    _parts: dict[str, dict[int, Bound]] = field(default_factory=dict)  # by strategy and number
    _no_input: dict[str, NoInput] = field(default_factory=dict)
    _distrusted: set[str] = field(default_factory=set)
    _doubted: bool = False

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def beats(self, objective: object) -> bool:
        return self.score is None or self.score.objective < objective  # type: ignore[operator]

    def record(self, witness: Witness, score: Score, strategy: str, seconds: float) -> None:
        """Take a checked witness as the best."""
        self.witness, self.score, self.found_by, self.is_finished = witness, score, strategy, False
        self.history.append(
            {"seconds": round(seconds, 3), "gap": str(self.analysis.sign * score.objective), "lane": strategy}
        )
        self._drop_refuted()

    def simplified(self, witness: Witness, score: Score, keep: Number, finished: bool) -> None:
        """Put a simpler witness first. The one that was found stays in the result."""
        assert self.witness is not None and self.score is not None
        sign = self.analysis.sign
        self.original = {"objective": str(sign * self.score.objective), "status": self.status, "keep": str(keep)}
        self.original |= {"input": self.witness.input, "certificate": self.witness.certificate}
        if not finished:
            self.note("simplifying stopped early; more time would shrink the input further")
        self.replace(witness, score, self.is_finished and witness is self.witness)

    def replace(self, witness: Witness, score: Score, is_finished: bool) -> None:
        self.witness, self.score, self.is_finished = witness, score, is_finished
        self._drop_refuted()

    def record_bound(self, lane: str, bound: Bound, seconds: float) -> None:
        old = self._bounds.get(key := (lane, bound.scope, bound.certificate is not None))
        if not self._doubted and lane not in self._distrusted and (old is None or bound.value < old.value):
            self._bounds[key] = bound
            self._bound_history.append(
                {"seconds": round(seconds, 3), "lane": lane} | bound_to_json(bound, self.analysis.sign)
            )
            self._drop_refuted()

    def record_part(self, strategy: str, part: BoundPart, seconds: float) -> None:
        parts = self._parts.setdefault(strategy, {})
        parts[part.number] = part.bound
        if parts.keys() != set(range(part.count)):
            return
        joined: Json = {}
        for number in range(part.count):
            for key, entries in (parts[number].certificate or {}).items():
                joined.setdefault(key, []).extend(entries)
        whole = replace(part.bound, value=max(bound.value for bound in parts.values()), certificate=joined)
        self.record_bound(strategy, whole, seconds)
        # The verifier has passed each part's certificate in its lane, and that needs no solver to be right.
        self.is_challenged |= self.score is not None and whole.value == self.score.objective

    def no_input(self, lane: str, claim: NoInput) -> None:
        if not self._doubted and lane not in self._distrusted:
            self._no_input[lane] = claim
            self._drop_refuted()

    def distrust(self, lane: str, reason: str) -> None:
        """Forget every bound of a lane that has been caught out, and take no more from it."""
        self.note(f"warning: {lane} {reason}; its bounds are ignored")
        self._distrusted.add(lane)
        self._bounds = {key: bound for key, bound in self._bounds.items() if key[0] != lane}
        self._bound_history = [entry for entry in self._bound_history if entry["lane"] != lane]
        self._no_input.pop(lane, None)

    def doubt(self, reason: str) -> None:
        if not self._doubted:
            self.note(f"warning: {reason}; no bound is reported")
        self._doubted, self._bounds, self._bound_history, self._no_input = True, {}, [], {}

    def _drop_refuted(self) -> None:
        if self.score is None:
            return
        for key, bound in list(self._bounds.items()):
            if bound.value < self.score.objective and bound.scope == ALL_INPUTS:
                self.distrust(
                    key[0], f"claimed the bound {show(self.analysis.sign * bound.value)}, which a verified input passes"
                )
            elif bound.value < self.score.objective:
                self._bounds.pop(key, None)  # true of its smaller space, and no longer of interest
        for lane, claim in list(self._no_input.items()):
            if claim.scope == ALL_INPUTS:
                self.distrust(lane, "claimed that no input is allowed, but one is verified")

    def _ranked_bounds(self) -> list[Bound]:
        """Bounds over all inputs first, then the lowest, and then one with a certificate.

        One in floating point must be lower by more than noise.
        """

        def rank(bound: Bound) -> tuple[bool, Number, bool]:
            noise = 0 if bound.exact else _NOISE * max(1, absolute(bound.value))
            return bound.scope != ALL_INPUTS, bound.value + noise, bound.certificate is None

        return sorted(dict.fromkeys(self._bounds.values()), key=rank)

    @property
    def bound(self) -> Bound | None:
        return next(iter(self._ranked_bounds()), None)

    def is_closed(self, exact: bool) -> bool:
        """Whether a lane says, in exact arithmetic or in floating point, that no input beats the best."""
        if self.score is None:
            return any((claim.exact, claim.scope) == (exact, ALL_INPUTS) for claim in self._no_input.values())
        wanted = exact, ALL_INPUTS, self.score.objective
        return any((bound.exact, bound.scope, bound.value) == wanted for bound in self._bounds.values())

    @property
    def has_proof(self) -> bool:
        return self.is_closed(exact=True)

    @property
    def status(self) -> str:
        if self.has_proof and self.is_challenged:
            return "infeasible" if self.score is None else "optimal"
        return "unknown" if self.score is None else "feasible"

    @property
    def may_be_short(self) -> bool:
        """A better answer of the benchmark would pass a proof's bound."""
        return (
            self.score is not None and not (self.is_finished or self.has_proof) and self.analysis.shortfall is not None
        )

    def _caveats(self) -> list[str]:
        return [str(self.analysis.shortfall)] if self.may_be_short else []

    def result(self, run: Json, estimates: Json | None = None) -> Result:
        analysis, witness, score, bound = self.analysis, self.witness, self.score, self.bound
        figures = (
            (analysis.sign * score.objective, score.heuristic, score.benchmark, score.gap) if score else (None,) * 4
        )
        claims = [
            f"{c.claimed_by} finds no allowed input ({c.scope}; {'exact' if c.exact else 'floating point'})"
            for c in self._no_input.values()
        ]
        data: Json = {
            "format": analysis.format,
            "status": self.status,
            **{key: None if value is None else str(value) for key, value in zip(FIGURES, figures, strict=True)},
            "upper_bound": bound and bound_to_json(bound, analysis.sign),
            "bounds": [bound_to_json(other, analysis.sign, with_certificate=True) for other in self._ranked_bounds()],
            "found_by": self.found_by,
            "details": analysis.details(witness, score) if witness and score else {},
            "estimates": estimates or {},
            "notes": [*analysis.remarks(), *self.notes, *(self._caveats() if score else claims)],
            "run": {"version": VERSION} | run,
            "history": list(self.history),
            "bound_history": list(self._bound_history),
            "problem": analysis.saved_problem(),
            "input": witness and witness.input,
            "certificate": witness and witness.certificate,
            "original": self.original,
        }
        return Result(data | {"checksum": checksum(data)})
