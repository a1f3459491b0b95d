"""The benchmark's tables for Python functions, as a user would first write them."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from benchmarks import cases
from benchmarks.plan import Plan, number, reached_after, table

_ROUTER = f"{Path(__file__).parent.parent / 'examples' / 'router.py'}:route"


def functions(plan: Plan) -> Iterator[str]:
    def row(name: str, floor: str) -> list[object]:
        file, seconds = plan.bench.folder / "function.py", plan.seconds(30)
        file.write_text(f"from benchmarks import natural_heuristics\n\nproblem = natural_heuristics.{name}()\n")
        run = plan.bench.run(f"function {name}", ["run", str(file)], seconds)
        is_proved = run.result["status"] == "optimal"
        return [
            name,
            f"**{run.gap if len(str(run.gap)) < 9 else number(run.gap, 9)}**",
            floor,
            run.result["found_by"],
            number(run.seconds_to(run.gap), 1),
            run.result["upper_bound"]["claimed_by"] if is_proved else "",
            number(run.seconds, 1) if is_proved else f"not in {seconds:g}",
            round(run.megabytes),
        ]

    def routed(network: str, floor: str, seconds: float) -> list[object]:
        options = ["te", "--topology", cases.topology(network, plan.data), "--heuristic", _ROUTER]
        run = plan.bench.run(f"router {network}", options, plan.seconds(seconds))
        reached = reached_after(run, Fraction(floor))
        return [network, f"**{number(run.gap)}**", floor, reached, number(run.seconds, 1), round(run.megabytes)]

    header = ["Case", "Worst", "Floor", "Found by", "s to find", "Proved by", "s to prove", "Peak MB"]
    yield from table("Python functions as first written", header, (row(*case) for case in cases.FUNCTIONS))
    header = ["Network", "Gap", "Floor", "s to floor", "Run, s", "Peak MB"]
    yield from table("A greedy router as a function", header, (routed(*case) for case in cases.ROUTER))
