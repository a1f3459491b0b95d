"""The benchmark's tables. Each function yields lines of Markdown."""

import subprocess
import time
from collections.abc import Iterator, Sequence
from fractions import Fraction

import metaopt_smt as mo
from benchmarks import cases
from benchmarks.functions import functions
from benchmarks.measure import COMMAND
from benchmarks.modelled import modelled, steps
from benchmarks.operators import ecmp, failures
from benchmarks.plan import Plan, number, reached_after, table
from benchmarks.series import series
from metaopt_smt.domain.lanes import Tuning
from metaopt_smt.rewrite.selective import rewrite

_BLACK_BOX = ("anneal", "climb", "random")


def targets(plan: Plan) -> Iterator[str]:
    def row(case: cases.TrafficCase) -> list[object]:
        run = plan.traffic(case)
        # The published figures are rounded.
        reached = [
            reached_after(run, Fraction(f) - Fraction(1, 200)) if f else "" for f in (case.paper, case.reference)
        ]
        fresh = run.result["estimates"].get("fresh_samples")
        estimate = f"{number(run.scaled(str(fresh['mean'])))} ({fresh['samples']})" if fresh else ""
        known = [case.paper, case.reference, case.floor]
        return [
            case.heuristic,
            case.network,
            f"**{number(run.gap)}**",
            *known,
            *reached,
            estimate,
            number(run.bound, 1),
            number(run.seconds, 1),
            round(run.megabytes),
            number(run.verify_seconds, 1),
        ]

    header = [
        "Heuristic",
        "Network",
        "Gap",
        "Paper",
        "Reference",
        "Floor",
        "s to paper",
        "s to reference",
        "Fresh mean (samples)",
        "Bound",
        "Run, s",
        "Peak MB",
        "Verify, s",
    ]
    chosen = plan.available() if plan.quick else plan.available(cases.LARGEST)
    yield from table("Traffic: the default portfolio", header, map(row, chosen))


def rivals(plan: Plan) -> Iterator[str]:
    def row(case: cases.TrafficCase) -> list[object]:
        ours = plan.traffic(case)
        paper = plan.traffic(case, "paper", "--strategy", "clustered" if case.is_large else "mip", "--rewrite", "qpd")
        # A short trial picks the baseline, which then gets the full time.
        trials = {
            name: plan.traffic(case, name, "--strategy", name, seconds=case.seconds / 10) for name in _BLACK_BOX[:2]
        }
        chosen = max(trials, key=lambda name: trials[name].gap or 0)
        box = plan.traffic(case, chosen, "--strategy", chosen)
        cells: list[object] = [case.heuristic, case.network, f"{plan.seconds(case.seconds):g}", number(ours.gap)]
        for rival, name in ((paper, ""), (box, f" ({chosen})")):
            cells += [
                number(rival.gap) + name,
                number(rival.seconds_to(rival.gap), 1),
                number(ours.seconds_to(rival.gap), 1),
                round(rival.megabytes),
            ]
        return cells

    header = [
        "Heuristic",
        "Network",
        "Limit, s",
        "Default",
        "Paper's method",
        "Its s",
        "Our s",
        "Its MB",
        "Black box",
        "Its s",
        "Our s",
        "Its MB",
    ]
    yield from table(
        "Traffic: against the paper's method and the black-box baseline", header, map(row, plan.available())
    )


def speed_up(plan: Plan) -> Iterator[str]:
    def row(case: cases.TrafficCase) -> list[object]:
        paper = plan.traffic(
            case, "paper", "--strategy", "clustered" if case.is_large else "mip", "--rewrite", "qpd", seconds=60
        )
        ours = plan.traffic(case).seconds_to(paper.gap)
        return [
            case.heuristic,
            case.network,
            number(paper.gap),
            number(ours),
            number(ours and plan.seconds(60) / ours, 0),
        ]

    header = [
        "Heuristic",
        "Network",
        f"Paper's method after {plan.seconds(60):g} s",
        "Our s to that gap",
        "Times sooner",
    ]
    yield from table("Traffic: time to the paper's method's gap", header, map(row, cases.TRAFFIC[:4]))


def discrete(plan: Plan) -> Iterator[str]:
    def row(case: cases.DiscreteCase) -> list[object]:
        run = plan.bench.run(
            case.options.replace("-", ""), case.options.split(), min(case.seconds, 8) if plan.quick else case.seconds
        )
        proved = number(run.seconds, 1) if run.result["status"] == "optimal" else f"not in {run.seconds:.0f}"
        return [
            f"`{case.options}`",
            f"**{run.gap}**",
            case.floor,
            run.result["found_by"],
            number(run.seconds_to(run.gap), 1),
            proved,
            round(run.megabytes),
        ]

    header = ["Command", "Gap", "Floor", "Found by", "s to find", "s to prove", "Peak MB"]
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


def closing_in(plan: Plan) -> Iterator[str]:
    def row(name: str, options: str) -> list[object]:
        run = plan.point(f"te --topology swan {options}", 30)
        bound = run.result["upper_bound"]
        return [name, number(run.gap), number(bound and run.scaled(bound["value"])), bound and bound["scope"]]

    methods = {
        "`bound` lane": "--strategy ascent,bound",
        "QPD": "--strategy mip --rewrite qpd",
        "quantized dual": "--strategy mip",
        "KKT": "--strategy mip --rewrite kkt",
    }
    yield from table(
        "Bounds for pinning on SWAN",
        ["Method", "Gap", "Bound", "Holds for"],
        (row(*entry) for entry in methods.items()),
    )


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
        timings,
        targets,
        ecmp,
        failures,
        series,
        modelled,
        steps,
        functions,
        discrete,
        rivals,
        speed_up,
        closing_in,
        findings,
        sizes,
    )
}
