from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.binpack.certificate import witness_of
from metaopt_smt.encoders.binpack.constructions import planted_theorem
from metaopt_smt.encoders.binpack.encoding import PackingModel
from metaopt_smt.encoders.binpack.options import HEURISTICS
from metaopt_smt.encoders.binpack.simulator import pack
from metaopt_smt.optima.packing import best_packing, quick_packing
from metaopt_smt.rewrite.selective import rewrite
from metaopt_smt.solvers.search.messages import NewBound
from tests.support import ENGINES, admits_only, best_of, examples, lane_reports, saved, write


def fewest_bins(items, capacity):
    """By trying every assignment."""
    for bins in range(len(items) + 1):
        for places in product(range(bins), repeat=len(items)):
            loads = (
                sum(item[d] for item, at in zip(items, places, strict=True) if at == b)
                for b in range(bins)
                for d in range(len(items[0]))
            )
            if all(load <= capacity for load in loads):
                return bins


def test_an_exact_fit_fits_and_equal_weights_keep_their_order():
    assert pack("ff", [(4,), (7,), (6,), (3,)], 10) == [[0, 2], [1, 3]]
    assert pack("ffd", [(1, 5), (5, 1), (5, 2), (3, 3)], 6) == [[2], [0, 1], [3]]
    assert pack("ffd-prod", [(6, 0), (2, 2), (1, 4)], 6) == [[1, 2], [0]]
    assert pack("ffd-div", [(1, 2), (4, 2), (1, 0)], 5) == [[2, 1], [0]]


# With bins of 4, exact fits, equal weights and absent items are all common.
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("heuristic", HEURISTICS)
@examples(12)
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), min_size=2, max_size=4), st.integers(1, 2), st.booleans()
)
def test_the_encoding_gives_the_simulators_packing_and_no_other(heuristic, engine, items, dims, continuous):
    dims = 2 if heuristic == "ffd-div" else dims
    continuous &= engine == "z3"
    items = [tuple(Fraction(size, 3) if continuous else size for size in item[:dims]) for item in items]
    capacity = Fraction(4, 3) if continuous else 4
    model = PackingModel(
        mo.binpack(heuristic, items=len(items), dims=dims, capacity=capacity, continuous=continuous).study, narrow=False
    )
    fixed = [
        x == size for inputs, item in zip(model.items, items, strict=True) for x, size in zip(inputs, item, strict=True)
    ]
    present = [item for item in items if any(item)]
    packing = pack(heuristic, present, capacity)
    outcome = [(model.bins, len(packing))]
    for (position, contents), dim in product(enumerate(packing), range(dims)):
        outcome.append((model.loads[position][dim], sum(present[number][dim] for number in contents)))
    assert admits_only(engine, [*fixed, *rewrite(model.spec, "kkt").constraints], outcome)


@pytest.mark.parametrize("strategy", ["z3", "cp-sat"])
@pytest.mark.parametrize(
    "options",
    [{"heuristic": name, "items": 4, "dims": 2, "capacity": 3, "max_size": 2} for name in HEURISTICS]
    + [
        {"heuristic": "ff", "items": 4, "capacity": 5},
        {"heuristic": "ff", "items": 4, "capacity": 5, "optimal_bins": 2},
        {"heuristic": "ff", "items": 4, "capacity": 6, "min_size": 3},
        {"heuristic": "ffd", "items": 6, "capacity": 7, "sizes": [2, 3]},
        {"heuristic": "ffd", "items": 3, "capacity": 3, "optimal_bins": 3, "max_size": 1},
        {"heuristic": "ffd", "against": "ff", "items": 6, "capacity": 7, "sizes": [2, 3]},
        {"heuristic": "ffd-div", "against": "ffd-prod", "items": 4, "dims": 2, "capacity": 3, "sizes": [1, 2]},
    ],
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_the_proved_worst_case_equals_enumeration(options, strategy):
    analysis = mo.binpack(**options)
    study, gaps, optima = analysis.study, [], {}
    sizes = study.sizes or range(study.min_size, study.max_size + 1)
    kinds = [item for item in product(sizes, repeat=study.dims) if any(item)]
    for items in (items for count in range(study.items + 1) for items in product(kinds, repeat=count)):
        if (key := tuple(sorted(items))) not in optima:
            optima[key] = fewest_bins(items, study.capacity)
        if optima[key] <= (study.optimal_bins or study.items):
            benchmark = (
                study.optimal_bins or optima[key]
                if study.against == "optimal"
                else len(pack(study.against, items, study.capacity))
            )
            gaps.append(len(pack(study.heuristic, items, study.capacity)) - benchmark)
    reports = lane_reports(analysis, strategy)
    assert best_of(reports).claim == max(gaps) == min(r.bound.value for r in reports if isinstance(r, NewBound))


@pytest.mark.parametrize(
    ("items", "strategy", "continuous", "bins"),
    [(5, "cp-sat", False, 2), (6, "cp-sat", False, 3), (5, "z3", True, 2), (6, "z3", False, 3)],
)
def test_ffd_needs_six_items_to_waste_a_bin(items, strategy, continuous, bins):
    result = mo.solve(mo.binpack(items=items, optimal_bins=2, continuous=continuous), strategy=strategy)
    assert (result.status, result.heuristic, result.benchmark) == ("optimal", bins, 2)


def test_a_nonlinear_order_on_reals_is_refused_by_name():
    with pytest.raises(mo.InputError, match="multiplies two continuous values"):
        mo.solve(mo.binpack("ffd-prod", items=3, dims=2, continuous=True), strategy="cp-sat")


@pytest.mark.parametrize(
    ("strategy", "options", "gap"),
    [
        ("planted", {"items": 9, "dims": 2, "optimal_bins": 3}, 3),
        ("planted", {"heuristic": "ff", "items": 18, "min_size": 10}, 3),
        ("planted", {"items": 6, "capacity": 7, "sizes": "2,3"}, 1),
        ("planted", {"items": 6, "capacity": 1, "continuous": True}, 1),
        ("anneal", {"items": 6, "dims": 2}, 1),
        ("climb", {"heuristic": "ff", "against": "ffd", "items": 8}, 2),
        ("random", {"items": 6, "optimal_bins": 2, "capacity": 10}, 1),
    ],
)
def test_the_searches_find_bad_inputs(strategy, options, gap):
    assert best_of(lane_reports(mo.binpack(**options), strategy, until=gap)).claim >= gap


@pytest.mark.parametrize("bins", range(2, 51))
def test_theorem_one(bins):
    items, packing = planted_theorem(bins)
    assert mo.ffd_construction(bins) == items
    analysis = mo.binpack(items=3 * bins, dims=2)
    score = analysis.check(witness_of(analysis.study, items, packing))
    assert (score.heuristic, score.benchmark) == (2 * bins, bins)


def test_the_construction_seeds_only_the_default_portfolio():
    analysis = mo.binpack(items=300, dims=2, optimal_bins=100)
    result = mo.solve(analysis, time_limit=0.5)
    assert (result.found_by, result.heuristic) == ("construction", 200)
    assert any("z3 skipped: the model would have about" in note for note in result.notes)
    assert mo.solve(analysis, time_limit=0.5, strategy="random").found_by != "construction"


@examples(60)
@given(st.lists(st.tuples(st.integers(1, 7), st.integers(0, 7)), min_size=1, max_size=6))
def test_the_quick_packing_is_optimal_on_small_inputs(items):
    packing, is_optimal = quick_packing(items, 10, 10**6)
    assert (len(packing), is_optimal) == (fewest_bins(items, 10), True)


def test_a_large_given_input_gets_its_optimal_packing():
    assert mo.evaluate(mo.binpack(dims=2), mo.ffd_construction(71)).benchmark == 71
    sizes = [(size,) for low in range(12) for size in (3400 + 7 * low, 3300 + 11 * low, 3300 - 18 * low)]
    packing, is_optimal = best_packing(sizes, 10_000, 60)
    assert (len(packing), is_optimal) == (12, True)


@pytest.mark.parametrize(
    "content",
    [
        "3\n3\n2\n2\n2\n2\n",
        "3, 3, 2, 2, 2, 2",
        "My items\n\nid;Size\n1;3\n2;3,0\n3;2\n4;2\n5;2\n6;2\n7;0",
        [3, 3, 2, 2, 2, 2],
        {"items": [["3"], [3], [2], [2], [2], [2]]},
    ],
)
def test_item_lists_are_read(content):
    result = mo.evaluate(mo.binpack(capacity=7), write("items", content))
    assert (result.heuristic, result.benchmark) == (3, 2)


def test_simplifying_drops_items_that_do_not_matter():
    result = mo.verify_result(mo.evaluate(mo.binpack(), [43, 41, 29, 28, 30, 28, 100, 60, 40], simplify=1))
    assert (result.gap, len(result.input["items"])) == (1, 6)
    assert len({size for (size,) in result.input["items"]}) < 5


@pytest.mark.parametrize(
    ("packing", "message"), [([[0, 2, 3], [1, 4]], "each item exactly once"), ([[0, 1, 2], [3, 4, 5]], "overflows")]
)
def test_verify_checks_the_optimal_packing(cli, packing, message):
    data = saved(mo.evaluate(mo.binpack(capacity=7), [3, 3, 2, 2, 2, 2]))
    data["certificate"]["packing"] = packing
    code, _, error = cli("verify", write("r.json", data))
    assert (code, message in error) == (1, True)


def test_numbered_size_columns_are_read_in_order_and_a_total_is_refused():
    table = "name,size2,size1\nweb,30,12\ndb,7,40\n"
    assert mo.evaluate(mo.binpack(), write("items", table)).input["items"] == [["12", "30"], ["40", "7"]]
    with pytest.raises(mo.InputError, match="line 4: this row looks like a total"):
        mo.evaluate(mo.binpack(), write("items", table + "Total,37,52\n"))


def test_a_poor_packing_is_improved_for_the_final_input():
    analysis, items = mo.binpack("ff", items=4, capacity=10), [(4,), (4,), (6,), (6,)]
    poor = witness_of(mo.binpack().study, items, [[0], [1], [2], [3]])
    better, is_optimal = analysis.finish_benchmark(poor, 60)
    assert (analysis.check(poor).benchmark, analysis.check(better).benchmark, is_optimal) == (4, 2, True)
