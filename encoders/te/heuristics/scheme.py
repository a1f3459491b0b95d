"""What a way to route traffic provides.

A `Scheme` needs only a simulator: `parts` for the total flow, or `ways` for utilization. With that it is searched as a
black box, verified and reported. Being `Encodable` adds the solver lanes, being `Priced` adds price ascent, and
`loss_bounds` and `least_sums` tighten the bound lane.

Those extras are trusted to describe the simulator, and proofs rest on them. So a subclass that changes what is routed
must also replace each of them that it inherits.

`verify` imports every scheme, and must not load NumPy. So the methods that need NumPy import it themselves.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import Option, Options
from metaopt_smt.encoders.te.network import Demands, Network, Pair
from metaopt_smt.encoders.te.options import FLOW, UTILIZATION, Setup
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.ways import OwnPaths, Split, Ways
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, show
from metaopt_smt.graph.expr import Expr, Term
from metaopt_smt.graph.helpers import maximum
from metaopt_smt.model.errors import CheckError

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.encoding import TrafficModel
    from metaopt_smt.encoders.te.study import Study
    from metaopt_smt.solvers.engines.lp import Floats

Value = TypeVar("Value", Fraction, float)
# By pair, and the number of one of its paths.
Flows = dict[tuple[Pair, int], Number]


class Side(StrEnum):
    HEURISTIC = "heuristic"
    BENCHMARK = "benchmark"


class Border(NamedTuple):
    """A volume at which a scheme starts to treat a demand differently."""

    volume: Number
    is_below: bool  # whether a demand of exactly this volume is still treated like the smaller ones


@dataclass(frozen=True)
class Part:
    """A routing problem: beside the `fixed` flows, route `demands` as well as possible in `capacities`."""

    capacities: Sequence[Number]
    demands: Demands
    fixed: Flows = field(default_factory=dict)

    @staticmethod
    def beside(routes: Routes, fixed: Flows, demands: Demands, what: str = "the scheme's flows") -> Part:
        """The demands get the capacity that the fixed flows leave. Raises CheckError if those do not fit."""
        network = routes.network
        left = list(network.capacities)
        for (pair, path), amount in fixed.items():
            for link in routes.numbered(pair, path):
                left[link] -= amount
        for ends, capacity, spare in zip(network.links, network.capacities, left, strict=True):
            if spare < 0:
                raise CheckError(
                    f"{what} overload the link {network.spell(ends)}: {show(capacity - spare)} on "
                    f"a capacity of {show(capacity)}"
                )
        return Part(left, demands, fixed)


class Scheme(ABC):
    name: ClassVar[str]
    options: ClassVar[tuple[Option[Any], ...]] = ()  # those that `from_options` reads
    objectives: ClassVar[tuple[str, ...]] = (FLOW,)  # those under which it has a meaning
    has_paths: ClassVar[bool] = True  # listed ones, for which backups can stand in
    is_optimal: ClassVar[bool] = False
    # Whether its value is never above that of optimal routing. Only against such a benchmark do cheap bounds hold.
    is_within_optimal: ClassVar[bool] = False
    pins: ClassVar[bool] = False  # whether `is_pinned` can be true
    # Whether every part pins each small demand within `pinned_hops`. A search then needs only such a pair's first path.
    pins_all_small: ClassVar[bool] = False

    @classmethod  # noqa: B027
    def check_options(cls, options: Options, other: type[Scheme]) -> None:
        """Refuse an option that has no meaning beside the scheme on the other side."""

    @classmethod
    def from_options(cls, setup: Setup) -> Self:
        return cls()

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls()

    def parameters(self) -> Json:
        """What `from_json` reads."""
        return {}

    def check_on(self, network: Network) -> None:  # noqa: B027
        """Refuse saved parameters that do not fit the network."""

    def listed_pairs(self) -> list[Pair] | None:
        """The only pairs that it routes, if it does not route all."""
        return None

    def ways(self, routes: Routes) -> Ways:
        """How it may carry each pair, under utilization."""
        return OwnPaths(routes)

    def remarks(self, network: Network) -> list[str]:
        return []

    @abstractmethod
    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        """The simulator. Certificates follow the order of the parts. Raises CheckError if the demands are refused."""

    def checked_parts(self, routes: Routes, demands: Demands) -> list[Part]:
        """For certificates. A fault of the simulator is an error, where a refusal would only leave inputs out."""
        parts = self.parts(routes, demands)
        for part in parts:
            offered = dict(part.demands)
            for (pair, _), amount in part.fixed.items():
                offered[pair] = offered[pair] + amount if pair in offered else amount
            for pair, volume in offered.items():
                if isinstance(volume, float):
                    raise InputError(f"{self.name} routes the float {volume}; its volumes must be exact")
                if volume > demands.get(pair, 0):
                    raise InputError(f"{self.name} routes more than the demand {routes.network.spell(pair)}")
        return parts

    def value(self, values: Sequence[Value], side: Side) -> Value:
        """From the values of its parts. It must never fall when one of them rises, so that their bounds carry over."""
        if len(values) != 1:
            raise InputError(f"{self.name} has {len(values)} parts, so it needs a `value` that combines them")
        return values[0]

    def alternatives(self) -> Sequence[Scheme]:
        """The schemes of which it takes the best."""
        return [self]

    def borders(self) -> list[Border]:
        """Searches try the demands at and next to these."""
        return []

    def is_pinned(self, routes: Routes, pair: Pair, volume: Number) -> bool:
        """Whether the demand goes whole on its first path, so that the input is refused if it does not fit."""
        return False

    def pinned_hops(self) -> int | None:
        """How far apart a pair that it pins can be, if that is limited."""
        return None

    def saturation(self, routes: Routes) -> Number | None:
        """A volume past which a larger demand changes nothing, if one is known."""
        return None

    def loss_bounds(self, study: Study, most: Number) -> list[Number]:
        """Bounds on how much less it carries than optimal routing, given that this carries at most `most`."""
        return []

    def loss_model(self, study: Study, known: Number) -> Expr | None:
        """An expression in binaries whose maximum is another such bound, if that may be below the known one."""
        return None


@dataclass(frozen=True)
class Encoded:
    value: Term
    most_lost: Term | None = None  # a bound on how much less it carries than optimal routing, on the same input


class Encodable(Scheme):
    @abstractmethod
    def encode(self, model: TrafficModel, side: Side) -> Encoded:
        """Add the scheme to the model. It must share no logic with the simulator.

        The model has its own unit, so pass each volume that is not from the model through `model.scaled`.
        """

    def model_copies(self) -> int:
        """About how many times its encoding holds every path."""
        return 1


class UtilizationOnly(Encodable):
    """Its `ways` are its simulator."""

    objectives = (UTILIZATION,)

    def parts(self, routes: Routes, demands: Demands) -> list[Part]:
        raise InputError(f"{self.name} has no total flow")


class FixedSplits(UtilizationOnly):
    """It splits each pair in the same way whatever the demands are, so the exact lane takes it."""

    @abstractmethod
    def ways(self, routes: Routes) -> Split: ...

    @abstractmethod
    def encode_loads(self, model: TrafficModel, name: str) -> list[Term]:
        """Of each link. It must also rule out a demand that is cut off."""

    def encode(self, model: TrafficModel, side: Side) -> Encoded:
        loads = zip(self.encode_loads(model, f"{side}/{self.name}"), model.capacities, strict=True)
        return Encoded(maximum(load * divide(1, capacity) for load, capacity in loads))


@dataclass(frozen=True)
class Treatment:
    """A part as linear data. By pair and regime, `free` of a demand is routed in it, and `pinned` is pinned."""

    free: Floats
    pinned: Floats | None = None
    link_divisor: int = 1  # it has each link's capacity divided by this


class Priced(Scheme):
    """Between its borders, the data of each part are linear in the demands. So link prices bound its value."""

    @abstractmethod
    def treatments(self, routes: Routes, pairs: Sequence[Pair], volumes: Sequence[Number]) -> list[Treatment]:
        """One for each of `parts`. `volumes` has a demand from each regime."""

    def weights(self, values: Floats, side: Side) -> Floats:
        """A row of weights on the parts for each sum that can decide its value, near these values of the parts."""
        import numpy as np

        return np.eye(len(values))

    def least_sums(self) -> list[list[Number]]:
        """Rows of weights on the parts. As the heuristic, it is worth at least the lowest of the weighted sums.

        The lifted bound needs them, and that the parts' capacities do not depend on the demands but for fixed flows.
        """
        return []


class Sampled(Scheme):
    """A random scheme, which is judged on fixed samples. Each sample has the same number of parts."""

    title: ClassVar[str]  # of the family, in a sentence
    draws: ClassVar[str]  # what the samples are called

    samples: int
    percentile: Number | None  # of the gap over the samples; None for the mean

    @abstractmethod
    def fresh_sample(self, number: int) -> Scheme:
        """The scheme on one sample that no search has seen."""
