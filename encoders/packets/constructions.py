"""Theorem 2 of the MetaOpt paper, with the split that maximizes its formula."""

from metaopt_smt.graph.exact import whole


def sp_pifo_construction(packets: int, max_rank: int) -> list[int]:
    """Ranks on which SP-PIFO's weighted delay passes PIFO's by `(max_rank - 1) * (packets - 1 - p) * p`.

    `p = packets // 2` packets of rank 0 enter the last queue. One of the top rank raises that queue's bound, and the
    rest, of the rank below it, then overtake them all. It takes at least two queues.

    Args:
        packets: The length of the trace.
        max_rank: The largest rank, which is at least 1.
    """
    urgent = whole(packets, "the number of packets", 1) // 2
    return [0] * urgent + [whole(max_rank, "the largest rank", 1)] + [max_rank - 1] * (packets - 1 - urgent)
