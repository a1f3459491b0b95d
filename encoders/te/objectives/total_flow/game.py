"""A question about total flow as games for the lifted bound. Saved certificates depend on the order of all in them.

The leader routes optimally, which is at least as good as the benchmark. The follower is the heuristic, and each link of
each of its parts is a capacity.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from metaopt_smt.encoders.te.heuristics.scheme import Priced
from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.search.regimes import stretches
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import Number, divide, tidy
from metaopt_smt.verify.lifted.game import Choice, Corner, Covers, Game, Option


class _Share(NamedTuple):
    """What one part does with a unit of a demand."""

    part: int
    path: int | None  # the one that it is fixed on, unless it is free
    share: Number


def obstacle(study: Study) -> str | None:
    if study.failures is not None:
        return "it takes no failures"
    if not study.benchmark.is_within_optimal:
        return f"{study.benchmark.name} may carry more than optimal routing"
    return None if _sums(study) else f"it does not take {study.heuristic.name}"


def _sums(study: Study) -> list[tuple[Priced, list[list[Number]]]]:
    priced = (scheme for scheme in study.heuristic.alternatives() if isinstance(scheme, Priced))
    return [(scheme, sums) for scheme in priced if (sums := scheme.least_sums())]


def covers(study: Study) -> Covers:
    """The heuristic carries at least as much as each of its alternatives."""
    games, pairs = [], study.pairs()
    for scheme, sums in _sums(study):
        shares = _shares(study, scheme, pairs)
        games.append([_Builder(study, scheme, weights).game(pairs, shares) for weights in sums])
    return games


def _shares(study: Study, scheme: Priced, pairs: Sequence[Pair]) -> list[dict[Pair, list[_Share]]]:
    """For each regime. They come from the simulator, which is linear there."""
    borders = [border.volume for border in scheme.borders()]
    # So little that all can be pinned at once.
    slight = divide(min(study.network.capacities), len(pairs) + 1)
    found = []
    for low, high in zip([0, *borders], [*borders, None], strict=True):
        volume = low + (slight if high is None else min(slight, divide(high - low, 2)))
        shares: dict[Pair, list[_Share]] = {pair: [] for pair in pairs}
        for number, part in enumerate(scheme.parts(study.routes, dict.fromkeys(pairs, volume)) if volume else ()):
            for pair, amount in part.demands.items():
                shares[pair].append(_Share(number, None, divide(amount, volume)))
            for (pair, path), amount in part.fixed.items():
                shares[pair].append(_Share(number, path, divide(amount, volume)))
        found.append(shares)
    return found


class _Builder:
    def __init__(self, study: Study, scheme: Priced, weights: Sequence[Number]) -> None:
        self.study, self.borders, self.weights = study, scheme.borders(), weights
        self.links, self.saturation = len(study.network.links), scheme.saturation(study.routes)
        self.first: dict[int, int] = {}  # the first capacity of each part that counts
        self.capacities: list[Number] = []
        for number, part in enumerate(scheme.parts(study.routes, {})):
            if weights[number]:
                self.first[number] = len(self.capacities)
                self.capacities += part.capacities

    def game(self, pairs: Sequence[Pair], shares: Sequence[dict[Pair, list[_Share]]]) -> Game:
        """The limits are the links, the budgets, and then the number of demands."""
        study = self.study
        limits = [*study.network.capacities, *study.budgets.caps]
        if study.limits.max_pairs is not None:
            limits.append(study.limits.max_pairs * study.limits.max_demand)
        partners = [[first + link for first in self.first.values()] for link in range(self.links)]
        partners += [[] for _ in limits[self.links :]]
        blocks = [list(self._corners(pair, [regime[pair] for regime in shares])) for pair in pairs]
        return Game(blocks, limits, self.capacities, partners)

    def _corners(self, pair: Pair, shares: Sequence[Sequence[_Share]]) -> Iterator[Corner]:
        """Any demand, with any flows for it, is a mix of these or is worth no more to the leader than one."""
        low, high = self.study.span(pair)
        if self.saturation is not None:
            high = min(high, max(low, self.saturation, self.study.routes.most_carried))
        if not low:
            yield Corner(0, {}, {}, ())
        for regime, least, most, _, _ in stretches(self.borders, low, high):
            # A regime's least is a mix of its most and of no demand, where that is allowed.
            for volume in sorted({least, most} if low else {most} - {0}):
                idle = self._idle(pair, volume, shares[regime])
                # If the benchmark leaves it out and none of it is fixed, a smaller demand does as well.
                if idle.takes or (low and volume == least):
                    yield idle
                for route in self.study.routes.of(pair):
                    yield idle._replace(gain=idle.gain + volume, uses={**idle.uses, **dict.fromkeys(route, volume)})

    def _idle(self, pair: Pair, volume: Number, shares: Sequence[_Share]) -> Corner:
        """A demand of which the benchmark carries nothing."""
        study, routes = self.study, self.study.routes.of(pair)
        uses = {self.links + budget: volume for budget in study.budgets.of(pair)}
        if study.limits.max_pairs is not None:
            uses[self.links + len(study.budgets.caps)] = study.limits.max_demand
        gain: Number = 0
        takes: dict[int, Number] = {}
        choices: list[Choice] = []
        for part, path, share in shares:
            if part not in self.first:
                continue
            first, amount = self.first[part], tidy(share * volume)
            worth = tidy(self.weights[part] * amount)
            if path is None:
                choices.append([Option(worth, {first + link: amount for link in route}) for route in routes])
                continue
            gain -= worth
            for link in routes[path]:
                takes[first + link] = takes.get(first + link, 0) + amount
        return Corner(gain, uses, takes, choices)
