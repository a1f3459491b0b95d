"""The shared rows of the followers that the leader wants to do badly, and their prices in a common unit."""

from collections.abc import Mapping
from random import Random

import numpy as np
from scipy.sparse import csr_array, vstack

from metaopt_smt.encoders.custom.linear.blocks import Blocks
from metaopt_smt.solvers.engines.lp import Floats
from metaopt_smt.solvers.engines.scaled_lp import Sparse, means
from metaopt_smt.solvers.search.kicks import Kicks


class Pricing:
    def __init__(self, blocks: Mapping[int, Blocks], seed: int) -> None:
        """The blocks are by follower."""
        self.blocks, self.kicks = blocks, Kicks(seed, self._neighbour)
        self._natural = np.concatenate([np.zeros(0), *map(_natural_prices, blocks.values())])
        self.row_count = len(self._natural)
        self._usual = 1.0  # a high price, as a share of the natural one
        if self.row_count:
            self._inputs = vstack([_inputs_of_rows(block) for block in blocks.values()]).tocsr()
            self._rows = self._inputs.T.tocsr()

    def start(self, prices: list[Floats], rng: Random) -> list[Floats]:
        if not self.row_count:
            return prices
        return self._spread(self.kicks.start((1, self.row_count), rng)[0], prices, rng)

    def perturbed(self, prices: list[Floats], rng: Random) -> list[Floats]:
        if not self.row_count:
            return prices
        shares = np.concatenate([prices[at][block.is_shared] for at, block in self.blocks.items()]) / self._natural
        if len(paid := shares[shares > 1e-9]):
            self._usual = float(np.quantile(paid, 0.8))
        return self._spread(self.kicks.perturbed(shares[None] / self._usual, rng)[0], prices, rng)

    def _spread(self, shares: Floats, prices: list[Floats], rng: Random) -> list[Floats]:
        """The prices by follower, with these on the shared rows."""
        prices, joined = list(prices), shares * self._usual * self._natural
        for at, block in self.blocks.items():
            mine, joined = np.split(joined, [block.is_shared.sum()])
            prices[at] = np.zeros(len(block.is_shared))
            prices[at][block.is_shared] = mine
            prices[at] = _for_a_bottleneck(block, prices[at], rng)
        return prices

    def _neighbour(self, row: int, rng: Random) -> int:
        """A row that shares an input with it. An input in few rows makes a nearer one."""
        inputs = _entries(self._inputs, row)
        if not len(inputs):
            return row
        return int(rng.choice(min((_entries(self._rows, rng.choice(inputs)) for _ in range(3)), key=len)))


def _entries(matrix: Sparse, row: int) -> list[int]:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist()  # type: ignore[no-any-return]


def _natural_prices(block: Blocks) -> Floats:
    """For each shared row, the price at which it alone takes all that a typical variable earns."""
    follower = block.follower
    entries, height = follower.matrix[block.is_shared].tocoo(), int(block.is_shared.sum())
    ratios = follower.costs[entries.col] / entries.data
    signs = np.where(
        follower.is_equality[block.is_shared] & (means(entries.row, np.sign(entries.data), height) < 0), -1, 1
    )
    counts = np.bincount(entries.row[ratios != 0], minlength=height)
    typical = np.exp(means(entries.row[ratios != 0], np.log(np.abs(ratios[ratios != 0])), height))
    # A row whose variables earn only through other rows.
    guess = np.abs(follower.costs).max(initial=0) / np.exp(means(entries.row, np.log(np.abs(entries.data)), height))
    return np.asarray(signs * np.where(counts > 0, typical, np.where(guess > 0, guess, 1)))


def _inputs_of_rows(block: Blocks) -> Sparse:
    """Which inputs each shared row depends on, by its limit or by its variables."""
    follower, regimes = block.follower, block.regimes
    entries, moves = follower.matrix[block.is_shared].tocoo(), follower.limits.moves[block.is_shared].tocoo()
    owned = block.is_owned[entries.col]
    rows = np.append(entries.row[owned], moves.row)
    inputs = np.append(block.owner[entries.col[owned]], regimes.input_of_point[moves.col])
    return csr_array((np.ones(len(rows)), (rows, inputs)), (entries.shape[0], len(regimes.inputs)))


def _for_a_bottleneck(block: Blocks, prices: Floats, rng: Random) -> Floats:
    """If the objective is one variable in no block, such as the highest load, the prices must add up to its cost.

    The worst case is then usually about one row, so often only one keeps a price.
    """
    follower, (earning,) = block.follower, np.nonzero(block.follower.costs)
    if len(earning) != 1 or block.is_owned[earning[0]]:
        return prices
    column = follower.matrix[:, earning].toarray()[:, 0] / follower.costs[earning[0]]
    if len(rows := np.flatnonzero(column > 0)) and (rng.random() < 0.5 or prices @ column <= 0):
        prices = prices.copy()
        prices[rows], prices[rng.choice(rows.tolist())] = 0, 1
    return prices / total if (total := prices @ column) > 0 else prices
