"""A sweep's folder: `sweep.json`, a result file for each finished point, and `points.csv`."""

from __future__ import annotations

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path

from metaopt_smt.api.saved import findings_of, verified
from metaopt_smt.domain.analysis import Json
from metaopt_smt.domain.options import FilePath, Text
from metaopt_smt.domain.points import Point, magnitude
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import FORMATS, Result
from metaopt_smt.files.storage import read_json, write_text
from metaopt_smt.files.tables import to_csv
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative
from metaopt_smt.report.sweeps import SweepView

MANIFEST = "sweep.json"

MAX_GAP = Text("max_gap", "LIMIT", "Find the last varied option's largest value under this gap. LOW..HIGH is bisected.")


def file_name(point: Point) -> str:
    readable = "_".join(
        f"{name}-{re.sub(r'[^A-Za-z0-9.]+', '', Path(value).name)[-24:]}" for name, value in point.items()
    )
    return f"{readable[:120]}_{hashlib.sha256(json.dumps(point, sort_keys=True).encode()).hexdigest()[:8]}.json"


def is_sweep(path: FilePath) -> bool:
    return Path(path).is_dir() or Path(path).name == MANIFEST


def is_under(result: Result, max_gap: str) -> bool:
    """A percentage is of the amount that the result's domain names."""
    if result.objective is None:
        return result.status == "infeasible"
    most = non_negative(max_gap.removesuffix("%"), str(MAX_GAP))
    if max_gap.endswith("%"):
        base, _ = findings_of(result).presenter.percent_base() or (0, "")
        most = divide(most * base, 100)
    return result.objective <= most


@dataclass
class Sweep:
    folder: Path
    settings: Json  # all that two points must share
    varied: list[str]
    points: list[Point]
    max_gap: str | None = None

    @staticmethod
    def open(path: FilePath) -> Sweep:
        file = Path(path) / MANIFEST if Path(path).is_dir() else Path(path)
        data = read_json(file)
        if not isinstance(data, dict) or data.get("kind") != "sweep":
            raise InputError(f"{file} is not a metaopt-smt sweep")
        if data.get("format") not in FORMATS:
            raise InputError(
                f"{file} has format {data.get('format')!r}, and this version reads formats 1 and 2; upgrade metaopt-smt"
            )
        try:
            points = [{name: str(point["values"][name]) for name in data["varied"]} for point in data["points"]]
            return Sweep(file.parent, dict(data["settings"]), list(data["varied"]), points, data["max_gap"])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{file} is malformed") from None

    def result(self, point: Point) -> Result | None:
        file = self.folder / file_name(point)
        return verified(file).result if file.exists() else None

    def finished(self) -> list[tuple[Point, Result]]:
        return [(point, result) for point in self.points if (result := self.result(point))]

    def save(self, finished: list[tuple[Point, Result]]) -> None:
        points = [{"values": point, "file": file_name(point)} for point in self.points]
        manifest = {
            "format": max((Record(result).format for _, result in finished), default=1),
            "kind": "sweep",
            "settings": self.settings,
            "varied": self.varied,
            "max_gap": self.max_gap,
        }
        write_text(self.folder / MANIFEST, json.dumps(manifest | {"points": points}, indent=1) + "\n")
        write_text(self.folder / "points.csv", to_csv(self.table(finished)))

    def table(self, finished: list[tuple[Point, Result]]) -> list[list[str | Number | float | None]]:
        figures = [
            "status",
            "gap",
            "gap_percent",
            "heuristic_value",
            "benchmark_value",
            "upper_bound",
            "found_by",
            "file",
        ]
        has_ratios = any(result.objective != result.gap for _, result in finished)
        rows: list[list[str | Number | float | None]] = [[*self.varied, *figures, *["objective"] * has_ratios]]
        for point, result in finished:
            percent, bound = Record(result).gap_percent, Record(result).bound_on_all_inputs
            values = [result.status, result.gap, percent, result.heuristic, result.benchmark, bound, result.found_by]
            rows.append([*point.values(), *values, file_name(point), *[result.objective] * has_ratios])
        return rows

    def view(self, finished: list[tuple[Point, Result]]) -> SweepView:
        points = [(point, findings_of(result)) for point, result in finished]
        largest = self.largest_under_limit(finished)
        return SweepView(self.settings, self.varied, len(self.points), points, self.max_gap, largest)

    def largest_under_limit(self, finished: list[tuple[Point, Result]]) -> list[tuple[Point, str | None]]:
        """The last varied option's largest value before the gap passes the limit, for each setting of the rest."""
        if self.max_gap is None:
            return []
        *others, last = self.varied
        answers: dict[tuple[str, ...], str | None] = {}
        passed = set()
        for point, result in sorted(finished, key=lambda entry: magnitude(entry[0][last]) or 0):
            group = tuple(point[name] for name in others)
            if not is_under(result, self.max_gap):
                passed.add(group)
            answers[group] = answers.get(group) if group in passed else point[last]
        return [(dict(zip(others, group, strict=True)), value) for group, value in answers.items()]
