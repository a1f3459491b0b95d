"""The field's files of bin packing instances."""

import math
from fractions import Fraction
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from metaopt_smt.encoders.binpack import analysis
from metaopt_smt.optima.cutting import rounded_packing
from metaopt_smt.optima.packing import best_packing, quick_packing
from tests.files.samples import ITEMS, instances_in
from tests.support import examples, saved, write

# FFD needs 3 bins for the second instance, where 2 will do.
LIBRARY = "3\n one\n 150 2 1\n70\n80\n two\n 10 6 2\n4\n4\n3\n3\n3\n3\n three\n 100.0 3 1\n36.6\n26.8\n36.6\n"


def evaluated(text, at=None, **options):
    return mo.evaluate(mo.binpack(**options), write("items.txt", text), at=at)


@pytest.mark.parametrize("name", ITEMS)
def test_every_form_of_one_instance_reads_the_same(name):
    result = evaluated(ITEMS[name])
    assert (result.input["items"], result.benchmark) == ([["60"]] * 3 + [["40"]] * 3, 3)


def test_a_column_called_number_counts_the_items_unless_it_numbers_them():
    assert len(evaluated("number,size\n3,60\n3,40\n").input["items"]) == 6
    assert len(evaluated("size,number\n60,1\n40,2\n").input["items"]) == 2


def test_a_column_called_n_may_number_the_rows():
    assert len(evaluated("n,size\n1,10\n2,20\n3,30\n").input["items"]) == 3


def test_vbp_gives_the_dimensions_and_the_capacity():
    result = evaluated("2\n10 10\n2\n6 3 2\n4 7 2\n")
    problem = saved(mo.verify_result(result))["problem"]
    assert (problem["items"], problem["dims"], problem["capacity"], result.benchmark) == (4, 2, "10", 2)


def test_unlike_capacities_are_scaled_to_one():
    instances, notes = instances_in("2\n4 6\n1\n3 1 2\n")
    assert instances == [([(9, 2), (9, 2)], 12)] and "scaled to that from 4, 6" in notes[0]


@pytest.mark.parametrize(("options", "message"), [({"capacity": 100}, "`capacity` 10"), ({"dims": 3}, "`dims` 2")])
def test_an_option_that_contradicts_the_file_is_refused(options, message):
    with pytest.raises(mo.InputError, match=f"its file needs {message}"):
        evaluated("2\n10 10\n2\n6 3 2\n4 7 2\n", **options)
    assert evaluated("2\n10 10\n2\n6 3 2\n4 7 2\n", capacity=10, dims=2).benchmark == 2


def test_all_instances_are_scored_unless_one_is_picked(cli):
    worst = mo.verify_result(evaluated(LIBRARY))
    assert (worst.gap, worst.series["at"], worst.series["label"], worst.series["median"]) == (1, 2, "two", 0)
    triplet = mo.verify_result(evaluated(LIBRARY, at=3))
    assert (triplet.series, Fraction(triplet.input["items"][0][0])) == (None, Fraction(183, 5))
    assert "capacity 150" in cli("binpack --evaluate items.txt --at 1")[1]
    assert "holds only 3 instances" in cli("binpack --evaluate items.txt --at 4")[2]
    assert "applies only with --evaluate" in cli("binpack --at 1")[2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size\nn/a\n45\n35\n", "line 2"),
        ("n/a\n45\n35\n", "line 1"),
        ("weight\n#N/A\n45\n35\n", "line 2"),
        ("name,size\nweb,\ndb,45\nlog,35\n", "line 2"),
        ("size1,size2\n4,5\n,6\n", "line 3"),
        ("size,count\n60,1.5\n", "line 2: the count"),
        ("size,count\n60,1000000000000\n", "the limit is 100,000"),
        ("6\n100\n60\n60\n60\n40\n40\n", "looks like BPPLIB, but it announces 6 items and 5 follow"),
        ("3\n100\n60 3\n40 3\n", "line 1: 3 rows of items are announced, but 2 follow"),
        ("2\n10 10\n2\n6 3 2\n4 7\n", "line 5: 2 numbers where 3"),
        (LIBRARY.replace("3\n one", "4\n one"), "4 instances are announced, but 3 follow"),
        (LIBRARY.replace("70\n", ""), "line 3: 2 items are announced, but 1 follow"),
    ],
)
def test_doubtful_items_are_refused_with_their_place(text, message):
    with pytest.raises(mo.InputError, match=message):
        evaluated(text)


def test_a_benchmark_instance_gets_its_optimum():
    """As Falkenauer drew his uniform ones. FFD and a short search need a bin more than their volume does."""
    rng = Random(2)
    sizes = [rng.randint(20, 100) for _ in range(120)]
    result = evaluated("120\n150\n" + "".join(f"{size}\n" for size in sizes))
    assert result.benchmark == math.ceil(sum(sizes) / 150) < result.heuristic and len(result.notes) == 1


@examples(60)
@given(st.lists(st.integers(1, 20), min_size=1, max_size=9))
def test_the_pattern_lp_gives_a_packing_and_a_true_bound(sizes):
    packing, least = rounded_packing(sizes, 20, math.inf)
    assert sorted(number for contents in packing for number in contents) == list(range(len(sizes)))
    assert all(sum(sizes[number] for number in contents) <= 20 for contents in packing)
    assert sum(sizes) / 20 - 0.01 <= least <= len(quick_packing([(size,) for size in sizes], 20, 10**7)[0])


def test_an_unfinished_instance_is_named_even_if_it_is_not_the_worst():
    with patch.object(analysis, "best_packing", lambda items, *more: (best_packing(items, *more)[0], len(items) > 2)):
        assert "such as number 1 (one), the benchmark is only the best found" in evaluated(LIBRARY).notes[-1]


def test_the_header_that_an_error_advises_makes_a_plain_list():
    assert len(evaluated("size\n6\n100\n60\n60\n60\n40\n40\n").input["items"]) == 7


@pytest.mark.parametrize("text", ["rank\nn/a\n3\n1\n", "packet,rank\n1,\n2,3\n", "rank,window\n,1\n2,3\n"])
def test_a_missing_rank_is_refused_too(text):
    with pytest.raises(mo.InputError, match="line 2"):
        mo.evaluate(mo.packets(), write("trace.csv", text))
