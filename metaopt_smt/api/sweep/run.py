"""Running a sweep's points, here or on a cluster, and resuming it."""

import itertools
import json
import math
import uuid
from collections.abc import Iterator
from pathlib import Path

from metaopt_smt.api.finish import save
from metaopt_smt.api.saved import verified
from metaopt_smt.api.search import search
from metaopt_smt.api.settings import OUT, SCHEDULER, SEED, TIME_LIMIT, WORKERS, Settings
from metaopt_smt.api.sweep.axes import MAX_POINTS, Axis
from metaopt_smt.api.sweep.folder import MANIFEST, MAX_GAP, Sweep, file_name
from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.options import Options, OutputFile, Text, flag_of
from metaopt_smt.domain.points import Point, are_comparable, magnitude, spelled
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import Result
from metaopt_smt.encoders.registry import presenter_of
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import non_negative, show
from metaopt_smt.model.errors import CheckError
from metaopt_smt.solvers.race.cluster import connected, is_cancelled
from metaopt_smt.solvers.race.portfolio import Observer, Race

_BISECTIONS = 7

VARY = Text(
    "vary", "NAME=VALUES", "An option and its values: a,b,c or LOW..HIGH:STEP. Repeat it for a grid.", is_repeated=True
)
FOLDER = OutputFile(OUT.name, "FOLDER", "Where the sweep is kept. Run it again to resume.", default="sweep")


class Runner:
    """A point's file appears only once its search has finished, so a kill loses no more than the running points."""

    def __init__(self, domain: Domain, question: Options, settings: Settings, plan: Options) -> None:
        """`plan` has `VARY`, `MAX_GAP` and `FOLDER`."""
        self.domain, self.question, self.settings, self.max_gap = domain, question, settings, plan[MAX_GAP]
        vary, known = plan[VARY] or [], [*domain.options, SEED]
        self.axes = [
            Axis.parse(text, known, may_bisect=self.max_gap is not None and number == len(vary))
            for number, text in enumerate(vary, 1)
        ]
        self._check_axes()
        names = [axis.option.name for axis in self.axes]
        points = [
            dict(zip(names, values, strict=True)) for values in itertools.product(*(axis.values for axis in self.axes))
        ]
        # Every point is checked before the first one runs.
        self.remarks = list(dict.fromkeys(remark for point in points for remark in self._prepared(point)[0].remarks()))
        self._check_max_gap(points[0])
        self.sweep = Sweep(Path(plan[FOLDER]), self._shared_settings(), names, points, self.max_gap)
        self.results: dict[str, Result] = {}
        self._check_folder()

    def _shared_settings(self) -> dict[str, str]:
        """A sweep resumes only with the same ones."""
        options = self.settings.options
        search = options.updated({TIME_LIMIT.name: options[TIME_LIMIT], SEED.name: options[SEED], SCHEDULER.name: None})
        shared = {"analysis": self.domain.sweep_name, **self.question.values, **search.values}
        return {name: str(value) for name, value in shared.items()}

    def _check_axes(self) -> None:
        varied = [axis.option for axis in self.axes]
        if not varied:
            raise InputError(f"a sweep needs {VARY} NAME=VALUE,VALUE,...")
        for at, option in enumerate(varied):
            if option in self.question or option in self.settings.options or option in varied[:at]:
                raise InputError(f"{option} is varied, so it cannot also be given another way")
        if math.prod(len(axis.values) for axis in self.axes) > MAX_POINTS:
            raise InputError(f"the sweep has more than the limit of {MAX_POINTS:,} points")
        for option in self.domain.options:
            if option.is_required and option not in self.question and option not in varied:
                raise InputError(f"give {option}, or vary it")

    def _check_max_gap(self, point: Point) -> None:
        if self.max_gap is None:
            return
        non_negative(self.max_gap.removesuffix("%"), str(MAX_GAP))
        if self.max_gap.endswith("%") and presenter_of(self._prepared(point)[0]).percent_base() is None:
            raise InputError(f"{MAX_GAP} cannot be a percentage for {self.domain.sweep_name}; give a number")
        if not are_comparable(list(self.axes[-1].values)):
            raise InputError(f"with {MAX_GAP}, the last {VARY} must list numbers of one kind")

    def _prepared(self, point: Point) -> tuple[Analysis, Settings]:
        values = dict(point)
        settings = self.settings.changed(seed=values.pop(SEED.name)) if SEED.name in values else self.settings
        try:
            analysis = self.domain.make(self.question.updated(values))
            settings.check(analysis)
            analysis.check_searchable()
        except InputError as error:
            raise InputError(f"at {spelled(point)}: {error}") from None
        return analysis, settings

    def _check_folder(self) -> None:
        folder = self.sweep.folder
        if (folder / MANIFEST).exists():
            old = Sweep.open(folder)
            theirs, ours = old.settings | {"vary": old.varied}, self.sweep.settings | {"vary": self.sweep.varied}
            for key in sorted(theirs.keys() | ours.keys()):
                if theirs.get(key) != ours.get(key):
                    was, now = theirs.get(key, "left out"), ours.get(key, "left out")
                    raise InputError(
                        f"{folder} holds a sweep with other settings ({flag_of(key)} was {was}, "
                        f"and is {now}); choose another --out"
                    )
            self.sweep.points += [point for point in old.points if point not in self.sweep.points and old.result(point)]
        elif folder.exists() and (
            not folder.is_dir() or any(not entry.name.startswith(".") for entry in folder.iterdir())
        ):
            raise InputError(f"{folder} exists and is not a sweep; choose another --out")
        for point in self.sweep.points:
            self._recall(point)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {folder}: {error.strerror}") from None

    def _recall(self, point: Point) -> None:
        if result := self.sweep.result(point):
            if not self._matches(point, result):
                raise InputError(
                    f"{self.sweep.folder / file_name(point)} was made for another problem; has an input file changed?"
                )
            self.results[file_name(point)] = result

    def _matches(self, point: Point, result: Result) -> bool:
        analysis, settings = self._prepared(point)
        record, options = Record(result), settings.options
        same_run = (record.run.time_limit, record.run.seed) == (options[TIME_LIMIT], options[SEED])
        return same_run and record.problem == json.loads(json.dumps(analysis.saved_problem()))

    def finished(self) -> list[tuple[Point, Result]]:
        return [
            (point, self.results[name]) for point in self.sweep.points if (name := file_name(point)) in self.results
        ]

    def run(self, observer: Observer) -> None:
        """Raises KeyboardInterrupt if it is interrupted. What has finished is saved by then."""
        if self.results:
            observer.event(f"resuming: {len(self.results)} points are done")
        while (
            pending := [point for point in self.sweep.points if file_name(point) not in self.results]
            or self._bisected()
        ):
            self.sweep.save(self.finished())
            for point, result in (
                self._here(pending) if SCHEDULER not in self.settings.options else self._on_cluster(pending)
            ):
                save(result, self.sweep.folder / file_name(point))
                self.results[file_name(point)] = result
                self.sweep.save(self.finished())
                objective = "none" if result.objective is None else show(result.objective)
                done = f"{len(self.results)}/{len(self.sweep.points)}"
                observer.event(f"{done} {spelled(point)}: {result.status}, objective {objective}")
        self.sweep.save(self.finished())

    def _bisected(self) -> list[Point]:
        """Add, for each setting of the other options, a point between the last under the limit and the first above."""
        name, span, new = self.axes[-1].option.name, self.axes[-1].open_range, []
        if span is None or self.max_gap is None:
            return []
        for others, under in self.sweep.largest_under_limit(self.finished()):
            tried = sorted(magnitude(p[name]) or 0 for p in self.sweep.points if others.items() <= p.items())
            low = None if under is None else magnitude(under)
            high = None if low is None else next((value for value in tried if value > low), None)
            if low is None or high is None:
                continue
            is_wide = span.is_whole or (high - low) * 2**_BISECTIONS > span.high - span.low
            if is_wide and (middle := span.middle(low, high)) is not None:
                new.append(others | {name: span.spell(middle)})
        self.sweep.points += new
        for point in new:
            self._recall(point)
        if not new:
            return []
        return [point for point in new if file_name(point) not in self.results] or self._bisected()

    def _here(self, points: list[Point]) -> Iterator[tuple[Point, Result]]:
        for point in points:
            analysis, settings = self._prepared(point)
            result = search(analysis, settings.restarted())
            if Record(result).run.stopped == "interrupted":
                raise KeyboardInterrupt
            yield point, result

    def _on_cluster(self, points: list[Point]) -> Iterator[tuple[Point, Result]]:
        with connected(self.settings.options[SCHEDULER]) as cluster:
            from distributed import as_completed

            futures = {}
            for point in points:
                key = f"metaopt-smt-point-{uuid.uuid4().hex}"
                futures[cluster.client.submit(_search_on_worker, key, *self._prepared(point), key=key)] = point
            for future in as_completed(futures, loop=cluster.client.loop):
                point = futures[future]
                try:
                    result = Result(json.loads(future.result()))
                except CheckError:  # a user's function has failed, as it would here
                    raise
                except Exception as error:  # Dask raises whatever the worker did
                    raise InputError(
                        f"the cluster failed at {spelled(point)} ({type(error).__name__}: {error}); run again to resume"
                    ) from None
                if not self._matches(point, verified(result).result):
                    raise CheckError(f"the cluster answered {spelled(point)} with the result of another problem")
                yield point, result


class _UntilCancelled(Observer):
    def __init__(self, key: str) -> None:
        self.key = key

    def tick(self, race: Race) -> None:
        race.interrupted = is_cancelled(self.key)


def _search_on_worker(key: str, analysis: Analysis, settings: Settings) -> str:
    """A point takes one of the worker's slots, so by default it uses one core."""
    local = settings.changed(scheduler=None, workers=settings.options.if_given(WORKERS) or 1).restarted()
    return search(analysis, local, _UntilCancelled(key)).to_json()
