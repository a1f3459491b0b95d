"""The benchmark's tables. Each function yields lines of Markdown."""

import subprocess
import time
from collections.abc import Iterator, Sequence

import metaopt_smt as mo
from benchmarks import cases
from benchmarks.functions import functions
from benchmarks.measure import COMMAND
from benchmarks.modelled import modelled, steps
from benchmarks.operators import ecmp, failures
from benchmarks.plan import Plan, number, table
from benchmarks.series import series
from benchmarks.traffic import closing_in, metaopt, rivals, targets
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.rewrite.selective import rewrite


def discrete(plan: Plan) -> Iterator[str]:
    def row(case: cases.DiscreteCase) -> list[object]:
        run = plan.bench.run(
            case.options.replace("-", ""), case.options.split(), min(case.seconds, 8) if plan.quick else case.seconds
        )
        plan.expect(case.options, run.gap, case.floor, run.is_proved)
        proved = number(run.seconds, 1) if run.is_proved else f"not in {run.seconds:.0f}"
        return [
            f"`{case.options}`",
            f"**{run.gap}**",
            run.result["found_by"],
            number(run.seconds_to(run.gap), 1),
            proved,
            round(run.megabytes),
        ]

    header = ["Command", "Gap", "Found by", "s to find", "s to prove", "Peak MB"]
    yield from table("Bin packing, packets and a user's function", header, map(row, cases.DISCRETE))


def findings(plan: Plan) -> Iterator[str]:
    def grid(
        title: str, label: str, columns: Sequence[object], rows: dict[str, str], seconds: float = 4
    ) -> Iterator[str]:
        shown = columns[::2] if plan.quick else columns
        lines = (
            [
                name,
                *(
                    number(plan.point(options.format(column), seconds).gap, 2 * options.startswith("te"))
                    for column in shown
                ),
            ]
            for name, options in rows.items()
        )
        return table(title, [label, *map(str, shown)], lines)

    pinning = {name: f"te --topology {name} --threshold {{}}" for name in ("swan", "abilene", "b4")}
    yield from grid("Pinning against its threshold", "Threshold", ("1%", "2.5%", "5%", "10%", "20%"), pinning)
    yield from grid("Pinning on a ring of 9 nodes", "Neighbours", (2, 4, 6, 8), {"dp": "te --topology ring:9:{}"})
    pop = {
        f"{count} partitions": f"te --topology b4 --heuristic pop --partitions {count} --paths {{}}" for count in (2, 4)
    }
    yield from grid("POP on B4", "Paths", (1, 2, 4, 8), pop)
    both = {name: f"te --topology {name} --heuristic {{}}" for name in ("abilene", "b4")}
    yield from grid("The better of POP and pinning", "Heuristic", ("dp", "pop", "pop-dp", "pop-split"), both, 8)
    queues = {
        name: f"packets --heuristic {name} --packets 12 --max-rank 100 --queues {{}}"
        for name in ("sp-pifo", "modified-sp-pifo")
    }
    yield from grid("Modified SP-PIFO: weighted delay of 12 packets", "Queues", (2, 4), queues)
    if plan.quick or not plan.data:
        return
    variants = {
        "dp": "dp",
        "modified-dp, 6 hops": "modified-dp --max-hops 6",
        "modified-dp, 4 hops": "modified-dp --max-hops 4",
    }
    modified = {
        name: f"te --topology cogentco --heuristic {options} --threshold {{}}" for name, options in variants.items()
    }
    yield from grid("Modified pinning on Cogentco", "Threshold", ("0.1%", "1%", "5%"), modified, 20)
    near = {name: f"te --topology cogentco --heuristic {name}" for name in ("dp", "pop")}
    runs = {
        name: [plan.point(options + limit, 20) for limit in ("", " --locality 4")] for name, options in near.items()
    }
    cells = (
        [name, *(f"{number(run.gap)} ({run.result['details']['demands']:,})" for run in pair)]
        for name, pair in runs.items()
    )
    yield from table(
        "Locality on Cogentco: gap (pairs with a demand)",
        ["Heuristic", "Any input", "Large demands within 4 hops"],
        cells,
    )


def sizes(plan: Plan) -> Iterator[str]:
    def row(heuristic: str, method: str) -> list[object]:
        notes = rewrite(mo.traffic("b4", heuristic).encode(Tuning()).spec, method if method != "none" else "kkt").notes
        return [heuristic, method, notes[-2 if method == "none" else -1].partition(": ")[2]]

    rows = (
        row(heuristic, method)
        for heuristic in ("dp", "pop")
        for method in ("none", "kkt", "primal-dual", "qpd", "quantized-dual")
    )
    yield from table("Model size on B4", ["Heuristic", "Rewrite", "Size"], rows)


def timings(plan: Plan) -> Iterator[str]:
    started = time.monotonic()
    subprocess.run([*COMMAND, "--help"], check=True, stdout=subprocess.DEVNULL)
    helped = time.monotonic()
    result = mo.evaluate(mo.packets(), mo.sp_pifo_construction(10_000, 100))
    if result.gap != 99 * 4999 * 5000:
        raise RuntimeError(f"Theorem 2 gives {result.gap}")
    rows = [
        ["`--help`", number(helped - started)],
        ["Theorem 2, built and checked at 10,000 packets", number(time.monotonic() - helped)],
    ]
    yield from table("Other timings", ["Step", "Seconds"], rows)


SECTIONS = {
    section.__name__: section
    for section in (
        targets,
        metaopt,
        closing_in,
        rivals,
        ecmp,
        failures,
        series,
        modelled,
        steps,
        functions,
        discrete,
        findings,
        sizes,
        timings,
    )
}
