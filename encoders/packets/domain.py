"""The packet scheduling domain, and `mo.packets`."""

from metaopt_smt.domain.analysis import Analysis, Json
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.options import CODE_PAGE, Amount, Count, Options
from metaopt_smt.domain.user_function import Named
from metaopt_smt.encoders.packets.analysis import SchedulingAnalysis
from metaopt_smt.encoders.packets.options import MAX_RANK, OPTIONS, PACKETS, WINDOW
from metaopt_smt.encoders.packets.presenter import SchedulingPresenter
from metaopt_smt.encoders.packets.study import Study


class _Scheduling(Domain):
    sweep_name = "packets"
    analysis = SchedulingAnalysis
    presenter = SchedulingPresenter
    options = OPTIONS

    def make(self, options: Options) -> Analysis:
        return SchedulingAnalysis(
            Study.from_options(options), (), options[CODE_PAGE], options.left_out(PACKETS, MAX_RANK, WINDOW)
        )

    def restore(self, problem: Json) -> Analysis:
        return SchedulingAnalysis(Study.from_json(problem))


DOMAIN = _Scheduling()


def packets(
    heuristic: Named = "sp-pifo",
    *,
    against: Named = "pifo",
    packets: Count | None = None,
    max_rank: Count | None = None,
    metric: str = "weighted-delay",
    queues: Count | None = None,
    groups: Count | None = None,
    buffer: Count | None = None,
    window: Count | None = None,
    burst: Amount | None = None,
    encoding: str | None = None,
) -> Analysis:
    """How much worse than its benchmark can a scheduler do? Pass the question to `solve` or `evaluate`.

    For `evaluate`, `packets`, `max_rank` and `window` follow the given input if they are left out. An argument that
    would have no effect is an error.

    `heuristic` and `against` may be your own function: `schedule(ranks)` returns the positions of the packets, in the
    order sent.

    Args:
        heuristic: The scheduler. One of sp-pifo, modified-sp-pifo, aifo, pifo, or FILE.py:FUNCTION. Default: sp-pifo.
        against: Its benchmark. One of sp-pifo, modified-sp-pifo, aifo, pifo, or FILE.py:FUNCTION. Default: pifo.
        packets: The length of the trace. Default: 6.
        max_rank: Ranks run from 0, the most urgent, to this. Default: 8.
        metric: The cost of a schedule. One of weighted-delay, inversions. Default: weighted-delay.
        queues: SP-PIFO's queues. Default: 2.
        groups: modified-sp-pifo's queue groups, each with its own ranks. Default: 2.
        buffer: Room for this many packets in all. Default: unbounded.
        window: AIFO's window. Default: the buffer's size.
        burst: AIFO's burst allowance. Default: 0.1.
        encoding: The code page of input files that are not Unicode. Default: Windows-1252, with a note.
    """
    return DOMAIN.make_from_python(locals())
