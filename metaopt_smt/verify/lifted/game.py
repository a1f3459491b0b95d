"""A question in the form that the lifted bound takes.

The leader gives the corners of each block weights that add up to 1, and earns their gains. What they use must stay
within the limits, and what they take within the capacities. Then the follower spreads at most a corner's weight over
the options of each of its choices, and earns their gains, within what is left of the capacities. It earns all that it
can. The game is worth the most by which the leader can come out ahead.

In traffic a block is a pair. Its corners are an extreme demand with the path that the benchmark gives it, and the
options are the heuristic's paths.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from metaopt_smt.graph.exact import Number, absolute, divide

Amounts = Mapping[int, Number]  # by the number of a limit or a capacity


class Option(NamedTuple):
    gain: Number  # above 0
    takes: Amounts  # each above 0


Choice = Sequence[Option]


class Corner(NamedTuple):
    gain: Number
    uses: Amounts
    takes: Amounts
    choices: Sequence[Choice]


@dataclass(frozen=True)
class Game:
    blocks: Sequence[Sequence[Corner]]
    limits: Sequence[Number]
    capacities: Sequence[Number]
    # For each limit, the capacities that stand for the same thing. It only guides the search for a certificate.
    partners: Sequence[Sequence[int]]
    constant: Number = 0  # the leader earns this too

    @cached_property
    def choices(self) -> dict[int, Choice]:
        """By their `id`, as corners share them."""
        return {id(choice): choice for block in self.blocks for corner in block for choice in corner.choices}

    @cached_property
    def least_gain(self) -> Number:
        """The smallest size of a corner's gain, apart from 0."""
        return min((absolute(c.gain) for block in self.blocks for c in block if c.gain), default=1)

    @cached_property
    def dearest(self) -> list[Number]:
        """For each capacity, a price at which no option that takes it pays. No higher one is ever needed."""
        rates: list[set[tuple[Number, Number]]] = [set() for _ in self.capacities]
        for choice in self.choices.values():
            for gain, takes in choice:
                for capacity, amount in takes.items():
                    rates[capacity].add((gain, amount))
        return [max((divide(gain, amount) for gain, amount in some), default=0) for some in rates]


# A question's objective never passes the worth of the highest game in any one of these lists.
Covers = Sequence[Sequence[Game]]
