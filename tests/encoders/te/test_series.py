"""Series of matrices: reading them, scoring them all, and searching the range that they span."""

import gzip
import json
import os
import pickle
import statistics
from fractions import Fraction
from itertools import permutations
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.api.given import _Ranking
from metaopt_smt.domain.result import checksum
from tests.files.samples import DEMANDS, FLAT, LINE, SNDLIB_DEMANDS, matrices_in
from tests.support import ROOT, diamond, diamond_pinning, digraph, saved, write

RING = digraph([(a, b, 10) for a, b in ("ab", "bc", "cd", "da") for a, b in ((a, b), (b, a))])
# Pinning sends a -> d over b, where it takes room from the other two.
DAYS = [{("a", "d"): small, ("a", "b"): 10, ("b", "d"): 10} for small in (1, 4, 2, 9)]


def random_series(seed, count=9):
    rng = Random(seed)
    pairs = rng.sample(list(permutations("abcd", 2)), 3)
    days = [{pair: Fraction(rng.randint(1, 90), 10) for pair in pairs} for _ in range(count)]
    del days[0][pairs[0]]  # so that one pair may have no demand, and the others must have one
    return days


@pytest.mark.parametrize("name", DEMANDS)
def test_each_format_gives_its_matrices(name):
    text, totals = DEMANDS[name]
    matrices, _ = matrices_in(write("demands.txt", text))
    assert [sum(demands.values()) for demands in matrices] == totals
    assert all(demands["1", "4"] in (7, 30, 40) for demands in matrices)


def test_a_column_of_times_under_another_name_splits_only_repeated_pairs():
    assert len(matrices_in(write("d.csv", "source,target,demand,sla\n1,2,5,08:00-17:00\n2,3,5,00:00-24:00\n"))[0]) == 1


def test_python_data_and_json_can_be_a_series():
    rows = [{"t": t, "source": 1, "target": 4, "volume": v} for t, v in ((0, 30), (5, 40))]
    square = np.zeros((2, 4, 4))
    square[:, 0, 3] = 30, 40
    for data in (rows, square, square.tolist(), list(square), [{(1, 4): 30}, {(1, 4): 40}]):
        assert matrices_in(data)[0] == [{("1", "4"): 30}, {("1", "4"): 40}]


def test_a_folder_is_read_in_the_natural_order_of_its_names():
    os.mkdir("week")
    for number in (10, 9, 1):
        write(f"week/tm-{number}.xml.gz", gzip.compress(SNDLIB_DEMANDS.replace("400.0", str(number)).encode()))
    write("week/README", "From our routers.")
    matrices, notes = matrices_in("week", "a,b,1 Gbps\nb,c,1 Gbps\n")
    assert matrices == [{("a", "c"): number * 10**6} for number in (1, 9, 10)]
    assert len(notes) == 2 and "and not README" in notes[0]


def test_zhang_s_abilene_rows_and_yates_hosts_are_recognized():
    row = " ".join("300 1 2 3 4" if pair == 1 else "0 1 2 3 4" for pair in range(144))
    assert matrices_in(write("X01", row), "".join(f"{n} {n + 1} 1Gbps\n" for n in range(11)))[0] == [{("0", "1"): 800}]
    hosts = "graph { node [type=host] h1 h2 node [type=switch] h1 -- s -- h2 }"
    assert matrices_in(write("tm", "0 5 6 0\n"), hosts)[0] == [{("h1", "h2"): 5, ("h2", "h1"): 6}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLAT + FLAT[2:], "line 2: 15 fields where 16"),
        ("9->2,1->2,2->3\n1,2,3\n", "'9->2' is no pair of nodes"),
        (FLAT[2:], "1 row of 15 fields, but topology has 4 nodes"),
        (FLAT + FLAT.replace("5", "n/a"), "line 2.*'n/a'"),
        ("time,source,target,demand\n00:00,1,4,30\n,1,4,40\n", "line 3: the time is missing"),
        ("00:00,1,4,30\n00:05,1,4,40\n", "need a header that names source, target and volume, and time"),
    ],
)
def test_a_doubtful_series_is_refused(text, message):
    with pytest.raises(mo.InputError, match=message):
        matrices_in(write("demands.txt", text))


@pytest.mark.parametrize("options", [{"threshold": 5, "paths": 2}, {"heuristic": "pop"}, {"heuristic": "ecmp"}])
def test_the_worst_and_the_median_are_those_of_scoring_each_alone(options):
    analysis, days = mo.traffic(RING, **options), random_series(1, count=8)
    alone = [mo.evaluate(analysis, days, at=number + 1).objective for number in range(8)]
    assert alone == [mo.evaluate(analysis, day).objective for day in days]
    worst = mo.verify_result(mo.evaluate(analysis, days))
    assert (worst.objective, worst.series["median"]) == (max(alone), statistics.median(alone))
    assert alone[worst.series["at"] - 1] == worst.series["worst"] == max(alone)


def test_the_command_shows_progress_the_worst_and_the_median(cli):
    line = f"te --topology {write('line.csv', LINE)} --evaluate {write('week.txt', FLAT * 101)}"
    code, out, err = cli(line)
    assert code == 0 and "scored 101 of 101 matrices" in err
    assert "Of the 101 matrices in week.txt, the worst is number 1, with a gap of 0 (0.00%). The median is 0" in out
    assert "only number 7 is used" in cli(line, "--at", 7)[2]
    assert "applies only with --around or --evaluate" in cli("te --topology b4 --at 2")[2]


def test_a_series_that_is_not_all_scored_says_so_and_passes_no_gate(cli):
    line = f"te --topology {write('line.csv', LINE)} --evaluate {write('week.txt', DEMANDS['series'][0])}"
    code, out, err = cli(line, "--max-demand", 8, "--fail-above", 5)
    assert code == 2 and "Of 1 of the 2 matrices" in out and "in number 2, the demand 4 -> 3 is 9" in err
    with patch.object(_Ranking, "elapsed", 100):
        code, _, err = cli(line, "--fail-above", 5)
    assert code == 2 and "time ran out after 1 of the 2" in err


def test_the_band_spans_the_least_and_the_most_of_each_pair():
    days = [*DAYS, {("a", "d"): 3, ("a", "b"): 5}]
    study = mo.traffic(diamond(), around=days, band="10%").study
    spans = [study.span(pair) for pair in ((0, 3), (0, 1), (1, 3), (0, 2))]
    assert spans == [(Fraction(9, 10), Fraction(99, 10)), (Fraction(9, 2), 11), (0, 11), (0, 0)]
    assert mo.traffic(diamond(), around=days, at=2).to_json() == mo.traffic(diamond(), around=days[1]).to_json()
    assert mo.traffic(diamond(), around=[DAYS[0]] * 2).format == 1


def test_a_search_gives_the_worst_on_record_beside_the_worst_possible():
    analysis = diamond_pinning(around=DAYS, band=0)
    result = mo.verify_result(mo.solve(analysis, strategy="z3"))
    assert (result.status, result.gap, result.series["worst"], result.series["at"]) == ("optimal", 10, 8, 2)
    assert pickle.loads(pickle.dumps(analysis)).on_record() is None


@pytest.mark.parametrize(("seed", "options"), [(0, {}), (1, {"against": "capacity"}), (2, {"failures": 1})])
def test_two_kinds_of_proof_agree_on_a_range_with_some_floors(seed, options):
    analysis = mo.traffic(RING, "ecmp", around=random_series(seed, count=3), band=0, **options)
    by_links, by_z3 = mo.verify_result(mo.solve(analysis)), mo.solve(analysis, strategy="z3")
    assert (by_links.status, by_links.objective) == (by_z3.status, by_z3.objective) == ("optimal", by_z3.objective)


def test_the_sample_opens_whole_and_holds_its_input_to_the_range():
    file = ROOT / "tests/samples/format-2/te-series.json"
    data = json.loads(file.read_text())
    assert saved(mo.verify_result(file)) == data and mo.load(file).series["count"] == 4
    with pytest.raises(mo.CheckError, match="needs format 2"):
        mo.verify_result(write("r.json", data | {"format": 1}))
    data["problem"]["limits"]["least"] = data["problem"]["limits"]["measured"]
    with pytest.raises(mo.CheckError, match="allows 9 to 9"):
        mo.verify_result(write("r.json", data | {"checksum": checksum(data)}))
