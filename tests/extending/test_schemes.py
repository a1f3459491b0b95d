"""What holds for any scheme, and not only for those that are built in."""

from dataclasses import dataclass
from fractions import Fraction

import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.te.heuristics.registry import SCHEMES
from metaopt_smt.encoders.te.heuristics.scheme import Encodable, Encoded, Part, Scheme
from metaopt_smt.model.errors import UnsupportedError
from tests.support import diamond, digraph, lane_reports


@pytest.fixture
def register():
    built_in = list(SCHEMES)
    yield SCHEMES.append
    SCHEMES[:] = built_in


@dataclass(frozen=True)
class Upgraded(Encodable):
    """Optimal routing, with 3 more on each link."""

    name = "upgraded"

    def parts(self, routes, demands):
        return [Part([capacity + 3 for capacity in routes.network.capacities], demands)]

    def encode(self, model, side):
        return Encoded(model.routed(side, [c + model.scaled(3) for c in model.capacities], model.demands))


def test_no_cheap_bound_or_cut_is_used_against_a_benchmark_that_may_beat_optimal_routing(register):
    register(Upgraded)
    analysis = mo.traffic(digraph([("a", "b", 10)]), against="upgraded", threshold=0, max_demand=20)
    with pytest.raises(UnsupportedError, match="upgraded may carry more than optimal routing"):
        lane_reports(analysis, "bound")
    result = mo.verify_result(mo.solve(analysis, strategy="z3"))
    assert (result.status, result.gap) == ("optimal", 3)


@pytest.mark.parametrize(
    ("simulator", "message"),
    [
        (lambda routes, pair: [Part([5] * 4, {pair: 2})] * 2, "has 2 parts, so it needs a `value`"),
        (lambda routes, pair: [Part.beside(routes, {(pair, 0): 4, (pair, 1): 4}, {})], "more than the demand a -> d"),
        (lambda routes, pair: [Part.beside(routes, {(pair, 0): Fraction(1, 2)}, {pair: 4})], "more than the demand"),
        (lambda routes, pair: [Part.beside(routes, {(pair, 0): 4 / 2}, {})], "the float 2.0"),
    ],
)
@pytest.mark.parametrize("side", ["heuristic", "against"])
def test_a_faulty_simulator_is_an_error_and_certifies_nothing(simulator, message, side, register):
    class Faulty(Scheme):
        name = "faulty"

        def parts(self, routes, demands):
            return simulator(routes, *demands)

    register(Faulty)
    with pytest.raises(mo.InputError, match=message):
        mo.evaluate(mo.traffic(diamond(), **{side: "faulty"}), [("a", "d", 4)])
