"""The engines, and what each can take. A translator is imported only by the process that uses it."""

from dataclasses import dataclass

from metaopt_smt.domain.lazy import resolve
from metaopt_smt.solvers.engines.query import Query

_HERE = "metaopt_smt.solvers.engines"


@dataclass(frozen=True)
class Engine:
    name: str
    entry: str  # the translator, as "module:function"
    strategy: str  # the name by which users ask for it
    is_exact: bool  # if not, its bounds prove nothing
    takes_reals: bool  # if not, it puts them on a grid
    largest_model: int  # that it is given, in terms: roughly, the non-zeros of its matrix
    least_threads: int | None = None  # that it needs however few cores there are; None if it uses only one
    can_confirm: bool = True  # whether it takes the KKT form of any linear model, as a second opinion must

    def threads(self, cores: int = 1) -> int:
        return 1 if self.least_threads is None else max(self.least_threads, cores)

    def maximize(self, query: Query) -> Query:
        resolve(self.entry)(query)
        return query


Z3 = Engine("z3", f"{_HERE}.z3_engine:maximize", "z3", is_exact=True, takes_reals=True, largest_model=60_000)
CP_SAT = Engine(
    "cp-sat",
    f"{_HERE}.cpsat_engine:maximize",
    "cp-sat",
    is_exact=True,
    takes_reals=False,
    largest_model=400_000,
    least_threads=8,  # for its full set of searches
)
SCIP = Engine("scip", f"{_HERE}.mip_engine:scip", "mip", is_exact=False, takes_reals=True, largest_model=400_000)
HIGHS = Engine(
    "highs",
    f"{_HERE}.mip_engine:highs",
    "mip",
    is_exact=False,
    takes_reals=True,
    largest_model=400_000,
    can_confirm=False,  # it has no indicator constraints
)

ENGINES = (Z3, CP_SAT, SCIP, HIGHS)
