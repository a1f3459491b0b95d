"""The field's files of bin packing instances."""

from fractions import Fraction

import pytest

import metaopt_smt as mo
from tests.files.samples import ITEMS, instances_in
from tests.support import saved, write

# FFD needs 3 bins for the second instance, where 2 will do.
LIBRARY = "3\n one\n 150 2 1\n70\n80\n two\n 10 6 2\n4\n4\n3\n3\n3\n3\n three\n 100.0 3 1\n36.6\n26.8\n36.6\n"


def evaluated(text, at=None, **options):
    return mo.evaluate(mo.binpack(**options), write("items.txt", text), at=at)


@pytest.mark.parametrize("name", ITEMS)
def test_every_form_of_one_instance_reads_the_same(name):
    result = evaluated(ITEMS[name])
    assert (result.input["items"], result.benchmark) == ([["60"]] * 3 + [["40"]] * 3, 3)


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


def test_the_header_that_an_error_advises_makes_a_plain_list():
    assert len(evaluated("size\n6\n100\n60\n60\n60\n40\n40\n").input["items"]) == 7


@pytest.mark.parametrize("text", ["rank\nn/a\n3\n1\n", "packet,rank\n1,\n2,3\n", "rank,window\n,1\n2,3\n"])
def test_a_missing_rank_is_refused_too(text):
    with pytest.raises(mo.InputError, match="line 2"):
        mo.evaluate(mo.packets(), write("trace.csv", text))
