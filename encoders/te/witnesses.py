"""Demands as a result holds them, with the objective's certificate."""

from metaopt_smt.domain.analysis import Json, Score, Witness
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import non_negative
from metaopt_smt.model.errors import CheckError


def make_witness(study: Study, demands: Demands) -> Witness:
    """Raises CheckError if the demands are not allowed."""
    demands = {pair: volume for pair, volume in sorted(demands.items()) if volume}
    study.limits.check(study.routes, demands)
    certificate = study.objective.make_certificate(study, demands)
    return Witness(_demands_to_json(study.routes, demands), certificate)


def check_witness(study: Study, witness: Witness) -> Score:
    routes = study.routes
    demands = demands_of(routes, witness.input)
    for pair, entry in zip(demands, witness.input["demands"], strict=True):
        if entry["paths"] != _named_paths(routes, pair):
            raise CheckError(f"the paths of {study.network.spell(pair)} are not those that the problem gives it")
    study.limits.check(routes, demands)
    return study.objective.check_certificate(study, demands, witness.certificate)


def _demands_to_json(routes: Routes, demands: Demands) -> Json:
    names = routes.network.nodes
    return {
        "demands": [
            {
                "source": names[pair[0]],
                "target": names[pair[1]],
                "volume": str(volume),
                "paths": _named_paths(routes, pair),
            }
            for pair, volume in demands.items()
        ]
    }


def _named_paths(routes: Routes, pair: Pair) -> list[list[str]]:
    names = routes.network.nodes
    return [[names[node] for node in path] for path in routes.paths(pair)]


def demands_of(routes: Routes, given: Json) -> Demands:
    network, demands = routes.network, {}
    for entry in given["demands"]:
        pair = network.find(entry["source"]), network.find(entry["target"])
        volume = non_negative(entry["volume"], "a demand")
        if pair in demands or not volume:
            raise CheckError(f"the demand {network.spell(pair)} is zero or is listed twice")
        if not routes.connects(pair):
            raise CheckError(f"the demand {network.spell(pair)} has no path")
        demands[pair] = volume
    return demands
