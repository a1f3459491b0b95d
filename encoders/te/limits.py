"""Which traffic the adversary may choose."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.files.demands import read_demands
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.options import AROUND, BAND, DENSITY, LOCALITY, MAX_DEMAND, NODE_CAP, THRESHOLD, Setup
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.graph.exact import Number, non_negative, show, tidy
from metaopt_smt.model.errors import CheckError


@dataclass(frozen=True)
class Limits:
    max_demand: Number
    locality: int | None = None  # pairs further apart than this have only small demands
    small: Number = 0
    max_pairs: int | None = None  # with a demand
    node_cap: Number | None = None  # on what a node sends and receives together
    measured: Demands | None = None
    band: Number = 0  # each demand stays within this share of the measured one

    @staticmethod
    def from_options(setup: Setup) -> Limits:
        options, size = setup.options, len(setup.routes.network.nodes)
        limits = Limits(setup.volume(MAX_DEMAND))
        if LOCALITY in options:
            limits = replace(limits, locality=options[LOCALITY], small=setup.volume(THRESHOLD))
        if DENSITY in options:
            limits = replace(limits, max_pairs=math.floor(options[DENSITY] * size * (size - 1)))
        if NODE_CAP in options:
            limits = replace(limits, node_cap=setup.volume(NODE_CAP))
        if AROUND in options:
            measured = setup.read(AROUND, read_demands)
            limits = replace(limits, measured=measured, band=options[BAND])
            if MAX_DEMAND not in options:
                limits = replace(limits, max_demand=max(measured.values(), default=0) * (1 + limits.band))
        return limits

    def span(self, routes: Routes, pair: Pair) -> tuple[Number, Number]:
        """The least and the most that the pair may demand."""
        low: Number = 0
        high = self.max_demand
        if self.locality is not None and routes.distance(pair) > self.locality:
            high = min(high, self.small)
        if self.measured is not None:
            centre = self.measured.get(pair, 0)
            low, high = tidy(max(0, centre * (1 - self.band))), min(high, tidy(centre * (1 + self.band)))
        return low, high

    def check(self, routes: Routes, demands: Demands) -> None:
        network = routes.network
        for pair in (self.measured or {}) | demands:
            volume, (low, high) = demands.get(pair, 0), self.span(routes, pair)
            if not low <= volume <= high:
                cause = MAX_DEMAND if volume > self.max_demand else BAND if self.measured else LOCALITY
                raise CheckError(
                    f"the demand {network.spell(pair)} is {show(volume)}, "
                    f"but {cause} allows {show(low)} to {show(high)}"
                )
        if self.max_pairs is not None and len(demands) > self.max_pairs:
            raise CheckError(f"{len(demands)} pairs have a demand, but {DENSITY} allows {self.max_pairs}")
        if self.node_cap is not None:
            traffic: Counter[int] = Counter()
            for pair, volume in demands.items():
                traffic.update(dict.fromkeys(pair, volume))
            for node, total in traffic.items():
                if total > self.node_cap:
                    raise CheckError(
                        f"node {network.nodes[node]} sends and receives {show(total)}, "
                        f"but {NODE_CAP} is {show(self.node_cap)}"
                    )

    def to_json(self, network: Network) -> Json:
        measured = self.measured
        return {
            "max_demand": str(self.max_demand),
            "locality": self.locality,
            "small": str(self.small),
            "max_pairs": self.max_pairs,
            "node_cap": None if self.node_cap is None else str(self.node_cap),
            "measured": None
            if measured is None
            else [[network.nodes[s], network.nodes[t], str(v)] for (s, t), v in measured.items()],
            "band": str(self.band),
        }

    @staticmethod
    def from_json(data: Json, network: Network) -> Limits:
        rows = data["measured"]
        return Limits(
            non_negative(data["max_demand"], "max_demand"),
            data["locality"],
            non_negative(data["small"], "small"),
            data["max_pairs"],
            None if data["node_cap"] is None else non_negative(data["node_cap"], "node_cap"),
            None
            if rows is None
            else {(network.find(s), network.find(t)): non_negative(v, "a demand") for s, t, v in rows},
            non_negative(data["band"], "band"),
        )
