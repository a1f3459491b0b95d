"""Every domain, and the commands that belong to one. A listing holds what `--help` shows without an import."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from metaopt_smt.domain.lazy import resolve
from metaopt_smt.model.errors import one_of

if TYPE_CHECKING:
    from metaopt_smt.domain.analysis import Analysis
    from metaopt_smt.domain.domain import Domain
    from metaopt_smt.domain.presenter import Presenter
    from metaopt_smt.model.problem import Problem


class Listing(NamedTuple):
    command: str
    entry: str  # "module:name"
    summary: str


_HERE = "metaopt_smt.encoders"

# By the name that result files give it.
DOMAINS = {
    "te": Listing("te", f"{_HERE}.te.domain:DOMAIN", "Find the worst demands for a traffic engineering heuristic."),
    "binpack": Listing(
        "binpack", f"{_HERE}.binpack.domain:DOMAIN", "Find the worst items for a bin packing heuristic."
    ),
    "packets": Listing("packets", f"{_HERE}.packets.domain:DOMAIN", "Find the worst trace for a packet scheduler."),
    "model": Listing("run", f"{_HERE}.custom.domain:DOMAIN", "Solve your own model."),
}
# Each entry is a `Command`.
OTHER_COMMANDS = [
    Listing("topology", f"{_HERE}.te.overview:COMMAND", "Show what is read from a topology, and what is assumed."),
]


def domain_named(name: object) -> Domain:
    domain: Domain = resolve(DOMAINS[one_of(name, DOMAINS, "domain")].entry)
    return domain


def analysis_of(problem: Problem | Analysis) -> Analysis:
    """The domain of users' models is imported only if the problem is no analysis yet."""
    from metaopt_smt.domain.analysis import Analysis

    if isinstance(problem, Analysis):
        return problem
    analysis: Analysis = resolve(f"{_HERE}.custom.analysis:analysis_of")(problem)
    return analysis


def presenter_of(analysis: Analysis) -> Presenter[Any]:
    return domain_named(analysis.domain).presenter(analysis)
