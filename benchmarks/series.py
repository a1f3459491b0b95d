"""The benchmark's table for a long series of measured matrices."""

from collections.abc import Iterator

import numpy as np

from benchmarks.plan import Plan, number, table

_WEEK, _DAY, _NODES = 2016, 288, 12


def series(plan: Plan) -> Iterator[str]:
    """A gravity model with a daily cycle and noise, in Mbit/s, on SNDlib's Abilene or else on B4."""
    rng = np.random.default_rng(0)
    weights = rng.lognormal(0, 0.8, _NODES)
    usual = np.outer(weights, weights).ravel() * 30_000 / weights.sum() ** 2
    cycle = 1 + 0.5 * np.sin(np.arange(_WEEK) * 2 * np.pi / _DAY)
    np.savetxt(
        file := plan.bench.folder / "week.txt",
        np.outer(cycle, usual) * rng.lognormal(0, 0.4, (_WEEK, _NODES**2)),
        "%.7e",
    )
    topology = str(plan.data / "topologies/sndlib/abilene.xml") if plan.data else "b4"

    def row(heuristic: str) -> list[object]:
        question = ["te", "--topology", topology, "--heuristic", heuristic, "--evaluate", str(file)]
        run = plan.bench.run(f"series {heuristic}", question, 60)
        return [
            heuristic,
            f"{run.result['estimates']['series']['tried']:,}",
            number(run.seconds, 1),
            round(run.megabytes),
        ]

    header = ["Heuristic", "Matrices", "Seconds", "Peak MB"]
    yield from table("Scoring a week of five-minute matrices on Abilene", header, map(row, ("dp", "pop", "ecmp")))
