"""Choosing who finds the followers' answers to an input: exact LPs where the model allows, and else Z3 or CP-SAT."""

from __future__ import annotations

import time
from collections.abc import Collection
from functools import cached_property
from typing import TYPE_CHECKING

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.custom.completion import Completion
from metaopt_smt.encoders.custom.linear.reading import Reading
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number
from metaopt_smt.model.errors import CheckError, UnansweredError
from metaopt_smt.model.spec import Spec
from metaopt_smt.solvers.engines.catalog import Z3

if TYPE_CHECKING:
    from metaopt_smt.encoders.custom.linear.answers import Answers

# Up to this many terms, Z3 has answered before SciPy would have loaded.
_TINY = 200
_USUAL_SECONDS, _LP_SECONDS = 5, 120


class Answering:
    def __init__(self, spec: Spec, reading: Reading, certified: Collection[str], size: int) -> None:
        self.spec, self.reading, self.certified = spec, reading, certified
        self.uses_lps = reading.programs is not None and size > _TINY
        self._suits_z3 = not self.uses_lps or size <= Z3.largest_model
        self._is_hard = False  # Z3 has been too slow
        self.is_settled = True  # whether the last witness is known to be the best for its input

    @cached_property
    def lps(self) -> Answers:
        from metaopt_smt.encoders.custom.linear.answers import Answers

        assert self.reading.programs is not None
        return Answers(self.spec, self.reading.programs, self.certified)

    @cached_property
    def _completion(self) -> Completion:
        return Completion(self.spec)

    def witness(self, given: Values, seconds: float | None = None) -> Witness:
        """The answers that suit the leader best, if they can be found in time."""
        if not self.uses_lps:
            return self._by_z3(given, seconds)
        if not self.reading.has_ties:
            return self._by_lps(given, seconds)
        if self._suits_z3 and (seconds is not None or not self._is_hard):
            try:
                return self._by_z3(given, None if seconds is None else seconds / 2)
            except CheckError:
                if self.is_settled:
                    raise
                self._is_hard = True
        self.is_settled = False
        return self.any_witness(given, seconds)

    def improved(self, given: Values, seconds: float, known: tuple[Witness, Number]) -> Witness:
        """As `witness`, if one for the same input is known, with its objective."""
        return self.witness(given, seconds) if self.uses_lps else self._by_z3(given, seconds, known)

    def any_witness(self, given: Values, seconds: float | None = None) -> Witness:
        """Sooner, as ties fall as they may and floating point may refuse the input."""
        if not self.uses_lps:
            return self._by_z3(given, seconds)
        return self.lps.witness({x: given[x] for x in self.spec.inputs}, _LP_SECONDS if seconds is None else seconds)

    def _by_lps(self, given: Values, seconds: float | None) -> Witness:
        started, self.is_settled = time.monotonic(), True
        try:
            return self.any_witness(given, seconds)
        except UnansweredError:
            if not self._suits_z3:
                raise
            witness = self._by_z3(given, None if seconds is None else seconds + started - time.monotonic())
            if not self.is_settled and seconds is None:  # in a search, nobody would be told that it may fall short
                raise
            return witness

    def _by_z3(self, given: Values, seconds: float | None, known: tuple[Witness, Number] | None = None) -> Witness:
        try:
            return self._completion.witness(given, _USUAL_SECONDS if seconds is None else seconds, known)
        finally:
            self.is_settled = self._completion.is_settled
