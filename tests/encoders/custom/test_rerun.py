"""A proof is about the function as it is in the user's own process."""

import importlib
import sys

import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import analysis_of
from metaopt_smt.solvers.search.messages import Digests
from tests.encoders.custom.functions import proved_by, worst_of
from tests.support import lane_reports, write

SETTINGS = """
import functools

class Flags:
    pass

def by_attribute(x):
    return x % 10 + 100 * (str(x) == by_attribute.special)

by_attribute.special = None

def by_flag(x):
    return x % 10 + 100 * (x == 234 and hasattr(Flags, "on"))

@functools.singledispatch
def bonus(x):
    return 0

def by_registry(x):
    return x % 10 + bonus(x)
"""


@pytest.fixture
def imported(tmp_path, monkeypatch):
    def module(text):
        write("mine.py", text)
        importlib.invalidate_caches()
        return importlib.reload(sys.modules["mine"]) if "mine" in sys.modules else importlib.import_module("mine")

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield module
    del sys.modules["mine"]


@pytest.mark.parametrize("name", ["by_attribute", "by_flag"])
def test_lanes_get_the_settings_of_an_imported_module(imported, name):
    mine = imported(SETTINGS)
    mine.by_attribute.special, mine.Flags.on = "234", True
    result = mo.solve(worst_of(getattr(mine, name), 300), strategy="exhaustive")
    assert (result.status, result.objective) == ("optimal", 104)


def test_a_setting_that_no_lane_gets_is_an_error(imported):
    mine = imported(SETTINGS)
    mine.bonus.register(int, lambda x: 100 * (x == 234))
    with pytest.raises(mo.InputError, match="x = 234 differs from run to run"):
        mo.solve(worst_of(mine.by_registry, 300), strategy="exhaustive")


def digests_of(analysis):
    return next(report.values for report in lane_reports(analysis, "exhaustive") if isinstance(report, Digests))


def test_a_memo_that_only_a_rare_input_writes_allows_no_proof():
    problem = worst_of(lambda x, memo={}: memo.setdefault(0, x % 2) if x in (776, 777) else 5, 999)
    with pytest.raises(mo.InputError, match="differs from run to run"):
        mo.solve(problem, strategy="exhaustive")


@pytest.mark.parametrize("when", ["True", "x == 777"])
def test_a_module_that_a_run_imports_is_watched_too(imported, when, monkeypatch):
    write("counters.py", "last = 0\n")
    monkeypatch.setitem(sys.modules, "counters", None)  # so that it is forgotten after the test
    del sys.modules["counters"]
    mine = imported(
        f"def note(x):\n    if {when}:\n        import counters\n        counters.last += x\n    return x\n"
    )
    problem = worst_of(mine.note, 999)
    result = mo.evaluate(problem, {"x": 0}) if when == "True" else mo.solve(problem, strategy="exhaustive")
    assert result.status == "feasible"
    assert any("changes state that other code can read" in note for note in result.notes)


def test_a_second_run_that_is_cut_short_allows_no_proof():
    analysis = analysis_of(worst_of(lambda x: len(str(x)), 999))
    digests = digests_of(analysis)
    assert analysis.doubt_on_rerun(digests, lambda: True) is None
    assert "did not finish" in analysis.doubt_on_rerun(digests, lambda: False)


FIRST = "def cost(x):\n    return x % 10\n"
EDITED = "def cost(x):\n    return 500 if x in {654321, 777777} else x % 10\n"


def test_a_reloaded_function_is_translated_from_its_new_source(imported):
    assert proved_by("z3", worst_of(imported(FIRST).cost, 10**6)) == 9
    assert proved_by("z3", worst_of(imported(EDITED).cost, 10**6)) == 500


def test_a_function_whose_file_has_changed_is_not_translated(imported):
    cost = imported(EDITED).cost
    write("mine.py", FIRST)
    assert "has changed since it was imported" in analysis_of(worst_of(cost, 10**6)).obstacles[0]
