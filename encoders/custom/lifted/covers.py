"""The games that bound a model: the whole one, and a lean one that is worth as much.

The lean one leaves out the corners that the leader never needs. For pinning those are 6 of 16, and nearly half the LP.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from metaopt_smt.graph.exact import Number, absolute, divide
from metaopt_smt.verify.lifted.game import Amounts, Corner, Covers, Game

# The number of the cover that the lane solves. A saved certificate may name either, and depends on its corners.
LEAN = 1


def covers_of(game: Game) -> Covers:
    return [[game], [replace(game, blocks=[_needed(corners) for corners in game.blocks])]]


def _needed(corners: Sequence[Corner]) -> list[Corner]:
    """Of one block. Both rules move weight to a corner that does nothing, so the block must have one.

    A corner that gains, uses and takes nothing can only help the follower. And one that is a fraction of another, in
    all its numbers, is a mix of that one and of doing nothing.
    """
    nothing = next((corner for corner in corners if _is_idle(corner) and not corner.choices), None)
    if nothing is None:
        return list(corners)
    largest: dict[Hashable, Corner] = {}
    for corner in sorted((corner for corner in corners if not _is_idle(corner)), key=_size, reverse=True):
        largest.setdefault(_proportions(corner), corner)
    kept = {id(corner) for corner in (nothing, *largest.values())}
    return [corner for corner in corners if id(corner) in kept]


def _is_idle(corner: Corner) -> bool:
    return not (corner.gain or any(corner.uses.values()) or any(corner.takes.values()))


def _size(corner: Corner) -> Number:
    return max(map(absolute, (corner.gain, *corner.uses.values(), *corner.takes.values())))


def _proportions(corner: Corner) -> Hashable:
    size = _size(corner)

    def shares(amounts: Amounts) -> Hashable:
        return frozenset((key, divide(amount, size)) for key, amount in amounts.items())

    choices = tuple(tuple((divide(gain, size), shares(takes)) for gain, takes in choice) for choice in corner.choices)
    return divide(corner.gain, size), shares(corner.uses), shares(corner.takes), choices
