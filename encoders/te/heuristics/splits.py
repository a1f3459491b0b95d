"""The user's share for each path."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import InputFile, Options
from metaopt_smt.encoders.te.files.splits import read_splits
from metaopt_smt.encoders.te.heuristics.scheme import FixedSplits, Scheme
from metaopt_smt.encoders.te.network import Network, Pair
from metaopt_smt.encoders.te.options import Setup
from metaopt_smt.encoders.te.routes import Path, Routes
from metaopt_smt.encoders.te.ways import PathShares, as_shares
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative, whole
from metaopt_smt.graph.expr import Term
from metaopt_smt.graph.helpers import all_of, implies, is_leq, negate, total, where
from metaopt_smt.model.errors import UnsupportedError

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel

SPLITS = InputFile(
    "splits",
    "FILE",
    "The share of each path, for the heuristic splits.",
    default_in_words="none",
    applies="with --heuristic splits",
)

# Under failures the encoding lists every set of a pair's paths that can be up.
_MOST_ENCODED_PATHS = 8


@dataclass(frozen=True)
class Splits(FixedSplits):
    """A backup takes over the share of a path that is down. Without one, the other paths share it in proportion."""

    shares: Mapping[Pair, Mapping[Path, Number]]

    name = "splits"
    options = (SPLITS,)

    @classmethod
    def check_options(cls, options: Options, other: type[Scheme]) -> None:
        if SPLITS not in options:
            raise InputError(f"splits needs {SPLITS} FILE, with a path and its share in each row")

    @classmethod
    def from_options(cls, setup: Setup) -> Self:
        return cls(setup.read(SPLITS, read_splits))

    @classmethod
    def from_json(cls, data: Json) -> Self:
        shares: dict[Pair, dict[Path, Number]] = {}
        for nodes, share in data["shares"]:
            path = tuple(whole(node, "a node") for node in nodes)
            shares.setdefault((path[0], path[-1]), {})[path] = non_negative(share, "a share")
        return cls(shares)

    def parameters(self) -> Json:
        return {"shares": [[list(path), str(share)] for mine in self.shares.values() for path, share in mine.items()]}

    def check_on(self, network: Network) -> None:
        for mine in self.shares.values():
            is_joined = all(network.is_path(path) for path in mine)
            if not is_joined or sum(mine.values()) != 1 or not all(mine.values()):
                raise InputError("the shares of splits must be on paths, and add up to 1 for each pair")

    def listed_pairs(self) -> list[Pair]:
        return list(self.shares)

    def ways(self, routes: Routes) -> PathShares:
        shares = {}
        for pair, mine in self.shares.items():
            kept = [(path, share) for path, share in mine.items() if routes.is_up(path)]
            if orphans := [share for path, share in mine.items() if not routes.is_up(path)]:
                kept += zip(filter(routes.is_up, routes.backups_of(list(mine))), orphans, strict=False)
            if kept:
                shares[pair] = as_shares([(routes.links_of(path), share) for path, share in kept])
        return PathShares(routes, shares)

    def encode_loads(self, model: TrafficModel, name: str) -> list[Term]:
        routes = model.study.routes
        crossing: list[list[Term]] = [[] for _ in model.capacities]
        for pair, demand in model.demands.items():
            shares = list(self.shares[pair].values())
            paths = [*self.shares[pair], *routes.backups_of(list(self.shares[pair]))]
            for is_so, amounts in _cases([model.outage.is_up(routes.links_of(path)) for path in paths], shares):
                if not any(amounts):
                    model.problem.require(implies(is_so, is_leq(demand, 0)))
                for path, amount in zip(paths, amounts, strict=True):
                    for link in routes.links_of(path) if amount else ():
                        crossing[link].append(where(is_so, demand, 0) * divide(amount, sum(amounts)))
        return [total(load) for load in crossing]


def _cases(are_up: list[Term], shares: list[Number]) -> list[tuple[Term, list[Number]]]:
    """For each state of a pair's paths and backups: the condition for it, and the share that each then has."""
    if sum(is_up is not True for is_up in are_up) > _MOST_ENCODED_PATHS:
        raise UnsupportedError(f"under failures, splits has an encoding for up to {_MOST_ENCODED_PATHS} paths a pair")
    cases: list[tuple[Term, list[Number], list[Number]]] = [(True, [], [])]  # the last holds shares without a path
    for number, is_up in enumerate(are_up):
        before, cases = cases, []
        for is_so, amounts, waiting in before:
            own = shares[number : number + 1]
            taken, left = (own[0], waiting) if own else (sum(waiting[:1]), waiting[1:])
            cases.append((all_of([is_so, is_up]), [*amounts, taken], left))
            if is_up is not True:
                cases.append((all_of([is_so, negate(is_up)]), [*amounts, 0], waiting + own))
    return [(is_so, amounts) for is_so, amounts, _ in cases]
