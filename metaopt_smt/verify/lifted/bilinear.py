"""A game with its follower replaced by prices, in whole numbers.

By LP duality, the follower earns the least that the leader can make of this sum: the price of the capacities that are
left, plus each choice's rent, weighted as its corner is. The rent is what the best option gains after it has paid its
prices, or 0. So the game is worth the maximum of a function that is linear in the weights, and linear in the prices and
rents. Each price and rent is a variable from 0 to 1 here, which says how far along its range it is.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from metaopt_smt.graph.exact import Number, common_step, divide
from metaopt_smt.verify.lifted.game import Amounts, Choice, Corner, Game
from metaopt_smt.verify.lifted.polynomials import Polynomial

Ranges = Mapping[int, tuple[Number, Number]]  # of the prices that are narrowed, by the number of their capacity


class Term(NamedTuple):
    """A corner."""

    value: Polynomial
    uses: dict[int, int]
    facts: list[Polynomial]  # none is ever negative: a positive constant, and then each option's


def range_of(game: Game, ranges: Ranges, capacity: int) -> tuple[Number, Number]:
    return ranges.get(capacity, (0, game.dearest[capacity]))


def _numbers(game: Game) -> set[Number]:
    numbers = {game.constant, *game.limits, *game.capacities}
    for block in game.blocks:
        for corner in block:
            numbers.update([corner.gain], corner.uses.values(), corner.takes.values())
    for choice in game.choices.values():
        for option in choice:
            numbers.update([option.gain], option.takes.values())
    return numbers


class Bilinear:
    """Maximize `base` plus the weighted values of the terms, whose weighted uses stay within `limits`.

    The prices are the first variables, and a term's rents follow them. The limits are the game's, then its capacities,
    and last one that nothing uses. Saved certificates depend on this numbering.
    """

    def __init__(self, game: Game, ranges: Ranges) -> None:
        self.game, self.ranges, self.prices = game, ranges, len(game.capacities)
        numbers, spans = _numbers(game), [range_of(game, ranges, capacity) for capacity in range(self.prices)]
        step, self._parts = common_step(numbers), math.lcm(*(end.denominator for span in spans for end in span))
        self.unit = divide(step, self._parts)
        self._steps = {number: number // step for number in numbers}
        self._spans = [(int(low * self._parts), int((high - low) * self._parts)) for low, high in spans]
        self.largest = max((abs(self._whole(c.gain)) for block in game.blocks for c in block), default=0)
        # Multiples of this keep a certificate's numbers short.
        self.grain: int = 10 ** max(0, len(str(self.largest)) - 2)
        self.limits = [*map(self._whole, game.limits), *map(self._whole, game.capacities), self.grain]
        self.base = self._priced(self._whole(game.constant), dict(enumerate(game.capacities)), sign=-1)

    def _whole(self, number: Number) -> int:
        return self._steps[number] * self._parts

    def _priced(self, constant: int, amounts: Amounts, sign: int = 1) -> Polynomial:
        """The constant, plus or minus the price of the amounts."""
        polynomial: Polynomial = {(): constant}
        for capacity, amount in amounts.items():
            (low, width), steps = self._spans[capacity], sign * self._steps[amount]
            polynomial[()] += steps * low
            if width:
                polynomial[capacity + 1,] = steps * width
        return polynomial

    def _rent(self, choice: Choice, variable: int) -> tuple[int, list[Polynomial]]:
        """Its most, and for each option the fact that rent and prices cover the gain."""
        most, facts = self._whole(max(option.gain for option in choice)), []
        for option in choice:
            facts.append(self._priced(-self._whole(option.gain), option.takes) | {(variable,): most})
        return most, facts

    def blocks(self) -> Iterator[list[Term]]:
        """One at a time, as together they can be large."""
        for block in self.game.blocks:
            rents: dict[tuple[int, int], tuple[int, list[Polynomial]]] = {}
            yield [self._term(corner, rents) for corner in block]

    def _term(self, corner: Corner, rents: dict[tuple[int, int], tuple[int, list[Polynomial]]]) -> Term:
        value, facts = self._priced(self._whole(corner.gain), corner.takes), list[Polynomial]([{(): self.grain}])
        for variable, choice in enumerate(corner.choices, self.prices + 1):
            if (key := (id(choice), variable)) not in rents:
                rents[key] = self._rent(choice, variable)
            most, covered = rents[key]
            value[variable,] = -most
            facts += covered
        uses = {limit: self._whole(amount) for limit, amount in corner.uses.items()}
        uses |= {len(self.game.limits) + capacity: self._whole(amount) for capacity, amount in corner.takes.items()}
        return Term(value, uses, facts)
