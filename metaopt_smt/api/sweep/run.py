"""Running a sweep's points, here or on a cluster, and resuming it."""

import inspect
import itertools
import json
import math
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from metaopt_smt.api.domains import verify_result
from metaopt_smt.api.finish import save
from metaopt_smt.api.search import Settings, search
from metaopt_smt.api.sweep.axes import MAX_POINTS, Axis, magnitude
from metaopt_smt.api.sweep.folder import MANIFEST, Point, Sweep, file_name
from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.result import Result, data_of
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import non_negative
from metaopt_smt.model.errors import CheckError, one_of
from metaopt_smt.solvers.race.cluster import connected, is_cancelled
from metaopt_smt.solvers.race.portfolio import Observer, Race

_BISECTIONS = 7


class Runner:
    """A point's file appears only once its search has finished, so a kill loses no more than the running points."""

    def __init__(
        self,
        make: Callable[..., Analysis],
        options: Mapping[str, Any],
        vary: Sequence[str],
        settings: Settings,
        max_gap: str | None,
    ) -> None:
        self.make, self.options, self.settings, self.max_gap = make, options, replace(settings, out=None), max_gap
        self.axes = [Axis.parse(text, max_gap is not None and at == len(vary) - 1) for at, text in enumerate(vary)]
        self._check_axes()
        names = [axis.name for axis in self.axes]
        points = [
            dict(zip(names, values, strict=True)) for values in itertools.product(*(axis.values for axis in self.axes))
        ]
        # Every point is checked before the first one runs.
        self.remarks = list(dict.fromkeys(remark for point in points for remark in self._prepared(point)[0].remarks()))
        shared = {
            f.name: getattr(settings, f.name) for f in fields(settings) if f.name not in ("out", "started", "scheduler")
        }
        shared |= {"time_limit": settings.seconds(), "seed": self.settings.rules().seed}
        given = {
            key: str(value)
            for key, value in {"analysis": make.__name__, **options, **shared}.items()
            if value is not None
        }
        self.sweep = Sweep(Path(settings.out or "sweep"), given, names, points, max_gap)
        self.results: dict[str, Result] = {}
        self._check_folder()

    def _check_axes(self) -> None:
        if not self.axes:
            raise InputError("a sweep needs --vary NAME=VALUE,VALUE,...")
        parameters = inspect.signature(self.make).parameters
        known = [name for name in (*parameters, "seed") if name not in ("directed", "continuous", "encoding")]
        for at, axis in enumerate(self.axes):
            one_of(axis.name.replace("_", "-"), [name.replace("_", "-") for name in known], "option to vary")
            is_given = axis.name in self.options or (axis.name == "seed" and self.settings.seed is not None)
            if is_given or any(axis.name == other.name for other in self.axes[:at]):
                raise InputError(f"--{axis.name.replace('_', '-')} is varied, so it cannot also be given another way")
        if math.prod(len(axis.values) for axis in self.axes) > MAX_POINTS:
            raise InputError(f"the sweep has more than the limit of {MAX_POINTS:,} points")
        if "topology" in parameters and "topology" not in {*self.options, *(axis.name for axis in self.axes)}:
            raise InputError("give --topology, or vary it")
        if self.max_gap is not None:
            non_negative(self.max_gap.removesuffix("%"), "--max-gap")
            if self.max_gap.endswith("%") and "topology" not in parameters:
                raise InputError("--max-gap is a percentage only for traffic; give a number")
            values = self.axes[-1].values
            if None in map(magnitude, values) or len({value.endswith("%") for value in values}) > 1:
                raise InputError("with --max-gap, the last --vary must list numbers of one kind")

    def _prepared(self, point: Point) -> tuple[Analysis, Settings]:
        try:
            analysis = self.make(**self.options, **{name: value for name, value in point.items() if name != "seed"})
            settings = replace(self.settings, seed=point.get("seed", self.settings.seed))
            settings.check(analysis)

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
                        f"{folder} holds a sweep with other settings (--{key.replace('_', '-')} was {was}, "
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
        run = data_of(result)["run"]
        same_run = (run["time_limit"], run["seed"]) == (settings.seconds(), settings.rules().seed)
        return same_run and data_of(result)["problem"] == json.loads(
            json.dumps({"domain": analysis.domain} | analysis.describe())
        )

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
            for point, result in self._here(pending) if self.settings.scheduler is None else self._on_cluster(pending):
                save(result, self.sweep.folder / file_name(point))
                self.results[file_name(point)] = result
                self.sweep.save(self.finished())
                observer.event(
                    f"{len(self.results)}/{len(self.sweep.points)} {spelled(point)}: {result!r}".replace(
                        "<Result ", ""
                    )[:-1]
                )
        self.sweep.save(self.finished())

    def _bisected(self) -> list[Point]:
        """Add, for each setting of the other options, a point between the last under the limit and the first above."""
        name, span, new = self.axes[-1].name, self.axes[-1].open_range, []
        if span is None or self.max_gap is None:
            return []
        for others, under in self.sweep.largest_under_limit(self.finished()):
            tried = sorted(magnitude(p[name]) or 0 for p in self.sweep.points if others.items() <= p.items())
            low = None if under is None else magnitude(under)
            high = None if low is None else next((value for value in tried if value > low), None)
            if (
                low is not None
                and high is not None
                and (span.is_whole or (high - low) * 2**_BISECTIONS > span.high - span.low)
            ):
                new += [
                    others | {name: span.spell(middle)} for middle in [span.middle(low, high)] if middle is not None
                ]
        self.sweep.points += new
        for point in new:
            self._recall(point)
        return new and ([point for point in new if file_name(point) not in self.results] or self._bisected())

    def _here(self, points: list[Point]) -> Iterator[tuple[Point, Result]]:
        for point in points:
            analysis, settings = self._prepared(point)
            result = search(analysis, replace(settings, started=time.monotonic()))
            if data_of(result)["run"]["stopped"] == "interrupted":
                raise KeyboardInterrupt
            yield point, result

    def _on_cluster(self, points: list[Point]) -> Iterator[tuple[Point, Result]]:
        assert self.settings.scheduler is not None
        with connected(self.settings.scheduler) as cluster:
            from distributed import as_completed

            futures = {}
            for point in points:
                key = f"metaopt-smt-point-{uuid.uuid4().hex}"
                futures[cluster.client.submit(_search_on_worker, key, *self._prepared(point), key=key)] = point
            for future in as_completed(futures, loop=cluster.client.loop):
                point = futures[future]
                try:
                    result = Result(json.loads(future.result()))
                except Exception as error:  # Dask raises whatever the worker did
                    raise InputError(
                        f"the cluster failed at {spelled(point)} ({type(error).__name__}: {error}); run again to resume"
                    ) from None
                if not self._matches(point, verify_result(result)):
                    raise CheckError(f"the cluster answered {spelled(point)} with the result of another problem")
                yield point, result


class _UntilCancelled(Observer):
    def __init__(self, key: str) -> None:
        self.key = key

    def tick(self, race: Race) -> None:
        race.interrupted = is_cancelled(self.key)


def _search_on_worker(key: str, analysis: Analysis, settings: Settings) -> str:
    """A point takes one of the worker's slots, so by default it uses one core."""
    local = replace(settings, scheduler=None, workers=settings.workers or 1, started=time.monotonic())
    return search(analysis, local, _UntilCancelled(key)).to_json()


def spelled(point: Point) -> str:
    return " ".join(f"{name.replace('_', '-')}={value}" for name, value in point.items())
