"""The benchmark's tables for the built-in heuristics of total flow."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from statistics import median

from benchmarks import cases
from benchmarks.measure import Run
from benchmarks.picture import draw
from benchmarks.plan import Plan, bound_in_words, number, table

_MORE_SEEDS = (1, 2)
_BLACK_BOX = ("anneal", "climb")


def _seeded(plan: Plan, case: cases.TrafficCase) -> list[Run]:
    """The first is the run with seed 0 that other tables use too."""
    seeds = () if plan.quick or case is cases.LARGEST else _MORE_SEEDS
    return [plan.traffic(case), *(plan.traffic(case, f"seed {seed}", "--seed", str(seed)) for seed in seeds)]


def _spread(figures: Sequence[str]) -> str:
    """The median, and the range if there is one."""
    ordered = sorted(figures, key=lambda figure: float(figure.replace("none", "inf")))
    low, middle, high = ordered[0], ordered[len(ordered) // 2], ordered[-1]
    return f"**{middle}**" + (f" ({low} to {high})" if low != high else "")


def targets(plan: Plan) -> Iterator[str]:
    def row(case: cases.TrafficCase) -> list[object]:
        runs, name = _seeded(plan, case), f"{case.heuristic} on {case.network}"
        for run in runs:
            plan.expect(name, run.gap, case.floor)
            plan.expect_bound(name, run.bound, case.bound)
        # The published figures are rounded.
        times = [run.seconds_to(Fraction(case.paper) - Fraction(1, 200)) for run in runs if case.paper]
        reached = median(float("inf") if seconds is None else seconds for seconds in times) if times else None
        fresh = [run.scaled(str(e["mean"])) for run in runs if (e := run.result["estimates"].get("fresh_samples"))]
        return [
            case.heuristic,
            case.network,
            f"{plan.seconds(case.seconds):g}",
            _spread([number(run.gap) for run in runs]),
            _spread([bound_in_words(run.bound) for run in runs]),
            case.paper,
            "" if reached is None else number(reached, 1).replace("inf", "never"),
            number(median(fresh)) if fresh else "",
            round(max(run.megabytes for run in runs)),
            number(max(run.verify_seconds for run in runs), 1),
        ]

    header = ["Heuristic", "Network", "Limit, s", "Gap", "Bound", "Paper", "s to paper", "Fresh mean"]
    chosen = plan.available() if plan.quick else plan.available(cases.LARGEST)
    yield from table("Traffic: the default portfolio", [*header, "Peak MB", "Verify, s"], map(row, chosen))
    draw({case.network: _seeded(plan, case) for case in cases.TRAFFIC[:4]}, plan.bench.folder / "closing-in.svg")


def metaopt(plan: Plan) -> Iterator[str]:
    def row(case: cases.TrafficCase, options: str) -> list[object]:
        run = plan.traffic(case, "as MetaOpt ran it", *options.split())
        ours = [f"**{number(run.gap)}**", number(run.seconds_to(run.gap), 1)]
        ours.append(f"proved in {run.seconds:.0f} s" if run.is_proved else bound_in_words(run.bound))
        return [case.heuristic, case.network, f"`{options}`", case.paper, *ours]

    header = ["Heuristic", "Network", "Settings", "MetaOpt", "Gap", "Our s", "Bound"]
    yield from table("Traffic: against MetaOpt's own runs", header, (row(*entry) for entry in cases.METAOPT))


def closing_in(plan: Plan) -> Iterator[str]:
    def row(case: cases.TrafficCase, seconds: int) -> list[object]:
        run = plan.traffic(case, seconds=seconds)
        figures = [number(run.gap), f"**{bound_in_words(run.bound)}**", number(run.file_megabytes, 1)]
        return [case.network, f"{plan.seconds(seconds):g}", *figures, number(run.verify_seconds, 1)]

    header = ["Network", "Limit, s", "Gap", "Bound", "File, MB", "Verify, s"]
    yield from table("Pinning with time to branch", header, (row(*entry) for entry in cases.LONGER))


def rivals(plan: Plan) -> Iterator[str]:
    def row(case: cases.TrafficCase) -> list[object]:
        ours = plan.traffic(case)
        paper = plan.traffic(case, "paper", "--strategy", "clustered" if case.is_large else "mip", "--rewrite", "qpd")
        # A short trial picks the baseline, which then gets the full time.
        trials = {name: plan.traffic(case, name, "--strategy", name, seconds=case.seconds / 10) for name in _BLACK_BOX}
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
