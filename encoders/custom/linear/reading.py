"""How much of a model can be put in matrices. Nothing here loads NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass

from metaopt_smt.encoders.custom.linear.programs import linear_programs, variable_read
from metaopt_smt.encoders.custom.linear.shape import Shape, shape_of
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.program import Program
from metaopt_smt.model.spec import Spec


@dataclass(frozen=True)
class Reading:
    programs: dict[str, Program] | None = None  # with these, LPs give the followers' exact answers to an input
    has_ties: bool = False  # which of its optimal answers a follower gives can matter
    shape: Shape | None = None  # with this, the search runs on matrices too
    obstacle: str | None = None  # why there is no shape


@in_bulk()
def reading_of(spec: Spec, certified: Mapping[str, Program]) -> Reading:
    programs, read = None, variable_read(spec)
    try:
        programs = linear_programs(spec, certified)
        if read is not None:
            return Reading(programs, has_ties=True, obstacle=read)
        return Reading(programs, shape=shape_of(spec, programs))
    except UnsupportedError as error:
        return Reading(programs, obstacle=str(error))
