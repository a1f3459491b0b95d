"""The black-box searches' inputs, scored on the matrices."""

import math
from itertools import chain

import numpy as np

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.custom.answering import Answering
from metaopt_smt.encoders.custom.linear.matrices import Matrices
from metaopt_smt.encoders.custom.linear.regimes import Place
from metaopt_smt.encoders.custom.linear.repair import witness_near
from metaopt_smt.encoders.custom.linear.scoring import Scorer
from metaopt_smt.encoders.custom.space import InputSpace
from metaopt_smt.model.spec import Spec


class MatrixSpace(InputSpace):
    """A value that lies in no regime stands for the nearest that does."""

    def __init__(self, spec: Spec, answering: Answering, matrices: Matrices) -> None:
        super().__init__(spec, answering)
        self.matrices, self.scorer = matrices, Scorer(matrices, lambda: math.inf)
        axes = [(x, float(low), float(step)) for (low, step, _), members in self.groups for x in members]
        position = {x: at for at, (x, _, _) in enumerate(axes)}
        self._order = np.array([position[x] for x in spec.inputs], int)
        self._lows, self._steps = (np.array([axis[part] for axis in axes]) for part in (1, 2))

    def _place(self, point: list[list[int]]) -> Place:
        values = self._lows + self._steps * np.fromiter(chain.from_iterable(point), float)
        return self.matrices.regimes.place_of(values[self._order])

    def score(self, point: list[list[int]]) -> float | None:
        scored = self.scorer.score(self._place(point))
        return None if scored is None else scored.objective

    def witness(self, point: list[list[int]]) -> Witness:
        return witness_near(self._place(point), self.matrices, self.answering.lps, math.inf)
