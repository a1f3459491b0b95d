import re
from pathlib import Path

import numpy as np
import pytest

import metaopt_smt as mo
from metaopt_smt.encoders.te.objectives.total_flow.loads import loads_of
from tests.support import ROOT, digraph, figure_one, saved, write

SAMPLES = ROOT / "tests/samples/format-1"
NAMES = ["<script>alert(1)</script>", "=cmd|x", "\x1b[31m[bold]$x^$"]


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        (
            "te-dp",
            [
                "Proved by z3",
                "Load under optimal",
                "Load under dp",
                "hops between",
                "Where the flow is lost",
                "seconds",
            ],
        ),
        ("te-pop-split", ["fresh partitions", "Load under pop-split"]),
        ("binpack", ["Both packings", "ffd: 4 bins", "optimal: 2 bins"]),
        ("packets", ["The trace", "aifo drops", "Mean delay of each rank"]),
        ("model-algorithm", ["Ratio 7/6", "job[4]"]),
    ],
)
def test_a_report_explains_its_domain_and_needs_no_network(name, parts):
    mo.write_report(SAMPLES / f"{name}.json", "r.html")
    page = Path("r.html").read_text()
    assert [part for part in parts if part not in page] == []
    assert not re.findall(r'(?:src|href)="(?!#|data:)|<script|@import', page)


def test_several_results_compare_side_by_side(cli):
    assert cli("report -o r.html", SAMPLES / "te-dp.json", SAMPLES / "te-pop-split.json", SAMPLES / "sweep")[0] == 0
    assert all(text in Path("r.html").read_text() for text in ("Side by side", "Sweep of queues"))


def test_an_altered_result_gets_no_report(cli):
    write("r.json", saved(mo.load(SAMPLES / "packets.json")) | {"gap": "999"})
    assert (cli("report r.json -o r.html")[0], Path("r.html").exists()) == (1, False)


def test_user_text_stays_text_in_html_the_terminal_and_csv(cli):
    a, b, c = NAMES
    result = mo.evaluate(
        mo.traffic(digraph([(a, b, 10), (b, c, 10)]), threshold=5), [(a, c, 5), (b, c, 10), (a, b, 10)]
    )
    result.save("r.json")
    assert "<script" not in result._repr_html_()
    assert "&lt;script&gt;" in result._repr_html_()
    _, out, _ = cli("te --topology r.json --threshold 5 --evaluate r.json --csv worst.csv")
    assert "\x1b" not in out
    assert "\\x1b[31m[bold]" in out
    assert "'=cmd|x" in Path("worst.csv").read_text()
    assert "Gap 5 " in cli("te --topology r.json --threshold 5 --evaluate worst.csv")[1]


def test_the_losses_lie_on_the_links_that_pinning_takes():
    study = mo.traffic(figure_one(), threshold=50).study
    heuristic, benchmark = (loads_of(s, study.routes, {(0, 2): 50, (0, 1): 100, (1, 2): 100}) for s in study.schemes)
    assert heuristic.fixed.tolist() == [50, 0, 50, 0, 0]
    assert np.sum(benchmark.credit - heuristic.credit) == pytest.approx(100)
