"""Running the command as a user would, and recording what it finds and uses."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import psutil

COMMAND = [sys.executable, "-m", "metaopt_smt"]


@dataclass(frozen=True)
class Run:
    result: dict[str, Any]
    seconds: float
    megabytes: float  # the peak of the resident memory of all its processes together
    verify_seconds: float
    file_megabytes: float

    def scaled(self, value: str) -> Fraction:
        """A traffic figure in percent of the total capacity, and any other as it is."""
        capacity = self.result["details"].get("total_capacity")
        return Fraction(value) * (100 / Fraction(capacity) if capacity else 1)

    @property
    def gap(self) -> Fraction | None:
        return None if self.result["objective"] is None else self.scaled(self.result["objective"])

    @property
    def is_proved(self) -> bool:
        return bool(self.result["status"] == "optimal")

    @property
    def bounds(self) -> list[tuple[float, Fraction]]:
        """Each exact bound over all inputs that was the lowest yet, with its time."""
        steps: list[tuple[float, Fraction]] = []
        for step in self.result["bound_history"]:
            value = self.scaled(step["value"])
            if step["exact"] and step["scope"] == "all inputs" and (not steps or value < steps[-1][1]):
                steps.append((step["seconds"], value))
        return steps

    @property
    def bound(self) -> Fraction | None:
        return self.bounds[-1][1] if self.bounds else None

    def seconds_to(self, gap: Fraction | None) -> float | None:
        reached = (
            entry["seconds"] for entry in self.result["history"] if gap is not None and self.scaled(entry["gap"]) >= gap
        )
        return next(reached, None)


def _resident_bytes(parent: psutil.Process) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total


class Bench:
    """Each command's record is kept in the folder, so that a stopped benchmark goes on where it was."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def run(self, name: str, arguments: list[str], seconds: float) -> Run:
        record = self.folder / f"{name.replace(' ', '_').replace('/', '_')}_{seconds:g}s.json"
        if not record.exists():
            record.write_text(json.dumps(vars(self._measure([*arguments, "--time-limit", f"{seconds:g}"]))))
        run = Run(**json.loads(record.read_text()))
        print(
            f"{name}: {run.result['status']} {float(run.gap or 0):.2f} in {run.seconds:.1f} s",
            file=sys.stderr,
            flush=True,
        )
        return run

    @staticmethod
    def _measure(arguments: list[str]) -> Run:
        with tempfile.TemporaryDirectory() as scratch:
            out, log = Path(scratch, "result.json"), Path(scratch, "log")
            started, peak = time.monotonic(), 0
            with log.open("w") as stream:
                process = psutil.Popen([*COMMAND, *arguments, "--out", str(out)], stdout=stream, stderr=stream)
                while process.poll() is None:
                    peak = max(peak, _resident_bytes(process))
                    with suppress(psutil.TimeoutExpired):
                        process.wait(0.25)
            finished = time.monotonic()
            if not out.exists():
                raise RuntimeError(f"{' '.join(arguments)}: {log.read_text()}")
            subprocess.run([*COMMAND, "verify", str(out)], check=True, stdout=subprocess.DEVNULL)
            verified, result, size = time.monotonic(), json.loads(out.read_text()), out.stat().st_size
        kept = {key: value for key, value in result.items() if key not in ("problem", "input", "certificate", "bounds")}
        return Run(kept, finished - started, peak / 2**20, verified - finished, size / 2**20)
