"""The LP whose duals are a certificate of the lifted bound.

Each monomial becomes a column: once for the base, and once for each corner, where it is multiplied by the corner's
weight. Each product becomes a row, and further rows make a block's corners add up to the base.
"""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csc_matrix

from metaopt_smt.domain.analysis import Json
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.engines.pdlp import BoxedProgram
from metaopt_smt.solvers.search.lifted.products import FirstDegree
from metaopt_smt.solvers.search.lifted.room import Room
from metaopt_smt.verify.lifted.bilinear import Term
from metaopt_smt.verify.lifted.polynomials import Factors, Monomial, Polynomial, expanded, times

Columns = dict[Monomial, int]

# Once the matrix fills this share of the room, the blocks so far are taken to tell its whole size.
_TELLING = 0.15


@dataclass
class _Block:
    """Where a block's part of the certificate is among the rows."""

    held: list[int]
    corners: list[list[tuple[int, int, Factors]]] = field(default_factory=list)  # a row, with its fact and factors
    shifts: list[tuple[Monomial, int, int | None]] = field(default_factory=list)  # from one row, less another


class LiftedProgram:
    def __init__(self, products: FirstDegree, room: Room) -> None:
        """Raises NoRoomError."""
        self.products, self.form = products, products.form
        # The LP counts in this many of the form's units.
        self.size = max(1, self.form.largest)
        self._costs, self._rhs, self._equalities = array("d"), array("d"), list[int]()
        self._rows, self._columns, self._values = array("i"), array("i"), array("d")
        self._limits: dict[tuple[int, Factors], int] = {}
        self._blocks: list[_Block] = []
        self._views = array("i")  # for each price at each corner: its variable, its column, and the weight's column
        self.base: Columns = {}
        # How many times the objective's numbers those of a row can be. Its multiplier needs as many more digits.
        self.spread = 1 + max(map(abs, self.form.limits)) // self.size // 100
        for monomial, coefficient in self.form.base.items():
            if monomial:
                self._costs[self._column(self.base, monomial)] = coefficient / self.size
        for done, terms in enumerate(self.form.blocks(), 1):
            self._add_block(terms)
            if len(self._values) > _TELLING * room.entries:
                room.check(len(self._values) * len(self.form.game.blocks) / done)
        is_equality = np.zeros(len(self._rhs), bool)
        is_equality[self._equalities] = True
        matrix = csc_matrix((self._values, (self._rows, self._columns)), (len(self._rhs), len(self._costs)))
        self.program = BoxedProgram(np.array(self._costs), matrix, np.array(self._rhs), is_equality)
        del self._rows, self._columns, self._values

    def _column(self, columns: Columns, monomial: Monomial) -> int:
        if (column := columns.get(monomial)) is None:
            column = columns[monomial] = len(self._costs)
            self._costs.append(0)
        return column

    def _row(self, rhs: float, entries: Iterable[tuple[int, float]] = (), is_equality: bool = False) -> int:
        row = len(self._rhs)
        self._rhs.append(rhs)
        if is_equality:
            self._equalities.append(row)
        for column, value in entries:
            self._rows.append(row)
            self._columns.append(column)
            self._values.append(value)
        return row

    def _put(self, row: int, columns: Columns, polynomial: Polynomial, weight: int) -> None:
        for monomial, coefficient in polynomial.items():
            self._rows.append(row)
            self._columns.append(self._column(columns, monomial))
            self._values.append(weight * coefficient / self.size)

    def _limit_row(self, limit: int, factors: Factors) -> int:
        key = limit, factors
        if (row := self._limits.get(key)) is None:
            polynomial, most = dict(expanded(factors)), self.form.limits[limit]
            row = self._limits[key] = self._row(polynomial.pop((), 0) * most / self.size)
            self._put(row, self.base, polynomial, -most)
        return row

    def _add_block(self, terms: Sequence[Term]) -> None:
        self._blocks.append(block := _Block(self.products.held(terms)))
        charges = {
            limit: [(self._limit_row(limit, f), expanded(f)) for f in self.products.of_limit(limit, block.held)]
            for limit in {limit for term in terms for limit in term.uses}
        }
        corners = []
        for term in terms:
            corners.append(columns := Columns())
            for monomial, coefficient in term.value.items():
                self._costs[self._column(columns, monomial)] = coefficient / self.size
            for limit, amount in term.uses.items():
                for row, polynomial in charges[limit]:
                    self._put(row, columns, polynomial, amount)
            block.corners.append(rows := [])
            for fact, factors in self.products.of_term(term, block.held):
                rows.append((row := self._row(0), fact, factors))
                self._put(row, columns, times(term.facts[fact], factors), -1)
        self._join(block, corners)

    def _join(self, block: _Block, corners: Sequence[Columns]) -> None:
        """A corner without a column for a monomial may give it any value."""
        self._row(1, [(columns[()], 1) for columns in corners], is_equality=True)
        holders: dict[Monomial, list[Columns]] = {}
        for columns in corners:
            for monomial, column in columns.items():
                if monomial and monomial[-1] <= self.form.prices:
                    holders.setdefault(monomial, []).append(columns)
                    if len(monomial) == 1:
                        self._row(0, [(column, 1), (columns[()], -1)])
                        self._views.extend((monomial[0], column, columns[()]))
        for monomial, some in holders.items():
            excess = [(self._column(self.base, monomial), -1), *((columns[monomial], 1) for columns in some)]
            at_most, at_least = self._row(0, excess, is_equality=len(some) == len(corners)), None
            if len(some) < len(corners):
                weights = [(columns[()], 1) for columns in some]
                at_least = self._row(1, [*weights, *((column, -value) for column, value in excess)])
            block.shifts.append((monomial, at_most, at_least))

    def worth(self, x: Floats) -> float:
        """The objective, in the game's unit."""
        return float(self.program.costs @ x * self.size + self.form.base[()]) * float(self.form.unit)

    def loosest_price(self, x: Floats) -> int | None:
        """The capacity on whose price the corners' views differ most."""
        variables, views, weights = np.array(self._views, int).reshape(-1, 3).T
        prices = np.array([0, *(x[self.base[v,]] if (v,) in self.base else 0 for v in range(1, self.form.prices + 1))])
        widths = np.array([0, *map(bool, self.form.game.dearest)], float)
        for capacity, (low, high) in self.form.ranges.items():
            widths[capacity + 1] = (high - low) / self.form.game.dearest[capacity]
        scores = np.bincount(variables, widths[variables] * np.abs(x[views] - x[weights] * prices[variables]), 1)
        return int(scores.argmax()) - 1 if scores.max() > 1e-9 else None

    def leaf(self, multipliers: Sequence[int], scale: int) -> Json:
        """From the duals of the rows, times the scale."""

        def shift(at_most: int, at_least: int | None) -> int:
            net = multipliers[at_most] - (0 if at_least is None else multipliers[at_least])
            return net * self.size // self.form.grain

        def nonzero(entries: Iterable[list[int]]) -> list[list[int]]:
            return [entry for entry in entries if entry[0]]

        blocks = [
            {
                "prices": sorted(block.held),
                "shifts": nonzero([shift(most, least), *monomial] for monomial, most, least in block.shifts),
                "corners": [
                    nonzero([multipliers[row], fact, *factors] for row, fact, factors in rows) for rows in block.corners
                ],
            }
            for block in self._blocks
        ]
        limits = nonzero([multipliers[row], limit, *factors] for (limit, factors), row in self._limits.items())
        return {"scale": scale, "limits": limits, "blocks": blocks}
