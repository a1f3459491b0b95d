"""The translators by name. Each is imported only by the process that uses it."""

from metaopt_smt.solvers.engines.query import Query

ENGINES = ("z3", "cp-sat", "scip", "highs")


def maximize(engine: str, query: Query) -> Query:
    if engine == "z3":
        from metaopt_smt.solvers.engines import z3_engine

        z3_engine.maximize(query)
    elif engine == "cp-sat":
        from metaopt_smt.solvers.engines import cpsat_engine

        cpsat_engine.maximize(query)
    else:
        from metaopt_smt.solvers.engines import mip_engine

        mip_engine.maximize(query, engine)
    return query
