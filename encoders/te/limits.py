"""Which traffic the adversary may choose."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import CODE_PAGE
from metaopt_smt.domain.series import AT
from metaopt_smt.encoders.te.files.demands import Seen, seen_in
from metaopt_smt.encoders.te.files.hose import Hose, read_hose
from metaopt_smt.encoders.te.files.series import open_series
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.options import (
    AROUND,
    BAND,
    DENSITY,
    HOSE,
    LOCALITY,
    MAX_DEMAND,
    NODE_CAP,
    THRESHOLD,
    Setup,
)
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show, tidy
from metaopt_smt.model.errors import CheckError


@dataclass(frozen=True)
class Budgets:
    """Limits on sums of demands: first each node's cap, then what each sends, and then what each receives."""

    caps: tuple[Number, ...]
    starts: tuple[tuple[int, int], ...]  # for each budget of a pair: where its kind starts, and which end it belongs to
    has_total: bool = False  # a last one, on the sum of all

    def of(self, pair: Pair) -> list[int]:
        return [start + pair[end] for start, end in self.starts] + [len(self.caps) - 1] * self.has_total

    def spent(self, demands: Demands) -> list[Number]:
        spent: list[Number] = [0] * len(self.caps)
        for pair, volume in demands.items() if self.caps else ():
            for budget in self.of(pair):
                spent[budget] += volume
        return spent


@lru_cache(2**16, typed=True)
def _band(least: Number, most: Number, band: Number) -> tuple[Number, Number]:
    """It is asked again for each set of failures."""
    return tidy(max(0, least * (1 - band))), tidy(most * (1 + band))


def _seen(setup: Setup) -> Seen:
    options = setup.options
    series = open_series(options[AROUND], setup.routes.network, options[CODE_PAGE]).picked(options.if_given(AT))
    seen = seen_in(series, setup.routes, options[CODE_PAGE])
    setup.notes += series.members[0].notes
    if len(series.members) > 1:
        setup.record = series
        setup.notes.append(
            f"each demand stays between its least and its most in the {len(series.members):,} matrices of "
            f"{series.name}, widened by {show(100 * options[BAND])}% ({BAND} overrides)"
        )
    return seen


def _to_rows(demands: Demands, network: Network) -> list[list[str]]:
    return [[network.nodes[s], network.nodes[t], str(volume)] for (s, t), volume in demands.items()]


def _from_rows(rows: list[list[str]], network: Network) -> Demands:
    demands = {(network.find(s), network.find(t)): non_negative(volume, "a demand") for s, t, volume in rows}
    if not all(demands.values()):
        raise InputError("a measured demand must be above 0")
    return demands


@dataclass(frozen=True)
class Limits:
    max_demand: Number
    locality: int | None = None  # pairs further apart than this have only small demands
    small: Number = 0
    max_pairs: int | None = None  # with a demand
    node_cap: Number | None = None  # on what a node sends and receives together
    measured: Demands | None = None  # of a series, the most of each pair
    band: Number = 0  # each demand stays within this share of the measured one
    hose: Hose | None = None
    is_capped: bool = True  # if not, `max_demand` limits no input, and is only as far as a search needs to go
    least: Demands | None = None  # of a series whose matrices differ, the least of each pair

    @staticmethod
    def from_options(setup: Setup, caps_by_default: bool) -> Limits:
        options, size = setup.options, len(setup.routes.network.nodes)
        limits = Limits(setup.volume(MAX_DEMAND))
        if LOCALITY in options:
            limits = replace(limits, locality=options[LOCALITY], small=setup.volume(THRESHOLD))
        if DENSITY in options:
            limits = replace(limits, max_pairs=math.floor(options[DENSITY] * size * (size - 1)))
        if NODE_CAP in options:
            limits = replace(limits, node_cap=setup.volume(NODE_CAP))
        if HOSE in options:
            limits = replace(limits, hose=setup.read(HOSE, read_hose))
        if AROUND in options:
            least, measured = _seen(setup)
            limits = replace(limits, measured=measured, band=options[BAND], least=None if least == measured else least)
            if MAX_DEMAND not in options:
                limits = replace(limits, max_demand=max(measured.values(), default=0) * (1 + limits.band))
        is_capped = caps_by_default or MAX_DEMAND in options or AROUND in options
        return limits if is_capped else limits._uncapped(setup.routes.network)

    def _uncapped(self, network: Network) -> Limits:
        """Budgets imply a largest demand. Without them the question is a ratio, which no scale changes."""
        leaving: Counter[int] = Counter()
        for (node, _), capacity in zip(network.links, network.capacities, strict=True):
            leaving.update({node: capacity})
        return replace(self, max_demand=max(self.budgets(network).caps or leaving.values()), is_capped=False)

    @property
    def is_bounded(self) -> bool:
        return self.is_capped or self.node_cap is not None or self.hose is not None

    @property
    def lowest(self) -> Demands:
        """What the band's lower edge is taken from."""
        return self.measured or {} if self.least is None else self.least

    @property
    def has_floors(self) -> bool:
        """Whether some demand cannot be zero."""
        return bool(self.lowest) and self.band < 1

    def budgets(self, network: Network) -> Budgets:
        caps: list[Number] = []
        starts = []
        if self.node_cap is not None:
            caps, starts = [self.node_cap] * len(network.nodes), [(0, 0), (0, 1)]
        for end in (0, 1) if self.hose is not None else ():
            starts.append((len(caps), end))
            caps += [most[end] for most in self.hose or ()]
        return Budgets(tuple(caps), tuple(starts))

    def span(self, routes: Routes, pair: Pair) -> tuple[Number, Number]:
        """The least and the most that the pair may demand."""
        low: Number = 0
        high = self.max_demand
        if self.locality is not None and routes.distance(pair) > self.locality:
            high = min(high, self.small)
        if self.hose is not None:
            high = min(high, self.hose[pair[0]][0], self.hose[pair[1]][1])
        if self.measured is not None:
            low, most = _band(self.lowest.get(pair, 0), self.measured.get(pair, 0), self.band)
            high = min(high, most)
        return low, high

    def check(self, routes: Routes, demands: Demands) -> None:
        network = routes.network
        self.check_budgets(network, demands)
        limits = self if self.is_capped else replace(self, max_demand=max(demands.values(), default=0))
        for pair in (self.measured or {}) | demands:
            volume, (low, high) = demands.get(pair, 0), limits.span(routes, pair)
            if not low <= volume <= high:
                cause = MAX_DEMAND if volume > limits.max_demand else BAND if self.measured else LOCALITY
                raise CheckError(
                    f"the demand {network.spell(pair)} is {show(volume)}, "
                    f"but {cause} allows {show(low)} to {show(high)}"
                )
        if self.max_pairs is not None and len(demands) > self.max_pairs:
            raise CheckError(f"{len(demands)} pairs have a demand, but {DENSITY} allows {self.max_pairs}")

    def check_budgets(self, network: Network, demands: Demands) -> None:
        budgets = self.budgets(network)
        kinds = [("sends and receives", f"{NODE_CAP} is"), ("sends", f"{HOSE} allows"), ("receives", f"{HOSE} allows")]
        for budget, (spent, cap) in enumerate(zip(budgets.spent(demands), budgets.caps, strict=True)):
            if spent > cap:
                kind, node = divmod(budget, len(network.nodes))
                verb, limit = kinds[kind + (self.node_cap is None)]
                amount, most = map(network.spell_volume, (spent, cap))
                raise CheckError(f"node {network.title(node)} {verb} {amount}, but {limit} {most}")

    def to_json(self, network: Network) -> Json:
        hose = {} if self.hose is None else {"hose": [[str(sent), str(received)] for sent, received in self.hose]}
        return {
            "max_demand": str(self.max_demand) if self.is_capped else None,
            "locality": self.locality,
            "small": str(self.small),
            "max_pairs": self.max_pairs,
            "node_cap": None if self.node_cap is None else str(self.node_cap),
            "measured": None if self.measured is None else _to_rows(self.measured, network),
            "band": str(self.band),
            **hose,
            **({} if self.least is None else {"least": _to_rows(self.least, network)}),
        }

    @staticmethod
    def from_json(data: Json, network: Network) -> Limits:
        measured = None if data["measured"] is None else _from_rows(data["measured"], network)
        least = _from_rows(data["least"], network) if "least" in data else None
        if least is not None and (measured is None or any(v > measured.get(pair, 0) for pair, v in least.items())):
            raise InputError("the least of a measured demand is above its most")
        hose = None
        if "hose" in data:
            by_node = zip(network.nodes, data["hose"], strict=True)
            hose = tuple((non_negative(a, "a hose"), non_negative(b, "a hose")) for _, (a, b) in by_node)
        is_capped = data["max_demand"] is not None or measured is not None
        limits = Limits(
            non_negative(data["max_demand"] if is_capped else 0, "max_demand"),
            data["locality"],
            non_negative(data["small"], "small"),
            data["max_pairs"],
            None if data["node_cap"] is None else non_negative(data["node_cap"], "node_cap"),
            measured,
            non_negative(data["band"], "band"),
            hose,
            least=least,
        )
        return limits if is_capped else limits._uncapped(network)
