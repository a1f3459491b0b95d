"""Random moves on a list of integers, for the black-box searches."""

from collections.abc import Sequence
from random import Random


def nudged(value: int, low: int, high: int, rng: Random) -> int:
    """A nearby value, an end of the range, or any value."""
    draw = rng.random()
    if draw < 0.15:
        return rng.choice((low, high))
    if draw < 0.35:
        return rng.randint(low, high)
    spread = max(1, high - low) ** rng.random() / 3
    return min(high, max(low, value + (round(rng.gauss(0, spread)) or rng.choice((-1, 1)))))


def moved(values: Sequence[int], low: int, high: int, rng: Random) -> list[int]:
    """One edit of a sequence whose entries share a range: nudge, copy, swap or move one, or change a run of equals."""
    result = list(values)
    i, j, draw = rng.randrange(len(result)), rng.randrange(len(result)), rng.random()
    if draw < 0.5:
        result[i] = nudged(result[i], low, high, rng)
    elif draw < 0.65:
        result[i] = result[j]
    elif draw < 0.75:
        result[i], result[j] = result[j], result[i]
    elif draw < 0.9:
        result.insert(j, result.pop(i))
    else:
        old, new = result[i], nudged(result[i], low, high, rng)
        result = [new if value == old else value for value in result]
    return result
