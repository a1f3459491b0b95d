"""Paths as flat arrays, for the linear programs."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from metaopt_smt.encoders.te.routes import Route
from metaopt_smt.solvers.engines.lp import Floats, Integers, Matrix


class PathSet:
    """The paths of some pairs, as flat arrays. Pairs and paths are numbered in the order given."""

    def __init__(self, routes: Sequence[Sequence[Route]]) -> None:
        flat = list(chain.from_iterable(routes))
        counts = np.array([len(paths) for paths in routes], int)
        self.pair_count, self.count = len(routes), len(flat)
        self.first: Integers = np.cumsum(counts) - counts
        self.owner: Integers = np.repeat(np.arange(len(routes)), counts)
        # One entry for each link of each path.
        self.path: Integers = np.repeat(np.arange(len(flat)), np.array([len(route) for route in flat], int))
        self.link: Integers = np.fromiter(chain.from_iterable(flat), int, len(self.path))

    def prices(self, link_prices: Floats) -> Floats:
        return np.bincount(self.path, link_prices[self.link], self.count).astype(float, copy=False)

    def cheapest(self, link_prices: Floats) -> Floats:
        return np.minimum.reduceat(self.prices(link_prices), self.first) if self.count else np.zeros(0)

    def loads(self, flows: Floats, links: int) -> Floats:
        return np.bincount(self.link, flows[self.path], links).astype(float, copy=False)

    def add_to(self, matrix: Matrix, columns: Integers, link_rows: Integers, pair_rows: Integers) -> None:
        matrix.put(link_rows[self.link], columns[self.path], 1)
        matrix.put(pair_rows[self.owner], columns, 1)
