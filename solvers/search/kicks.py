"""Where the climbs of price ascent start, and the kicks between them.

Prices are by part of the heuristic and by shared row, in a unit in which most lie between 0 and 1.
"""

from collections.abc import Callable
from random import Random

import numpy as np

from metaopt_smt.solvers.engines.lp import Floats


class Kicks:
    def __init__(self, seed: int, neighbour: Callable[[int, Random], int]) -> None:
        """`neighbour` draws a row that is near a given one."""
        self.numbers, self._neighbour = np.random.default_rng(seed), neighbour
        self._started, self._blurring = False, 0.55

    def start(self, shape: tuple[int, int], rng: Random) -> Floats:
        prices = np.full(shape, 0.75)
        if self._started:
            prices[:, self.numbers.random(shape[1]) < rng.random()] = rng.choice((0, 0.5, 1))
            self._blurring = rng.choice((0.1, 0.5, 0.8))  # problems differ in how much of it helps
        self._started = True
        return prices

    def perturbed(self, prices: Floats, rng: Random) -> Floats:
        """An LP's prices are mostly 0 or 1, which leaves the input step with ties. Prices in between break them."""
        parts, total = prices.shape
        if rng.random() < self._blurring / 2:
            noisy = prices + self.numbers.normal(0, rng.uniform(0.15, 0.45), prices.shape)
            return np.clip(noisy, np.minimum(prices, 0), np.maximum(prices, 1))
        prices = prices.copy()
        if rng.random() < self._blurring:
            prices += rng.uniform(0.2, 0.6) * (rng.uniform(0.5, 0.9) - prices)
        count = min(total, round(3 * (total / 6) ** rng.random()))
        chosen = self.region(total, count, rng) if rng.random() < 0.5 else rng.sample(range(total), count)
        prices[:, chosen] = self.numbers.choice([0, 0.5, 1], (rng.choice((1, parts)), len(chosen)))
        return prices

    def region(self, total: int, count: int, rng: Random) -> list[int]:
        """At most `count` rows that are near each other."""
        chosen = [rng.randrange(total)]
        for _ in range(2 * count):
            chosen.append(self._neighbour(rng.choice(chosen), rng))
        return list(dict.fromkeys(chosen))[:count]
