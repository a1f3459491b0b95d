"""Lowering the lifted bound round after round: products of the first degree, then of the second, and then branching."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound
from metaopt_smt.graph.exact import absolute
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.lifted.leaves import Node
from metaopt_smt.solvers.search.lifted.products import FirstDegree, SecondDegree
from metaopt_smt.solvers.search.lifted.room import NoRoomError
from metaopt_smt.solvers.search.messages import NewBound
from metaopt_smt.verify.lifted.certificate import LIFTED, certificate_of
from metaopt_smt.verify.lifted.game import Covers

SKIPPED = f"{LIFTED}, which gives a tighter bound, was skipped"
# A bound that is this near the gap, as a share of that or of the least gain, is left to an exact vertex.
_MET = 1e-3
# Branching ends when twice as many leaves have gained less than this share, or the certificate has this many bytes.
_LEAST_GAIN, _MOST_BYTES = 2e-3, 12_000_000


class Rounds:
    def __init__(self, context: Context, known: Fraction | float = math.inf) -> None:
        """Only bounds below the known one are claimed."""
        self.context, self.bound = context, known
        self._cover, self._roots = 0, list[Node]()

    def begin(self, covers: Covers, first: int = 0) -> None:
        """Solve the covers from that number on at the first degree, and keep the lowest. Raises NoRoomError."""
        tried = []
        for self._cover, games in enumerate(covers[first:], first):
            self._roots = [Node(game) for game in games]
            for root in self._roots:
                self._follow(root.solve(self.context, FirstDegree))
            tried.append((self._worst().bound, self._cover, self._roots))
        _, self._cover, self._roots = min(tried)

    def push_on(self) -> None:
        """Until the bound meets the gap or stops falling, or the time is up."""
        has_room, bounds = True, {}  # by the number of leaves
        with suppress(NoRoomError):
            while self.context.seconds_left() > 0 and (worst := self._worst()).leaf:
                if self._is_met(worst):
                    if worst.is_polished or worst.bound == self.context.cutoff():
                        return
                    worst.polish(self.context)
                    self._claim()
                elif has_room and worst.products is FirstDegree:
                    has_room = self._raise_degree(worst)
                else:
                    count = len(self._leaves())
                    bounds[count] = float(worst.bound)
                    is_slow = count >= 4 and math.isclose(
                        bounds.get(count // 2, math.inf), bounds[count], rel_tol=_LEAST_GAIN
                    )
                    if is_slow or worst.price is None or not self._split(worst):
                        return

    def _leaves(self) -> Sequence[Node]:
        return [leaf for root in self._roots for leaf in root.leaves()]

    def _worst(self) -> Node:
        return max(self._leaves(), key=lambda leaf: leaf.bound)

    def _is_met(self, node: Node) -> bool:
        gap = self.context.cutoff()
        return gap is not None and node.bound - gap <= _MET * max(absolute(gap), node.game.least_gain)

    def _raise_degree(self, node: Node) -> bool:
        try:
            self._follow(node.solve(self.context, SecondDegree))
        except NoRoomError as error:
            self.context.detail(f"{LIFTED} stays at the first degree, as of the second {error}")
            return False
        return True

    def _split(self, node: Node) -> bool:
        if sum(len(leaf.leaf) for leaf in self._leaves()) + len(node.leaf) > _MOST_BYTES:
            return False
        halves = node.split()
        for half in halves:
            self._follow(half.solve(self.context, node.products))
        node.halves, node.point = halves, None
        self._claim()
        return True

    def _follow(self, gains: Iterator[None]) -> None:
        for _ in gains:
            self._claim()

    def _claim(self) -> None:
        worst = self._worst()
        if worst.bound < self.bound:
            self.bound = Fraction(worst.bound)
            certificate = certificate_of(self._cover, [root.tree() for root in self._roots])
            self.context.send(NewBound(Bound(self.bound, ALL_INPUTS, LIFTED, True, certificate)))
            degree, leaves = worst.products.degree, len(self._leaves())
            self.context.detail(f"{LIFTED} gives {float(self.bound):.6g} at degree {degree}, leaves: {leaves}")
