"""A new heuristic or domain needs its own code and one line in a registry. Each fixture here is that line."""

import json
from pathlib import Path

import pytest

import metaopt_smt as mo
from metaopt_smt.encoders import registry as domains
from metaopt_smt.encoders.te.heuristics import registry as heuristics
from tests.extending.toy_heuristic import FirstCome
from tests.support import diamond, write

FIRST_COME = "te --topology diamond.csv --directed --heuristic first-come --max-demand 20"


@pytest.fixture
def first_come():
    heuristics.SCHEMES.append(FirstCome)
    write("diamond.csv", "a,b,10\na,c,10\nb,d,10\nc,d,10\n")
    yield
    heuristics.SCHEMES.remove(FirstCome)


@pytest.fixture
def change(monkeypatch):
    listing = domains.Listing("change", "tests.extending.toy_domain:DOMAIN", "Find the worst amount for greedy change.")
    monkeypatch.setitem(domains.DOMAINS, "change", listing)


def test_a_new_heuristic_is_searched_verified_and_reported(first_come, cli):
    code, out, _ = cli(f"{FIRST_COME} --time-limit 4 --simplify 100% --out r.json")
    # a -> d takes b -> d before that link's own demand comes, and half of it could have gone by c.
    assert (code, mo.load("r.json").gap) == (0, 10)
    assert "first-come against optimal" in out
    assert cli("verify r.json")[0] == cli("report r.json -o r.html")[0] == 0
    assert all(part in Path("r.html").read_text() for part in ("and first-come 10", "<svg"))


def test_a_new_heuristics_option_gets_its_flag_its_check_and_its_place_in_the_result(first_come, cli):
    write("demands.csv", "a,d,20\n")
    carried = [
        json.loads(cli(f"{FIRST_COME} --evaluate demands.csv --json {tries}")[1])["heuristic"]
        for tries in ("", "--tries 2")
    ]
    assert carried == ["10", "20"]
    assert "How many of its paths first-come tries" in " ".join(cli("te --help")[1].split())
    assert "--tries must be" in cli(f"{FIRST_COME} --tries 0")[2]
    assert "--tries applies only to first-come" in cli("te --topology b4 --tries 2")[2]


def test_a_lane_that_needs_more_than_a_simulator_says_so(first_come, cli):
    for strategy, reason in (("z3", "first-come has no encoding"), ("ascent", "first-come has no prices")):
        assert reason in cli(f"{FIRST_COME} --strategy {strategy} --json")[2]
    for flags in ("--export model.smt2", "--rewrite qpd", "--levels 1,2"):
        assert "first-come has no encoding" in cli(f"{FIRST_COME} {flags}")[2]


def test_a_new_heuristic_can_be_the_benchmark_from_python(first_come):
    analysis = mo.traffic(diamond(), "pop", against="first-come", paths=1, max_demand=10)
    assert mo.verify_result(mo.evaluate(analysis, [("a", "b", 10)])).gap == 5


def test_a_new_domain_is_searched_proved_verified_and_reported(change, cli):
    code, out, _ = cli("change --coin 4 --simplify 100% --out r.json --csv r.csv")
    assert (code, mo.load("r.json").status) == (0, "optimal")
    assert "Greedy pays 8 with 4 coins, not 2." in out
    assert Path("r.csv").read_text().split() == ["amount", "8"]
    assert "confirmed" in cli("verify r.json --proof")[1].lower()
    assert cli("report r.json -o r.html")[0] == 0
    assert "The fewest coins" in Path("r.html").read_text()
    assert "not within --max-amount" in cli("change --coin 4 --max-amount 7 --evaluate r.json")[2]


def test_a_new_domains_options_can_be_swept(change, cli):
    code, out, _ = cli("sweep change --vary coin=2..3 --strategy z3 --json")
    assert (code, [point["gap"] for point in json.loads(out)["points"]]) == (0, ["0", "1"])


def test_a_result_is_refused_where_its_domain_is_not_registered(change, cli, monkeypatch):
    write("amount.json", {"amount": 6})
    assert cli("change --evaluate amount.json --out r.json")[0] == 0
    monkeypatch.delitem(domains.DOMAINS, "change")
    with pytest.raises(mo.InputError, match="unknown domain 'change'"):
        mo.verify_result("r.json")
