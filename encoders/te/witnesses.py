"""Demands as a result holds them, with the objective's certificate."""

from dataclasses import replace

from metaopt_smt.domain.analysis import Json, Score, Witness
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Scheme
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import non_negative, whole
from metaopt_smt.model.errors import CheckError


def make_witness(study: Study, demands: Demands) -> Witness:
    """Raises CheckError if the demands are not allowed."""
    demands = {pair: volume for pair, volume in sorted(demands.items()) if volume}
    study.limits.check(study.routes, demands)
    answers, numbers = {}, {pair: number for number, pair in enumerate(demands)}
    for scheme in study.schemes:
        if isinstance(scheme, UserRouting):
            flows = scheme.exact_flows(study.routes, demands).items()
            answers[str(scheme.name)] = [[numbers[pair], path, str(amount)] for (pair, path), amount in flows]
    given: Json = {"answers": answers} if answers else {}
    certificate = study.objective.make_certificate(as_answered(study, demands, given), demands)
    return Witness(_demands_to_json(study.routes, demands), certificate | given)


def as_answered(study: Study, demands: Demands, certificate: Json) -> Study:
    """With the flows that the certificate gives a user's functions. Each is (demand number, path number, amount)."""
    pairs = list(demands)

    def answered(scheme: Scheme) -> Scheme:
        if not isinstance(scheme, UserRouting):
            return scheme
        rows = certificate["answers"][scheme.name]
        flows = {(pairs[whole(n, "a demand")], whole(path, "a path")): non_negative(x, "a flow") for n, path, x in rows}
        if len(flows) < len(rows):
            raise CheckError(f"a flow of {scheme.name} is listed twice")
        return replace(scheme, flows=flows)

    if not any(isinstance(scheme, UserRouting) for scheme in study.schemes):
        return study
    return replace(study, heuristic=answered(study.heuristic), benchmark=answered(study.benchmark))


def check_witness(study: Study, witness: Witness) -> Score:
    routes = study.routes
    demands = demands_of(routes, witness.input)
    for pair, entry in zip(demands, witness.input["demands"], strict=True):
        if entry["paths"] != _named_paths(routes, pair):
            raise CheckError(f"the paths of {study.network.spell(pair)} are not those that the problem gives it")
    study.limits.check(routes, demands)
    return study.objective.check_certificate(
        as_answered(study, demands, witness.certificate), demands, witness.certificate
    )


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
