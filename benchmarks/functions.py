"""The benchmark's tables for Python functions, as a user would first write them."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import cases
from benchmarks.plan import Plan, number, table

_ROUTER = f"{Path(__file__).parent.parent / 'examples' / 'router.py'}:route"


def functions(plan: Plan) -> Iterator[str]:
    def row(name: str, floor: str) -> list[object]:
        file, seconds = plan.bench.folder / "function.py", plan.seconds(30)
        file.write_text(f"from benchmarks import natural_heuristics\n\nproblem = natural_heuristics.{name}()\n")
        run = plan.bench.run(f"function {name}", ["run", str(file)], seconds)
        plan.expect(name, run.gap, floor, is_proved := run.is_proved)
        return [
            name,
            f"**{run.gap if len(str(run.gap)) < 9 else number(run.gap, 9)}**",
            run.result["found_by"],
            number(run.seconds_to(run.gap), 1),
            run.result["upper_bound"]["claimed_by"] if is_proved else "",
            number(run.seconds, 1) if is_proved else f"not in {seconds:g}",
            round(run.megabytes),
        ]

    def routed(network: str, floor: str, seconds: float) -> list[object]:
        options = ["te", "--topology", cases.topology(network, plan.data), "--heuristic", _ROUTER]
        run = plan.bench.run(f"router {network}", options, plan.seconds(seconds))
        plan.expect(f"the router on {network}", run.gap, floor)
        found = number(run.seconds_to(run.gap), 1)
        return [network, f"**{number(run.gap)}**", found, number(run.seconds, 1), round(run.megabytes)]

    header = ["Case", "Worst", "Found by", "s to find", "Proved by", "s to prove", "Peak MB"]
    yield from table("Python functions as first written", header, (row(*case) for case in cases.FUNCTIONS))
    header = ["Network", "Gap", "s to find", "Run, s", "Peak MB"]
    yield from table("A greedy router as a function", header, (routed(*case) for case in cases.ROUTER))
