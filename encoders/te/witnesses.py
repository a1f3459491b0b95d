"""Demands and failures as a result holds them, with the objective's certificate."""

from dataclasses import replace

from metaopt_smt.domain.analysis import Json, Score, Witness
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.scheme import Scheme, Side
from metaopt_smt.encoders.te.network import Demands, Pair
from metaopt_smt.encoders.te.options import FAILURES
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.exact import non_negative, whole
from metaopt_smt.model.errors import CheckError


def make_witness(study: Study, demands: Demands, certificate: Json | None = None) -> Witness:
    """For the failures that the study is under. Raises CheckError if the input is not allowed."""
    demands = {pair: volume for pair, volume in sorted(demands.items()) if volume}
    check_allowed(study, demands)
    answers, numbers = {}, {pair: number for number, pair in enumerate(demands)}
    for side in Side:
        if isinstance(scheme := study.scheme(side), UserRouting):
            flows = scheme.exact_flows(study.routes_of(side), demands).items()
            answers[study.name(side)] = [[numbers[pair], path, str(amount)] for (pair, path), amount in flows]
    given: Json = {"answers": answers} if answers else {}
    if certificate is None:
        certificate = study.objective.make_certificate(as_answered(study, demands, given), demands)
    return Witness(_input_to_json(study, demands), certificate | given)


def check_allowed(study: Study, demands: Demands) -> None:
    if study.failures is not None:
        study.failures.check(study.failed)
    for pair in demands:
        if not study.has_path(pair):
            raise CheckError(f"the demand {study.network.spell(pair)} has no path")
        if study.is_cut_off(pair):
            raise CheckError(f"the failures cut off the demand {study.network.spell(pair)}")
    study.limits.check(study.routes, demands)


def as_answered(study: Study, demands: Demands, certificate: Json) -> Study:
    """With the flows that the certificate gives a user's functions. Each is (demand number, path number, amount)."""
    pairs = list(demands)

    def answered(side: Side) -> Scheme:
        if not isinstance(scheme := study.scheme(side), UserRouting):
            return scheme
        rows = certificate["answers"][study.name(side)]
        flows = {(pairs[whole(n, "a demand")], whole(path, "a path")): non_negative(x, "a flow") for n, path, x in rows}
        if len(flows) < len(rows):
            raise CheckError(f"a flow of {scheme.name} is listed twice")
        return replace(scheme, flows=flows)

    if not study.has_functions:
        return study
    return replace(study, heuristic=answered(Side.HEURISTIC), benchmark=answered(Side.BENCHMARK))


def opened(study: Study, witness: Witness) -> tuple[Study, Demands]:
    """The study under the witness's failures and with its functions' answers, and the witness's demands."""
    demands = demands_of(study.routes, witness.input)
    return as_answered(under_input(study, witness.input), demands, witness.certificate), demands


def check_witness(study: Study, witness: Witness) -> Score:
    study, demands = opened(study, witness)
    if study.failures is not None and witness.input["failures"] != study.failures.listed(study.failed):
        raise CheckError("the failures are not listed as the problem defines them")
    for pair, entry in zip(demands, witness.input["demands"], strict=True):
        if not study.objective.carries_all and entry["paths"] != _named_paths(study.routes, pair):
            raise CheckError(f"the paths of {study.network.spell(pair)} are not those that the problem gives it")
    check_allowed(study, demands)
    return study.objective.check_certificate(study, demands, witness.certificate)


def _input_to_json(study: Study, demands: Demands) -> Json:
    names, entries = study.network.nodes, []
    for pair, volume in demands.items():
        entry: Json = {"source": names[pair[0]], "target": names[pair[1]], "volume": str(volume)}
        entries.append(entry if study.objective.carries_all else entry | {"paths": _named_paths(study.routes, pair)})
    return {"demands": entries} | ({} if study.failures is None else {"failures": study.failures.listed(study.failed)})


def _named_paths(routes: Routes, pair: Pair) -> list[list[str]]:
    names = routes.network.nodes
    return [[names[node] for node in path] for path in routes.paths(pair)]


def under_input(study: Study, given: Json) -> Study:
    """Under the failures that an input lists."""
    if study.failures is not None:
        return study.under(study.failures.found(given["failures"]))
    if given.get("failures"):
        raise CheckError(f"it has failures, which only {FAILURES} allows")
    return study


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
