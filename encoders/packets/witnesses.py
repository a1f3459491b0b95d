"""A trace as a result holds it, with the answers of a user's functions, and what each side does with it."""

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.encoders.packets.function import check_order
from metaopt_smt.encoders.packets.simulator import Schedule, cost, schedule
from metaopt_smt.encoders.packets.study import Study
from metaopt_smt.functions.isolated import IllegalAnswerError
from metaopt_smt.model.errors import CheckError


def witness_of(study: Study, ranks: list[int], window: list[int]) -> Witness:
    answers = {str(name): asker.ask(tuple(ranks)) for name, asker in study.askers.items()}
    return Witness({"ranks": ranks, "window": window}, {"answers": answers} if answers else {})


def schedules(study: Study, witness: Witness) -> tuple[Schedule, Schedule]:
    """The heuristic's and the benchmark's. What a function sends counts as one queue."""
    ranks, window = witness.input["ranks"], witness.input["window"]

    def of(name: str) -> Schedule:
        if name not in study.askers:
            return schedule(study, name, ranks, window)
        try:
            check_order(order := witness.certificate["answers"][name], len(ranks), study.buffer)
        except IllegalAnswerError as error:
            raise CheckError(f"{name} {error}") from None
        return Schedule([order], [[ranks[position] for position in order]])

    return of(study.heuristic), of(study.against)


def costs(study: Study, witness: Witness) -> tuple[int, int]:
    heuristic, benchmark = (cost(study, outcome, witness.input["ranks"]) for outcome in schedules(study, witness))
    return heuristic, benchmark
