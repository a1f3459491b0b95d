"""The options of a search, which every domain has."""

import time
from dataclasses import dataclass, field
from typing import Any

from metaopt_smt.api.gate import GATE, gate_of
from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.lanes import LEVELS, REWRITE, REWRITING, Lane, Strategy, Tuning
from metaopt_smt.domain.options import Option, Options, OutputFile, Several, Share, Text, Whole, flag_of
from metaopt_smt.files.storage import check_writable
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, show
from metaopt_smt.solvers.race.cores import usable_cores
from metaopt_smt.solvers.race.portfolio import Rules

_LONGEST_SECONDS = 10**7
_USUAL_MOST_WORKERS = 16


class Seconds(Option[float]):
    def check(self, given: Any) -> float:
        seconds = non_negative(given, str(self))
        if not 0 < seconds <= _LONGEST_SECONDS:
            raise InputError(f"{self} must be above 0 and at most {_LONGEST_SECONDS} seconds, not {show(seconds)}")
        return float(seconds)


TIME_LIMIT = Seconds("time_limit", "SECONDS", "Seconds for all the work.", default=60)
STRATEGY = Several("strategy", "A,B,...", "The lanes to run.", default_in_words="the domain's portfolio")
WORKERS = Whole("workers", "N", "Cores to use.", 1, 1024, default_in_words=f"all, up to {_USUAL_MOST_WORKERS}")
SEED = Whole("seed", "N", "Seeds the searches.", default=0)
SCHEDULER = Text("scheduler", "ADDRESS", "Run on the Dask cluster at this address.", default_in_words="this machine")
SIMPLIFY = Share(
    "simplify",
    "[SHARE]",
    "Shrink the input, keeping this share of the gap.",
    1,
    default_in_words="no shrinking",
    bare="90%",
)
OUT = OutputFile("out", "FILE", "Save the result in this file, at each improvement.", default_in_words="no file")

SEARCH = (TIME_LIMIT, STRATEGY, WORKERS, SEED, SCHEDULER)
SETTINGS = (*SEARCH, *GATE, SIMPLIFY, OUT)


@dataclass(frozen=True)
class Settings:
    """The options above, and any that tune a strategy."""

    options: Options
    started: float = field(default_factory=time.monotonic)

    def changed(self, **values: Any) -> "Settings":
        return Settings(self.options.updated(values), self.started)

    def restarted(self) -> "Settings":
        return Settings(self.options)

    def keep(self) -> Number | None:
        return self.options.if_given(SIMPLIFY)

    def strategies(self, analysis: Analysis) -> list[Strategy] | None:
        """None stands for the default portfolio."""
        if STRATEGY not in self.options:
            return None
        return list(dict.fromkeys(analysis.strategy(name) for name in self.options[STRATEGY] or [""]))

    def tuning(self, analysis: Analysis) -> Tuning:
        """Refuses an option that no lane would read."""
        named, rewrite = self.strategies(analysis), self.options[REWRITE]
        given = self.options.updated(dict.fromkeys(option.name for option in SETTINGS))
        if rewrite == REWRITE.default:
            given = given.updated({REWRITE.name: None})
        known = {option.name: option for strategy in analysis.strategies for option in strategy.options}
        read = REWRITING if named is None else [option for strategy in named for option in strategy.options]
        for name in given.values:
            if name not in known:
                raise InputError(f"{flag_of(name)} does not apply to this kind of analysis")
            given.refuse_unless(known[name] in read, known[name])
            given.if_given(known[name])
        given.refuse_unless(rewrite in ("auto", "qpd"), LEVELS, applies=f"to {REWRITE} qpd or auto")
        analysis.check_tuning(tuning := Tuning(rewrite, given.if_given(LEVELS), given))
        return tuning

    def check(self, analysis: Analysis) -> None:
        """Refuse a bad option before any work is done."""
        self.keep()
        self.rules()
        gate_of(analysis, self.options)
        self.tuning(analysis)

    def lanes(self, analysis: Analysis, workers: int) -> list[Lane]:
        analysis.check_searchable()
        named, tuning = self.strategies(analysis), self.tuning(analysis)
        if named is None:
            return analysis.portfolio(tuning, workers)
        cores = max(1, workers // len(named))
        return [lane for strategy in named for lane in analysis.lanes(strategy.name, tuning, cores)]

    def rules(self, cores: int | None = None) -> Rules:
        """`cores` are those of a cluster."""
        options = self.options
        if OUT in options:
            check_writable(options[OUT])
        workers = options.if_given(WORKERS) or cores or min(usable_cores(), _USUAL_MOST_WORKERS)
        return Rules(options[TIME_LIMIT], workers, options[SEED], options[OUT], self.started)
