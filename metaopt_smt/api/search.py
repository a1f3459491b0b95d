"""Searching for the worst input, and scoring a given one."""

import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from metaopt_smt.api.finish import UnsavedError, finish, reserved_seconds
from metaopt_smt.api.gate import START, gate_of, sources_of
from metaopt_smt.api.given import Scored, worst_of
from metaopt_smt.api.settings import SCHEDULER, STRATEGY, TIME_LIMIT, Settings
from metaopt_smt.domain.analysis import Analysis, Json
from metaopt_smt.domain.asking import FaultError, calling, patience_for
from metaopt_smt.domain.faults import explained
from metaopt_smt.domain.options import Amount, Count, Data, FilePath, Options, python_names
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import Result
from metaopt_smt.domain.series import AT
from metaopt_smt.encoders.registry import analysis_of, domain_named
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError
from metaopt_smt.model.problem import Problem
from metaopt_smt.solvers.race.portfolio import Launcher, Observer, Race
from metaopt_smt.solvers.race.process import LaneProcess

# The share of the time limit that the starts' benchmarks may take.
_STARTING = 0.2
# The least and the most seconds for shrinking an input on which a function fails.
_SHRINKING = 1, 15


@contextmanager
def _launcher(scheduler: str | None) -> Iterator[tuple[Launcher, int | None]]:
    """How lanes start, and how many cores they have if that is not this machine's number."""
    if scheduler is None:
        yield LaneProcess, None
    else:
        from metaopt_smt.solvers.race.cluster import connected

        with connected(scheduler) as cluster:
            yield cluster.launch, cluster.slots


@contextmanager
def _explaining_faults(settings: Settings) -> Iterator[None]:
    """A user's function that fails is a finding, and is reported with a shrunk input."""
    time_limit = settings.options[TIME_LIMIT]
    with calling(time_limit):
        try:
            yield
        except FaultError as fault:
            left = settings.started + time_limit - time.monotonic()
            seconds = min(max(left, _SHRINKING[0]), _SHRINKING[1])
            raise CheckError(explained(fault, seconds, patience_for(time_limit))) from None


def search(analysis: Analysis, settings: Settings, observer: Observer | None = None) -> Result:
    keep, gate = settings.keep(), gate_of(analysis, settings.options)
    with _explaining_faults(settings):
        with _launcher(settings.options[SCHEDULER]) as (launch, cores):
            rules = settings.rules(cores)
            reserved = reserved_seconds(analysis, rules.time_limit, keep)
            rules = replace(rules, reserved=reserved, launch=launch, gate=gate)
            race = Race(analysis, settings.lanes(analysis, rules.workers), rules, observer)
            on_record = _take_starts(race, settings.options)
            for witness in analysis.constructions() if STRATEGY not in settings.options else ():
                if not race.is_past_the_gate and race.ledger.beats((score := analysis.check(witness)).objective):
                    race.take(witness, score, "construction")
            race.run()
        result = finish(race, keep, on_record)
        if race.overdue and race.stopped == "time limit" and not race.interrupted:
            next(iter(race.overdue.values())).repeat()
        return result


def _take_starts(race: Race, options: Options) -> Json:
    """Returns the estimates about the inputs on record, if the question has any."""
    question, record = race.analysis.fixed(), race.analysis.on_record()
    sources, found, estimates = sources_of(options), list[Scored](), {}
    seconds = _STARTING * race.rules.time_limit / max(1, len(sources) + (record is not None))

    def take(start: Scored, found_by: str) -> None:
        found.append(start)
        for warning in start.warnings:
            race.ledger.note(warning)
        if race.ledger.beats(start.score.objective):
            race.take(start.witness, start.score, found_by)

    for what, source in sources:
        if race.is_past_the_gate:
            break
        if race.elapsed > race.rules.time_limit:
            race.ledger.note(f"warning: time ran out after {len(found)} of the {len(sources)} starts")
            break
        known = question.remarks()
        start = worst_of(question, source, seconds, what, race.observer)
        for note in start.analysis.remarks():
            if note not in known:
                race.ledger.note(f"{what}: {note}")
        take(start, START.name)
    if record is not None and not race.is_past_the_gate:
        try:
            take(worst := worst_of(question, record, seconds, "the record", race.observer), "the record")
            estimates = worst.estimates
        except InputError as error:
            race.ledger.note(str(error))
    race.starts = [start.witness.input for start in sorted(found, key=lambda start: -start.score.objective)]
    return estimates


def score(
    analysis: Analysis, source: object, settings: Settings, at: int | None = None, observer: Observer | None = None
) -> Result:
    keep, rules, gate = settings.keep(), settings.rules(), gate_of(analysis, settings.options)
    with _explaining_faults(settings):
        seconds = rules.time_limit * (0.9 if keep is None else 0.5)
        worst = worst_of(analysis, source, seconds, "the input", observer or Observer(), at)
        race = Race(worst.analysis, [], replace(rules, reserved=0, gate=gate))
        race.take(worst.witness, worst.score, "evaluate")
        for warning in worst.warnings:
            race.ledger.note(warning)
        if race.elapsed > rules.time_limit:
            race.ledger.note("reading and scoring this input took longer than the time limit, and cannot be cut short")
        race.stopped, race.ledger.is_finished = "evaluated", True  # `read_input` has said so if it is not
        return finish(race, keep, worst.estimates)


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
    fail_above: Amount | None = None,
    start: Result | Data | None = None,
) -> Result:
    """Race the lanes for the worst input, until one proves it or the time is up.

    Ctrl-C ends the search and returns the best result so far. An argument that would have no effect is an error.

    Every problem has the strategies z3, cp-sat, mip, blocks, anneal, climb and random. A `Problem` also has exhaustive,
    paths and ascent, `traffic` has ascent, clustered and bound, and `binpack` has planted.

    With `fail_above` the result is returned either way, so compare its `objective`. `start` may be a list of files,
    results and dicts. If a function in a built-in domain fails on some input, a CheckError gives that input, shrunk.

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
        fail_above: Stop at the first verified input past this gap or ratio. Default: never.
        start: Try this input or result first, and search on from it. Default: none.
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
    problem: Problem | Analysis,
    given: Result | Data,
    *,
    simplify: Amount | None = None,
    time_limit: Amount = 60,
    at: Count | None = None,
) -> Result:
    """Score one input, without a search. Raises InputError if the problem does not allow it.

    Of a series of matrices or a file of instances, all are scored. The result is that of the worst, and its `series`
    gives the median.

    Args:
        problem: A `Problem`, or what `traffic`, `binpack` or `packets` returns.
        given: The input, as a file or its data, or a `Result` that holds one.
        simplify: Shrink the input, keeping this share of the gap. Default: no shrinking.
        time_limit: Seconds for all the work. Default: 60.
        at: Take only this matrix or instance of the file, counting from 1. Default: all.
    """
    arguments = {"simplify": simplify, "time_limit": time_limit}
    analysis = analysis_of(problem)
    with naming_arguments(analysis, *arguments, AT.name):
        return score(analysis, given, Settings(Options(arguments)), None if at is None else AT.check(at))
