"""The benchmark's tables for ECMP and for failures."""

from collections.abc import Iterator
from fractions import Fraction

from benchmarks import cases
from benchmarks.measure import Run
from benchmarks.plan import Plan, number, table

_GEANT = "topologies/repetita/Geant2012"
# Figure 1 of Raha (Namyar et al., SIGCOMM 2025), by the option that reads each file.
_RAHA = {
    "topology": "source,target,capacity\nB,D,8\nC,D,8\nB,A,5\nC,A,4\nA,D,10\n",
    "path-file": "B,D\nB,A,D\nC,D\nC,A,D\n",
    "around": "source,target,volume\nB,D,12\nC,D,10\n",
}
_TIMES = ["Proved by", "s to find", "s to prove", "Limit, s", "Peak MB", "Verify, s"]


def _times(run: Run, seconds: float) -> list[object]:
    is_proved = run.is_proved
    return [
        run.result["upper_bound"]["claimed_by"] if is_proved else "",
        number(run.seconds_to(run.gap), 1),
        number(run.seconds, 1) if is_proved else "not proved",
        f"{seconds:g}",
        round(run.megabytes),
        number(run.verify_seconds, 1),
    ]


def ecmp(plan: Plan) -> Iterator[str]:
    def row(name: str, topology: str, seconds: float) -> list[object]:
        run = plan.bench.run(f"ecmp {name}", ["te", "--heuristic", "ecmp", "--topology", topology], seconds)
        ratio = f"{run.gap}" if len(str(run.gap)) < 9 else number(run.gap, 6)
        return [name, f"**{ratio}**", *_times(run, seconds)[1:]]

    limits = {"ring:9:8": 5, "ring:9:2": 5, "swan": 5, "abilene": 5, "b4": 5, "uninett": 30}
    chosen = [(name, cases.topology(name, plan.data), seconds) for name, seconds in limits.items()]
    if plan.data:
        chosen += [
            ("geant", f"{plan.data / _GEANT}.graph", 10),
            ("cogentco", cases.topology("cogentco", plan.data), 90),
        ]
    yield from table("ECMP against optimal routing", ["Network", "Ratio", *_TIMES[1:]], (row(*c) for c in chosen))


def failures(plan: Plan) -> Iterator[str]:
    def row(name: str, demands: str, options: list[str], count: int) -> list[object]:
        question = ["te", "--heuristic", "optimal", "--against", "healthy", "--failures", str(count), *options]
        run = plan.bench.run(f"failures {name} {demands} {count}", question, seconds := plan.seconds(60))
        return [name, demands, count, f"**{float(Fraction(run.result['gap'])):,.0f}**", *_times(run, seconds)]

    raha = []
    for option, text in _RAHA.items():
        (file := plan.bench.folder / f"raha-{option}.csv").write_text(text)
        raha += [f"--{option}", str(file)]
    chosen = [("Raha's Figure 1", "fixed", [*raha, "--band", "0%"], 1)]
    chosen += [("Raha's Figure 1", "within 50%", [*raha, "--band", "50%"], 1)]
    if plan.data:
        geant = ["--topology", f"{plan.data / _GEANT}.graph", "--around", f"{plan.data / _GEANT}.0000.demands"]
        chosen += [("geant", "fixed", [*geant, "--band", "0%"], count) for count in (1, 2, 3, 4)]
    for name in ("b4", "cogentco") if plan.data else ("b4",):
        chosen += [(name, "any", ["--topology", cases.topology(name, plan.data)], count) for count in (1, 2, 4)]
    header = ["Network", "Demands", "Failures", "Flow lost", *_TIMES]
    yield from table("Failures: optimal routing against itself when healthy", header, (row(*c) for c in chosen))
