"""Every scheme. Its name, its options and its saved form follow from its class."""

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.heuristics.capacity import Capacity
from metaopt_smt.encoders.te.heuristics.function import SAVED_NAME, UserRouting
from metaopt_smt.encoders.te.heuristics.igp import Ecmp, Shortest
from metaopt_smt.encoders.te.heuristics.optimal import Optimal
from metaopt_smt.encoders.te.heuristics.pinning import NearPinning, Pinning
from metaopt_smt.encoders.te.heuristics.pop import Pop
from metaopt_smt.encoders.te.heuristics.pop_or_pinning import PopOrPinning
from metaopt_smt.encoders.te.heuristics.pop_split import SplittingPop
from metaopt_smt.encoders.te.heuristics.scheme import Scheme
from metaopt_smt.encoders.te.heuristics.splits import Splits
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import one_of

SCHEMES: list[type[Scheme]] = [
    Optimal,
    Pinning,
    NearPinning,
    Pop,
    SplittingPop,
    PopOrPinning,
    Ecmp,
    Shortest,
    Splits,
    Capacity,
]


def schemes_by_name() -> dict[str, type[Scheme]]:
    return {kind.name: kind for kind in SCHEMES}


def scheme_to_json(scheme: Scheme) -> Json:
    return {"name": scheme.name} | scheme.parameters()


def scheme_from_json(data: Json) -> Scheme:
    """A parameter that the named scheme would ignore is refused, so that a file cannot verify as something else."""
    if data["name"] == SAVED_NAME:
        return UserRouting.from_json(data)
    kinds = schemes_by_name()
    kind = kinds[one_of(data["name"], kinds, "heuristic")]
    try:
        scheme = kind.from_json(data)
        if all(data[key] == value for key, value in scheme.parameters().items()):
            return scheme
    except KeyError:
        pass
    raise InputError(f"these are not the parameters of {kind.name}")
