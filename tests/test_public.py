"""What an editor shows of the public names."""

import inspect
import re
import subprocess
import sys

import pytest

import metaopt_smt as mo
from metaopt_smt.api.settings import SETTINGS
from metaopt_smt.encoders.registry import DOMAINS, domain_named
from tests.support import ROOT, diamond_pinning, write

CLASSES = (mo.Problem, mo.Follower, mo.Result)
MEMBERS = [member for kind in CLASSES for name, member in inspect.getmembers(kind) if not name.startswith("_")]
NAMES = [getattr(mo, name) for name in mo.__all__] + [getattr(member, "fget", member) for member in MEMBERS]
FACTORIES = {"te": mo.traffic, "binpack": mo.binpack, "packets": mo.packets}


def explained(function):
    """The entries under `Args:`, by name."""
    entries = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", inspect.getdoc(function).partition("Args:")[2], re.M)
    return {name: " ".join(text.split()) for name, text in entries}


def parameters(function):
    return {name: parameter for name, parameter in inspect.signature(function).parameters.items() if name != "self"}


def assert_follows(function, options):
    for name, parameter in parameters(function).items():
        if name in options:
            assert explained(function)[name] == options[name].help
            assert parameter.default in (parameter.empty, None, False, options[name].default)


@pytest.mark.parametrize("public", NAMES, ids=lambda public: public.__qualname__)
def test_a_docstring_explains_each_parameter_and_its_default(public):
    assert public.__doc__
    if inspect.isfunction(public):
        assert list(explained(public)) == list(parameters(public))
        for name, parameter in parameters(public).items():
            assert ("Default: " in explained(public)[name]) == (parameter.default is not parameter.empty)
        assert set(public.__annotations__) == {"return", *parameters(public)}
        assert not re.search(r"\bobject\b", str(inspect.signature(public)))


@pytest.mark.parametrize("domain", FACTORIES)
def test_a_domains_function_takes_the_declared_options(domain):
    options = {option.name: option for option in domain_named(domain).options}
    assert parameters(FACTORIES[domain]).keys() == options.keys()
    assert_follows(FACTORIES[domain], options)


def test_solve_takes_the_declared_options():
    tuning = [option for name in DOMAINS for option in domain_named(name).tuning_options]
    options = {option.name: option for option in (*SETTINGS, *tuning)}
    assert parameters(mo.solve).keys() == {"problem", *options}
    for function in (mo.solve, mo.evaluate, mo.export):
        assert_follows(function, options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mo.traffic("b4", max_hops=2), "`max_hops` applies only to modified-dp"),
        (lambda: mo.traffic("b4", max_demand="lots"), "`max_demand`"),
        (lambda: mo.binpack(min_size=-1), "`min_size`"),
        (lambda: mo.packets(max_rank=1.5), "`max_rank`"),
        (lambda: mo.solve(mo.packets(), time_limit=0), "`time_limit` must be above 0"),
        (lambda: mo.solve(mo.traffic("b4"), clusters=2), "`clusters` applies only to `strategy` clustered"),
        (lambda: mo.evaluate(mo.binpack(items=1), [5, 5]), "`items` is 1"),
    ],
)
def test_an_error_names_an_argument_as_python_spells_it(call, message):
    with pytest.raises(mo.InputError, match=message) as caught:
        call()
    assert "--" not in str(caught.value)


def test_an_iterator_can_be_an_options_value():
    levels, strategy = (level for level in (5, 10)), iter(["cp-sat"])
    assert mo.solve(diamond_pinning(), strategy=strategy, rewrite="qpd", levels=levels).gap == 10


def test_a_marked_function_keeps_its_signature():
    def share(total: int, ways: int = 2) -> int:
        """Rounded down."""
        return total // ways

    for marked in (mo.algorithm(share), mo.algorithm(max_iterations=3)(share)):
        assert (inspect.signature(marked), marked.__doc__) == (inspect.signature(share), share.__doc__)


def test_a_type_checker_sees_through_the_package_and_the_decorator(monkeypatch):
    script = (
        "import metaopt_smt as mo\n"
        "@mo.algorithm\ndef bare(x: int, ways: int = 2) -> float: return x / ways\n"
        "@mo.algorithm(max_iterations=3)\ndef bounded(x: int) -> int: return x\n"
        "reveal_type(bare)\nreveal_type(bounded)\nreveal_type(mo.solve(mo.packets()).status)\n"
    )
    monkeypatch.setenv("MYPYPATH", str(ROOT))
    line = [sys.executable, "-m", "mypy", "--no-site-packages", "--follow-imports=silent", write("user.py", script)]
    said = subprocess.run(line, capture_output=True, text=True).stdout.replace("builtins.", "")
    assert re.findall('type is "(.*)"', said) == ["def (x: int, ways: int =) -> float", "def (x: int) -> int", "str"]
