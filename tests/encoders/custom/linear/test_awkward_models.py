"""Models with long fractions, loose ranges or no input at all."""

from random import Random

import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.solvers.search.messages import Note
from tests.encoders.custom.linear.test_explanations import first_answer, first_reports, shop
from tests.support import lane_reports


def inventory(periods, kept):
    """Stock spoils, so prices are high powers of `kept`."""
    problem = mo.Problem()
    demands, plant = problem.input("demand", 0, 10, size=periods), problem.follower("plant")
    made, stock = plant.variable("made", 0, 7), 0
    stocks, bought = (plant.variable(name, 0, size=periods) for name in ("stock", "bought"))
    for demand, left, extra in zip(demands, stocks, bought, strict=True):
        plant.require(left == kept * stock + made + extra - demand)
        stock = left
    plant.minimize(mo.total(stocks) + 4 * mo.total(bought) + periods * made)
    problem.maximize(plant.value)
    return problem


@pytest.mark.parametrize(("periods", "kept"), [(80, 1 / 3), (52, 0.5 ** (1 / 30))])
def test_every_input_of_a_long_chain_gets_its_exact_answer(periods, kept):
    analysis, rng = analysis_of(inventory(periods, kept)), Random(0)
    for _ in range(8):
        given = {x: rng.randint(0, 10) for x in analysis.spec.inputs}
        assert analysis.check(analysis.answering.lps.witness(given, 60)).objective >= sum(given.values())


def test_no_witness_has_a_figure_that_a_result_file_cannot_hold():
    """Each follower's answer is short enough, but their sum is not."""
    problem, values = mo.Problem(), []
    x = problem.input("x", 0, 1)
    for base in (3, 7, 11):
        follower = problem.follower(f"{base}")
        chain = follower.variable("y", 0, size=30)
        follower.require(y * (10**30 + base) <= 10**30 * before for y, before in zip(chain, [x, *chain], strict=False))
        follower.maximize(chain[-1])
        values.append(follower.value)
    problem.maximize(mo.total(values))
    with pytest.raises(mo.InputError, match="cannot be scored: its exact answer has too many digits"):
        mo.evaluate(problem, {"x": 1})


def test_the_range_of_an_unbounded_input_widens_until_one_is_allowed():
    def far(problem, *_):
        z = problem.input("z", 0, None, size=2)
        problem.require(z[0] >= 1000, z[1] >= 100 * z[0])

    assert first_answer(shop(60, far)).witness.input["values"]["z[1]"] == "100000"


def test_ascent_leaves_the_cores_to_the_solvers_if_no_input_is_allowed():
    analysis = analysis_of(shop(60, lambda p, f, x, y: p.require(mo.total(x) >= 50, mo.total(x) <= 40)))
    assert lane_reports(analysis, "ascent") == [
        Note("an LP in floating point finds no input that meets the constraints")
    ]


def test_a_proof_is_still_challenged_if_the_matrices_cannot_be_made():
    problem = shop(30, lambda p, f, x, y: p.require(x[0] >= 3, x[0] <= 2))
    assert mo.solve(problem, strategy="z3").status == "infeasible"


def test_a_note_says_that_the_simplest_input_has_no_ratio():
    problem = mo.Problem()
    x, follower = problem.input("x", 0, 1), problem.follower("f")
    follower.maximize(follower.variable("y", 0, x))
    problem.maximize_ratio(follower.value, 1, better="higher")
    assert first_reports(problem)[0].text.startswith("an input was left out: the ratio's denominator")


def test_the_count_of_inputs_may_be_too_long_to_print():
    problem = mo.Problem()
    problem.maximize(problem.input("x", 0, 10**9, integer=True, size=500)[0])
    assert any("there are more than" in line for line in analysis_of(problem).suitability())
