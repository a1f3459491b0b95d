"""The options of a packet scheduling question."""

from metaopt_smt.domain.options import CODE_PAGE, Choice, Share, Whole
from metaopt_smt.domain.user_function import SideOption

SCHEDULERS = ("sp-pifo", "modified-sp-pifo", "aifo", "pifo")
_WITH_WINDOW = "to AIFO with a --buffer"

HEURISTIC = SideOption("heuristic", "NAME", "The scheduler.", SCHEDULERS, default="sp-pifo")
AGAINST = SideOption("against", "NAME", "Its benchmark.", SCHEDULERS, "benchmark", default="pifo")
PACKETS = Whole("packets", "N", "The length of the trace.", 1, 1_000_000, default=6)
MAX_RANK = Whole("max_rank", "N", "Ranks run from 0, the most urgent, to this.", 0, 2**64, default=8)
METRIC = Choice("metric", "NAME", "The cost of a schedule.", ("weighted-delay", "inversions"), default="weighted-delay")
QUEUES = Whole("queues", "N", "SP-PIFO's queues.", 1, 1024, default=2, applies="to SP-PIFO")
GROUPS = Whole(
    "groups",
    "N",
    "modified-sp-pifo's queue groups, each with its own ranks.",
    1,
    default=2,
    applies="to modified-sp-pifo",
)
BUFFER = Whole("buffer", "N", "Room for this many packets in all.", 1, default_in_words="unbounded")
WINDOW = Whole("window", "N", "AIFO's window.", 1, 100_000, default_in_words="the buffer's size", applies=_WITH_WINDOW)
BURST = Share("burst", "SHARE", "AIFO's burst allowance.", default="0.1", applies=_WITH_WINDOW)

OPTIONS = (HEURISTIC, AGAINST, PACKETS, MAX_RANK, METRIC, QUEUES, GROUPS, BUFFER, WINDOW, BURST, CODE_PAGE)
