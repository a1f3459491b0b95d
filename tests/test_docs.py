"""The snippets of the README and the docs, run with short time limits."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.registry import DOMAINS
from tests.support import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These set up the project or a cluster, which the tests have done in their own way.
SETUP = ("make", "pip", "dask", "sleep", "kill")
SEARCHES = {"sweep", *(listing.command for listing in DOMAINS.values())}


def snippets(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if snippets(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def after(words, flag):
    return words[words.index(flag) + 1] if flag in words else None


def run_briefly(cli, words):
    """A later command may need the input that a search saves, so that search gets as long as it takes to find one."""
    if words[0] not in SEARCHES or "--evaluate" in words:
        return cli("", *words)
    saved = None if words[0] == "sweep" else after(words, "--out")
    for seconds in (1.5, 6, 60) if saved else (0.25,):
        outcome = cli("", *words, "--time-limit", seconds)
        if outcome[0] or not saved or mo.load(saved).input is not None:
            break
    return outcome


@pages_with("sh")
def test_the_commands_run(page, cli, request):
    Path("examples").symlink_to(ROOT / "examples")
    for line in "".join(snippets(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program in SETUP:
            continue
        assert program == "metaopt-smt"
        if "--scheduler" in words:
            words += ["--scheduler", request.getfixturevalue("cluster")[0]]
        code, _, error = run_briefly(cli, words)
        assert code == 0, f"{line}\n{error}"


@pages_with("python")
def test_the_python_runs_and_prints_what_its_comments_say(page, capsys):
    """A page's snippets are one script. It is a file, since a function is translated from its source."""
    Path("examples").symlink_to(ROOT / "examples")
    script = "\n".join(snippets(page, "python"))
    runpy.run_path(write("snippets.py", script))
    printed = capsys.readouterr().out.splitlines()
    promised = re.findall(r"^print\(.*?(?:  # ([^,\n]*).*)?$", script, re.MULTILINE)
    assert all(line.startswith(start) for line, start in zip(printed, promised, strict=True))


def test_every_snippet_is_in_a_language_that_is_run():
    for page in PAGES:
        assert set(re.findall(r"^```(.*)", page.read_text(), re.MULTILINE)[::2]) <= {"sh", "python"}


def test_the_paths_in_the_architecture_page_exist():
    paths = re.findall(r"`([\w/]+/(?:\w+\.py)?)`", (ROOT / "docs/architecture.md").read_text())
    assert len(paths) > 20
    assert [path for path in paths if not any(ROOT.glob(f"[emst]*/**/{path}")) and not (ROOT / path).exists()] == []
