import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support import ROOT, write

QUIET = {"check": True, "capture_output": True}


def checkout(links):
    """A copy of the project. Without `links`, the two links are plain files, as Git leaves them on some systems."""
    for folder in ("metaopt_smt", "encoders", "solvers"):
        shutil.copytree(
            ROOT / folder, Path("project", folder), symlinks=True, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "project")
    for name in () if links else ("encoders", "solvers"):
        Path("project/metaopt_smt", name).unlink()
        write(Path("project/metaopt_smt", name), f"../{name}")
    return Path("project").resolve()


def wheel():
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", checkout(links=False)], **QUIET
    )
    return next(Path("dist").glob("*.whl"))


def git_url():
    project = checkout(links=True)
    for step in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
        subprocess.run(["git", *step.split()], cwd=project, **QUIET)
    return f"git+{project.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_runs_beside_a_users_own_solvers_module(source):
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, "--target", "site", source()], **QUIET)
    assert {path.name for path in Path("site").iterdir() if "dist-info" not in path.name} == {"bin", "metaopt_smt"}
    write("solvers.py", "raise SystemExit('the wrong module')")
    # -S keeps the editable install of the checkout out of reach.
    paths = os.pathsep.join([str(Path("site").resolve()), sysconfig.get_path("purelib")])
    line = [sys.executable, "-S", "site/bin/metaopt-smt", "packets", "--packets", "5", "--max-rank", "4", "--json"]
    assert (
        json.loads(subprocess.run(line, env=os.environ | {"PYTHONPATH": paths}, **QUIET).stdout)["status"] == "optimal"
    )
