"""The picture of gap and bound against time."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from benchmarks.measure import Run
from metaopt_smt.report.charts import COLOURS


def draw(runs: Mapping[str, Sequence[Run]], file: Path) -> None:
    """A panel for each network, with two lines for each run."""
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "", "font.family": "sans-serif"}):
        figure = Figure((9.6, 2.9), layout="constrained")
        panels = figure.subplots(1, len(runs))
        for axes, (network, some) in zip(panels, runs.items(), strict=True):
            for run in some:
                gaps = [(step["seconds"], float(run.scaled(step["gap"]))) for step in run.result["history"]]
                for steps, colour, label in ((run.bounds, COLOURS[1], "bound"), (gaps, COLOURS[0], "gap")):
                    ended = [*steps, (run.result["run"]["seconds"], steps[-1][1])] if steps else []
                    seconds, values = [s for s, _ in ended], [float(v) for _, v in ended]
                    axes.step(seconds, values, where="post", color=colour, alpha=0.7, linewidth=1.3, label=label)
            axes.set(title=f"pinning on {network}", xlabel="seconds", xlim=(0, None), ylim=(0, None))
            axes.spines[["top", "right"]].set_visible(False)
        panels[0].set_ylabel("% of total capacity")
        handles, labels = panels[0].get_legend_handles_labels()
        panels[0].legend(handles[:2], labels[:2], frameon=False)
        figure.savefig(file, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
