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
    "binary_product",
    "binpack",
    "element",
    "evaluate",
    "export",
    "ffd_construction",
    "find_largest",
    "find_smallest",
    "force_to_zero_if_leq",
    "if_then",
    "if_then_else",
    "implies",
    "is_leq",
    "load",
    "maximum",
    "minimum",
    "negate",
    "network",
    "packets",
    "percentile",
    "rank",
    "shortest_paths",
    "solve",
    "sort",
    "sp_pifo_construction",
    "total",
    "traffic",
    "verify_result",
    "where",
    "write_report",
]
