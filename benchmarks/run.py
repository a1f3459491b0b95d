"""Run the benchmark, and write its tables as Markdown. Nothing else should be running."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import Bench
from benchmarks.plan import Plan
from benchmarks.sections import SECTIONS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a fifth of each time limit, and fewer points")
    parser.add_argument("--data", type=Path, help="the folder of outside files that docs/benchmarks.md lists")
    parser.add_argument("--resume", type=Path, metavar="FOLDER", help="reuse the finished runs in this folder")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to run")
    options = parser.parse_args()
    Path("bench-results").mkdir(exist_ok=True)
    folder = options.resume or Path(tempfile.mkdtemp(prefix="run-", dir="bench-results"))
    plan = Plan(Bench(folder), options.data, options.quick)
    tables = "\n".join(line for name in options.only for line in SECTIONS[name](plan))
    (folder / "tables.md").write_text(tables)
    print(f"{tables}\nSaved {folder / 'tables.md'}")
    for line in plan.missed if not options.quick else ():
        print(f"Missed: {line}")


if __name__ == "__main__":
    main()
