"""One leaf of a certificate: a game with ranges for its prices, and the lowest bound that has been found for it."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from metaopt_smt.domain.analysis import Json
from metaopt_smt.graph.exact import Number, divide
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.engines.pdlp import FirstOrder
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.lifted.products import FirstDegree
from metaopt_smt.solvers.search.lifted.program import LiftedProgram
from metaopt_smt.solvers.search.lifted.room import Room
from metaopt_smt.verify.lifted.bilinear import Bilinear, Ranges, range_of
from metaopt_smt.verify.lifted.certificate import leaf_bound, packed
from metaopt_smt.verify.lifted.game import Game

_SCALE = 10**6
# An exact vertex is sought only in an LP with up to this many entries, and is kept only if its numbers are this short.
_MOST_FOR_A_VERTEX, _LARGEST_SCALE = 300_000, 10**500
# The last round leaves time for its check: this many times the core-seconds that that takes, as lanes take turns.
_SLOWDOWN, _LAST_SECONDS = 2, 0.3


@dataclass
class Node:
    game: Game
    ranges: Ranges = field(default_factory=dict)
    products: type[FirstDegree] = FirstDegree
    point: tuple[Floats, Floats] | None = None  # where the solver was with those products
    bound: Fraction | float = math.inf
    leaf: str = ""
    price: int | None = None  # the one to split next
    halves: tuple[Node, Node] | None = None
    is_polished: bool = False

    def leaves(self) -> list[Node]:
        return [self] if self.halves is None else [leaf for half in self.halves for leaf in half.leaves()]

    def tree(self) -> Json | str:
        if self.halves is None:
            return self.leaf
        below, above = (half.tree() for half in self.halves)
        return {"price": self.price, "at": str(self._split_range()[1]), "below": below, "above": above}

    def _split_range(self) -> tuple[Number, Number, Number]:
        assert self.price is not None
        low, high = range_of(self.game, self.ranges, self.price)
        return low, divide(low + high, 2), high

    def split(self) -> tuple[Node, Node]:
        assert self.price is not None
        low, middle, high = self._split_range()
        below, above = ({**self.ranges, self.price: span} for span in ((low, middle), (middle, high)))
        return Node(self.game, below, self.products, self.point), Node(self.game, above, self.products, self.point)

    def solve(self, context: Context, products: type[FirstDegree]) -> Iterator[None]:
        """It yields after each gain. Raises NoRoomError."""
        started = time.process_time()
        lifted = self._program(context, products)
        solver = FirstOrder(lifted.program, context.threads, self.point if products is self.products else None)
        self.products, checking = products, time.process_time() - started
        for steps in products.rounds:
            if (seconds := context.seconds_left() - _SLOWDOWN * checking - _LAST_SECONDS) <= 0:
                return
            solver.advance(steps, seconds)
            self.point, self.price = (solver.x, solver.duals), lifted.loosest_price(solver.x)
            started, scale = time.process_time(), _SCALE * lifted.spread
            if self._offer(lifted, [round(dual * scale) for dual in solver.duals.tolist()], scale):
                yield
            checking = time.process_time() - started
            if solver.is_solved or math.isclose(self.bound, lifted.worth(solver.x), rel_tol=products.tolerance):
                return

    def polish(self, context: Context) -> None:
        """Only the duals of a vertex can give a bound that meets the gap exactly."""
        self.is_polished = True
        lifted = self._program(context, self.products)
        if lifted.program.matrix.nnz > _MOST_FOR_A_VERTEX:
            return
        if (duals := lifted.program.exact_duals(lifted.size, context.seconds_left())) is not None:
            scale = math.lcm(*{dual.denominator for dual in duals}) * lifted.form.grain
            if scale < _LARGEST_SCALE:
                self._offer(lifted, [int(dual * scale) for dual in duals], scale)

    def _program(self, context: Context, products: type[FirstDegree]) -> LiftedProgram:
        try:
            return LiftedProgram(products(Bilinear(self.game, self.ranges)), Room(context.seconds_left()))
        except OverflowError:
            raise UnsupportedError("its numbers are too far apart for floating point") from None

    def _offer(self, lifted: LiftedProgram, multipliers: list[int], scale: int) -> bool:
        """The verifier's own check says what they are worth."""
        leaf = lifted.leaf(multipliers, scale)
        if (bound := leaf_bound(lifted.form, leaf)) >= self.bound:
            return False
        self.bound, self.leaf = bound, packed(leaf)
        return True
