"""Showing a race on stderr: a live table on a terminal, and plain lines elsewhere."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from metaopt_smt.cli.terminal import warn
from metaopt_smt.domain.analysis import ALL_INPUTS, Analysis
from metaopt_smt.encoders.registry import presenter_of
from metaopt_smt.graph.exact import Number
from metaopt_smt.report.text import printable
from metaopt_smt.solvers.race.portfolio import Observer, Race

_NOTHING_YET = "no input yet"


class Events(Observer):
    """Writes what happens, and not how the race stands."""

    def __init__(self, verbose: bool = False) -> None:
        self.verbose = verbose

    def event(self, text: str, verbose: bool = False) -> None:
        if self.verbose or not verbose:
            for line in text.splitlines():
                self.write(line)

    def write(self, line: str) -> None:
        warn(line)


class _Lines(Events):
    def __init__(self, analysis: Analysis, verbose: bool) -> None:
        super().__init__(verbose)
        self.sign, self.presenter = analysis.sign, presenter_of(analysis)
        self._last, self._next = _NOTHING_YET, 0.0
        self._counts, self._next_count = "", 2.0

    def figure(self, value: Number) -> str:
        return self.presenter.figure(self.sign * value)

    def standing(self, race: Race) -> str:
        ledger, bound = race.ledger, race.ledger.bound
        line = f"best {self.figure(ledger.score.objective)} by {ledger.found_by}" if ledger.score else _NOTHING_YET
        if bound is not None:
            best = None if ledger.score is None else self.sign * ledger.score.objective
            line += f", bound {self.presenter.bound_figure(self.sign * bound.value, best)}"
            if bound.scope != ALL_INPUTS:
                line += " on some inputs"
        return line

    def tick(self, race: Race) -> None:
        counts = "; ".join(f"{seat.lane.label}: {seat.progress}" for seat in race.seats if seat.progress)
        if counts not in ("", self._counts) and (race.elapsed >= self._next_count or race.stopped != "running"):
            warn(f"{race.elapsed:6.1f} s  {counts}")
            self._counts, self._next_count = counts, race.elapsed * 1.5 + 2
        if race.elapsed < self._next and race.stopped == "running":
            return
        if (line := self.standing(race)) not in (self._last, _NOTHING_YET):
            warn(f"{race.elapsed:6.1f} s  {line}")
            self._last, self._next = line, race.elapsed * 1.1 + 0.2


class _Board(_Lines):
    live: Any

    def tick(self, race: Race) -> None:
        from rich.console import Group
        from rich.table import Table
        from rich.text import Text

        if race.elapsed < self._next:
            return
        self._next = race.elapsed + 0.2
        table = Table("lane", "state", "best", "core-seconds", "", box=None, header_style="dim")
        for seat in race.seats:
            # Lanes take turns many times a second, which would only flicker.
            state = "racing" if seat.state in ("running", "paused") else seat.state
            cells = (seat.lane.label, state, "" if seat.best is None else self.figure(seat.best), f"{seat.used:.1f}")
            is_ahead = race.ledger.score is not None and seat.best == race.ledger.score.objective
            table.add_row(
                *map(Text, (*cells, seat.progress)), style="green" if is_ahead else "" if seat.is_live else "dim"
            )
        left = max(0, race.rules.time_limit - race.elapsed)
        self.live.update(Group(table, Text(f" {self.standing(race)}; {left:.0f} s left", "bold")), refresh=True)

    def write(self, line: str) -> None:
        self.live.console.print(printable(line), markup=False, highlight=False, emoji=False)


@contextmanager
def watching(analysis: Analysis, verbose: bool) -> Iterator[Observer]:
    if not sys.stderr.isatty():
        yield _Lines(analysis, verbose)
        return
    from rich.console import Console
    from rich.live import Live

    board = _Board(analysis, verbose)
    with Live(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False) as board.live:
        yield board
