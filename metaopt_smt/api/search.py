"""Searching for the worst input, and scoring a given one."""

import os
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from metaopt_smt.api.domains import analysis_of
from metaopt_smt.api.finish import UnsavedError, finish, reserved_seconds
from metaopt_smt.domain.analysis import Analysis, Lane, Tuning
from metaopt_smt.domain.options import Amount, Count, listed, or_default, share
from metaopt_smt.domain.result import Result, data_of
from metaopt_smt.files.storage import check_writable
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show, whole
from metaopt_smt.model.errors import CheckError, one_of, only_when
from metaopt_smt.model.problem import Problem
from metaopt_smt.rewrite.selective import REWRITES
from metaopt_smt.solvers.race.cores import usable_cores
from metaopt_smt.solvers.race.portfolio import Launcher, Observer, Race, Rules
from metaopt_smt.solvers.race.process import LaneProcess
from metaopt_smt.solvers.search.strategies import SOLVERS

PathLike = str | os.PathLike[str]

TIME_LIMIT = 60


@dataclass(frozen=True)
class Settings:
    """The options of a search, as the user gave them."""

    time_limit: Amount | None = None
    strategy: str | Sequence[str] | None = None
    workers: Count | None = None
    seed: Count | None = None
    rewrite: str | None = None
    levels: str | Sequence[Amount] | None = None
    clusters: Count | None = None
    clustering: str | None = None
    simplify: Amount | None = None
    scheduler: str | None = None
    out: PathLike | None = None
    started: float = field(default_factory=time.monotonic)

    def seconds(self) -> float:
        seconds = non_negative(or_default(self.time_limit, TIME_LIMIT), "--time-limit")
        if not 0 < seconds <= 10**7:
            raise InputError(f"--time-limit must be above 0 and at most 10000000 seconds, not {show(seconds)}")
        return float(seconds)

    def keep(self) -> Number | None:
        return None if self.simplify is None else share(self.simplify, "the share of the gap to keep", 1)

    def strategies(self, analysis: Analysis) -> list[str] | None:
        if self.strategy is None:
            return None
        return list(
            dict.fromkeys(one_of(name, analysis.strategies, "strategy") for name in listed(self.strategy) or [""])
        )

    def tuning(self, analysis: Analysis) -> Tuning:
        named = self.strategies(analysis)
        for option in ("rewrite", "levels", "clusters", "clustering"):
            if getattr(self, option) not in (None, "auto") and option not in analysis.tunable:
                raise InputError(f"--{option} does not apply to this kind of analysis")
        rewrite = one_of(or_default(self.rewrite, "auto"), REWRITES, "rewrite")
        has_solver = named is None or any(name in (*SOLVERS, "clustered") for name in named)
        only_when(has_solver, "to the solver lanes", rewrite=None if rewrite == "auto" else rewrite, levels=self.levels)
        only_when(rewrite in ("auto", "qpd"), "to --rewrite qpd or auto", levels=self.levels)
        only_when(
            "clustered" in (named or ()), "to --strategy clustered", clusters=self.clusters, clustering=self.clustering
        )
        return Tuning(
            rewrite,
            None if self.levels is None else listed(self.levels),
            None if self.clusters is None else whole(self.clusters, "--clusters", 1),
            one_of(or_default(self.clustering, "spectral"), ("spectral", "modularity"), "clustering"),
        )

    def check(self, analysis: Analysis) -> None:
        """Refuse a bad option before any work is done."""
        self.keep()
        self.lanes(analysis, self.rules().workers)

    def lanes(self, analysis: Analysis, workers: int) -> list[Lane]:
        named, tuning = self.strategies(analysis), self.tuning(analysis)
        if named is None:
            return analysis.portfolio(tuning, workers)
        return [lane for name in named for lane in analysis.lanes(name, tuning, max(1, workers // len(named)))]

    def rules(self, cores: int | None = None) -> Rules:
        if self.out is not None:
            check_writable(self.out)
        workers = whole(or_default(self.workers, cores or min(usable_cores(), 16)), "--workers", 1, 1024)
        return Rules(self.seconds(), workers, whole(or_default(self.seed, 0), "--seed"), self.out, self.started)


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
    with _launcher(settings.scheduler) as (launch, cores):
        rules = settings.rules(cores)
        reserved = reserved_seconds(analysis, rules.time_limit, keep)
        race = Race(
            analysis,
            settings.lanes(analysis, rules.workers),
            replace(rules, reserved=reserved, launch=launch),
            observer,
        )
        for witness in analysis.constructions() if settings.strategy is None else ():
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
    except CheckError as error:
        raise InputError(f"the input is not allowed: {error}") from None
    race = Race(analysis, [], replace(rules, reserved=0))
    race.take(witness, checked, "evaluate")
    if race.elapsed > rules.time_limit:
        race.ledger.note("reading and scoring this input took longer than the time limit, and cannot be cut short")
    race.stopped, race.ledger.is_finished = "evaluated", True  # `read_input` has said so if it is not
    return finish(race, keep)


def solve(
    problem: Problem | Analysis,
    *,
    time_limit: Amount = TIME_LIMIT,
    strategy: str | Sequence[str] | None = None,
    workers: Count | None = None,
    seed: Count = 0,
    rewrite: str = "auto",
    levels: str | Sequence[Amount] | None = None,
    clusters: Count | None = None,
    clustering: str | None = None,
    simplify: Amount | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
) -> Result:
    """Race the lanes for the worst input, until one proves it or `time_limit` seconds have passed.

    The arguments are the search options of the command line. `simplify` is the share of the gap that a smaller
    input must keep. Ctrl-C ends the search and returns the best result so far.
    """
    settings = Settings(
        time_limit, strategy, workers, seed, rewrite, levels, clusters, clustering, simplify, scheduler, out
    )
    try:
        return search(analysis_of(problem), settings)
    except UnsavedError as error:
        warnings.warn(f"{error}; save the result that is returned", RuntimeWarning, stacklevel=2)
        data_of(error.result)["notes"].append(f"warning: {error}")
        return error.result


def evaluate(
    problem: Problem | Analysis, given: object, *, simplify: Amount | None = None, time_limit: Amount = TIME_LIMIT
) -> Result:
    """Score one input, without a search. `given` is a file, a result, or the input as Python data."""
    return score(analysis_of(problem), given, Settings(time_limit, simplify=simplify))
