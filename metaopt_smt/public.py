"""The public names, which the package hands out."""

from metaopt_smt.api.export import export
from metaopt_smt.api.report import write_report
from metaopt_smt.api.saved import verify_result
from metaopt_smt.api.search import evaluate, solve
from metaopt_smt.domain.result import Result, load
from metaopt_smt.encoders.binpack.constructions import ffd_construction
from metaopt_smt.encoders.binpack.domain import binpack
from metaopt_smt.encoders.packets.constructions import sp_pifo_construction
from metaopt_smt.encoders.packets.domain import packets
from metaopt_smt.encoders.te.domain import traffic
from metaopt_smt.encoders.te.graphs import network, shortest_paths
from metaopt_smt.functions.algorithm import algorithm
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.expr import Expr
from metaopt_smt.graph.helpers import (
    all_eq,
    all_leq,
    all_of,
    any_of,
    binary_product,
    element,
    find_largest,
    find_smallest,
    force_to_zero_if_leq,
    if_then,
    if_then_else,
    implies,
    is_leq,
    maximum,
    minimum,
    negate,
    percentile,
    rank,
    sort,
    total,
    where,
)
from metaopt_smt.model.errors import CheckError
from metaopt_smt.model.problem import Follower, Problem
from metaopt_smt.optima.bins import fewest_bins
from metaopt_smt.optima.cover import smallest_cover
from metaopt_smt.optima.knapsack import best_knapsack
from metaopt_smt.optima.makespan import least_makespan
from metaopt_smt.optima.matching import best_matching
from metaopt_smt.optima.misses import fewest_misses

__all__ = [
    "CheckError",
    "Expr",
    "Follower",
    "InputError",
    "Problem",
    "Result",
    "algorithm",
    "all_eq",
    "all_leq",
    "all_of",
    "any_of",
    "best_knapsack",
    "best_matching",
    "binary_product",
    "binpack",
    "element",
    "evaluate",
    "export",
    "fewest_bins",
    "fewest_misses",
    "ffd_construction",
    "find_largest",
    "find_smallest",
    "force_to_zero_if_leq",
    "if_then",
    "if_then_else",
    "implies",
    "is_leq",
    "least_makespan",
    "load",
    "maximum",
    "minimum",
    "negate",
    "network",
    "packets",
    "percentile",
    "rank",
    "shortest_paths",
    "smallest_cover",
    "solve",
    "sort",
    "sp_pifo_construction",
    "total",
    "traffic",
    "verify_result",
    "where",
    "write_report",
]
