"""Every domain, by the name that result files give it. Each is imported when it is first needed."""

from typing import Any

from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.domain.presenter import Presenter
from metaopt_smt.model.errors import one_of
from metaopt_smt.model.problem import Problem

DOMAINS = {
    "te": "metaopt_smt.encoders.te.domain:DOMAIN",
    "binpack": "metaopt_smt.encoders.binpack.domain:DOMAIN",
    "packets": "metaopt_smt.encoders.packets.domain:DOMAIN",
    "model": "metaopt_smt.encoders.custom.domain:DOMAIN",
}
_ANALYSIS_OF_PROBLEM = "metaopt_smt.encoders.custom.analysis:analysis_of"


def domain_named(name: object) -> Domain:
    domain: Domain = resolve(DOMAINS[one_of(name, DOMAINS, "domain")])
    return domain


def all_domains() -> list[Domain]:
    return [domain_named(name) for name in DOMAINS]


def analysis_of(problem: Problem | Analysis) -> Analysis:
    """The domain of users' models is imported only if the problem is no analysis yet."""
    analysis: Analysis = problem if isinstance(problem, Analysis) else resolve(_ANALYSIS_OF_PROBLEM)(problem)
    return analysis


def presenter_of(analysis: Analysis) -> Presenter[Any]:
    return domain_named(analysis.domain).presenter(analysis)
