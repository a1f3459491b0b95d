import pytest
from hypothesis import HealthCheck, settings

from metaopt_smt.cli.main import run
from tests.support import DEPTH

settings.register_profile(
    "ours",
    derandomize=not DEPTH,
    max_examples=100 * max(1, DEPTH),
    print_blob=bool(DEPTH),
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("ours")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run the command in this process. Returns its exit code, stdout and stderr."""

    def command(line, *more):
        capsys.readouterr()
        code = run([*line.split(), *map(str, more)])
        return code, *capsys.readouterr()

    return command
