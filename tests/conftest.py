import subprocess
import sys

import psutil
import pytest
from hypothesis import HealthCheck, settings

from metaopt_smt.cli.main import run
from tests.support import DEPTH

DASK = [sys.executable, "-m", "dask"]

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


@pytest.fixture
def cluster():
    """A real Dask scheduler on loopback: its address, and its two workers."""
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "scheduler.json",
    ]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes = [subprocess.Popen([*DASK, "scheduler", "--port", "0", *local], **quiet)]
    processes += [
        subprocess.Popen([*DASK, "worker", "--nthreads", "1", "--no-nanny", *local], **quiet) for _ in range(2)
    ]
    try:
        from distributed import Client

        with Client(scheduler_file="scheduler.json", timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        yield address, [psutil.Process(process.pid) for process in processes[1:]]
    finally:
        for process in processes:
            process.kill()
            process.wait()
