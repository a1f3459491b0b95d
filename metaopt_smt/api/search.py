"""Searching for the worst input, and scoring a given one."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from metaopt_smt.api.finish import UnsavedError, finish, reserved_seconds
from metaopt_smt.api.settings import SCHEDULER, STRATEGY, Settings
from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.options import Amount, Count, Data, FilePath, Options, python_names
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import Result
from metaopt_smt.encoders.registry import analysis_of, domain_named
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError, UnansweredError
from metaopt_smt.model.problem import Problem
from metaopt_smt.solvers.race.portfolio import Launcher, Observer, Race
from metaopt_smt.solvers.race.process import LaneProcess


@contextmanager
def _launcher(scheduler: str | None) -> Iterator[tuple[Launcher, int | None]]:
    """How lanes start, and how many cores they have if that is not this machine's number."""
    if scheduler is None:
        yield LaneProcess, None
    else:
        from metaopt_smt.solvers.race.cluster import connected

        with connected(scheduler) as cluster:
            yield cluster.launch, cluster.slots


def search(analysis: Analysis, settings: Settings, observer: Observer | None = None) -> Result:
    keep = settings.keep()
    with _launcher(settings.options[SCHEDULER]) as (launch, cores):
        rules = settings.rules(cores)
        reserved = reserved_seconds(analysis, rules.time_limit, keep)
        race = Race(
            analysis,
            settings.lanes(analysis, rules.workers),
            replace(rules, reserved=reserved, launch=launch),
            observer,
        )
        for witness in analysis.constructions() if STRATEGY not in settings.options else ():
            if race.ledger.beats((score := analysis.check(witness)).objective):
                race.take(witness, score, "construction")
        race.run()
    return finish(race, keep)


def score(analysis: Analysis, source: object, settings: Settings) -> Result:
    keep, rules = settings.keep(), settings.rules()
    try:
        analysis, witness = analysis.read_input(
            source.input if isinstance(source, Result) else source, rules.time_limit * (0.9 if keep is None else 0.5)
        )
        checked = analysis.check(witness)
    except UnansweredError as error:
        raise InputError(f"the input cannot be scored: {error}") from None
    except CheckError as error:
        raise InputError(f"the input is not allowed: {error}") from None
    race = Race(analysis, [], replace(rules, reserved=0))
    race.take(witness, checked, "evaluate")
    if race.elapsed > rules.time_limit:
        race.ledger.note("reading and scoring this input took longer than the time limit, and cannot be cut short")
    race.stopped, race.ledger.is_finished = "evaluated", True  # `read_input` has said so if it is not
    return finish(race, keep)


def naming_arguments(analysis: Analysis, *names: str) -> AbstractContextManager[None]:
    """Errors then name these arguments, and those that stated the question, as Python spells them."""
    return python_names([*names, *(option.name for option in domain_named(analysis.domain).options)])


def solve(
    problem: Problem | Analysis,
    *,
    time_limit: Amount = 60,
    strategy: str | Sequence[str] | None = None,
    workers: Count | None = None,
    seed: Count = 0,
    rewrite: str = "auto",
    levels: str | Sequence[Amount] | None = None,
    clusters: Count | None = None,
    clustering: str | None = None,
    simplify: Amount | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
) -> Result:
    """Race the lanes for the worst input, until one proves it or the time is up.

    Ctrl-C ends the search and returns the best result so far. An argument that would have no effect is an error.

    Every problem has the strategies z3, cp-sat, mip, anneal, climb and random. A `Problem` also has exhaustive and
    ascent, `traffic` has ascent, clustered and bound, and `binpack` has planted.

    Args:
        problem: A `Problem`, or what `traffic`, `binpack` or `packets` returns.
        time_limit: Seconds for all the work. Default: 60.
        strategy: The lanes to run. Default: the domain's portfolio.
        workers: Cores to use. Default: all, up to 16.
        seed: Seeds the searches. Default: 0.
        rewrite: How followers are rewritten for the solvers. One of auto, kkt, primal-dual, qpd. Default: auto.
        levels: The values that quantized rewrites give an input. Default: taken from its range and what it is compared
            with.
        clusters: How many clusters the clustered lane makes of a network. Default: one for every 8 nodes.
        clustering: How it finds them. One of spectral, modularity. Default: spectral.
        simplify: Shrink the input, keeping this share of the gap. Default: no shrinking.
        scheduler: Run on the Dask cluster at this address. Default: this machine.
        out: Save the result in this file, at each improvement. Default: no file.
    """
    arguments = dict(locals())
    settings = Settings(Options(arguments).updated({"problem": None}))
    analysis = analysis_of(problem)
    try:
        with naming_arguments(analysis, *arguments):
            return search(analysis, settings)
    except UnsavedError as error:
        warnings.warn(f"{error}; save the result that is returned", RuntimeWarning, stacklevel=2)
        Record(error.result).add_note(f"warning: {error}")
        return error.result


def evaluate(
    problem: Problem | Analysis, given: Result | Data, *, simplify: Amount | None = None, time_limit: Amount = 60
) -> Result:
    """Score one input, without a search. Raises InputError if the problem does not allow it.

    Args:
        problem: A `Problem`, or what `traffic`, `binpack` or `packets` returns.
        given: The input, as a file or its data, or a `Result` that holds one.
        simplify: Shrink the input, keeping this share of the gap. Default: no shrinking.
        time_limit: Seconds for all the work. Default: 60.
    """
    arguments = {"simplify": simplify, "time_limit": time_limit}
    analysis = analysis_of(problem)
    with naming_arguments(analysis, *arguments):
        return score(analysis, given, Settings(Options(arguments)))
