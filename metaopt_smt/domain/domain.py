"""All that the rest of the package knows of a domain. `encoders/registry.py` lists one such object for each."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from metaopt_smt.domain.analysis import Analysis, Json
from metaopt_smt.domain.options import Option, Options, python_names
from metaopt_smt.domain.presenter import Grid, Presenter


@dataclass(frozen=True)
class Printout:
    """What a domain's own command has to say, for people and as JSON."""

    notes: Sequence[str]
    lines: Sequence[str]
    grid: Grid
    data: Json


@dataclass(frozen=True)
class Command:
    """A command that looks at a domain's input without a search."""

    options: Sequence[Option[Any]]
    run: Callable[[Options], Printout]


class Domain(ABC):
    analysis: type[Analysis]
    presenter: type[Presenter[Any]]
    sweep_name: str | None = None  # what a sweep's settings call it; None if it has no sweeps

    @property
    @abstractmethod
    def options(self) -> Sequence[Option[Any]]:
        """Those that state a question."""

    @abstractmethod
    def make(self, options: Options) -> Analysis:
        """The question that the options state."""

    @abstractmethod
    def restore(self, problem: Json) -> Analysis:
        """The question that `Analysis.to_json` saved."""

    @property
    def tuning_options(self) -> list[Option[Any]]:
        """Those that its strategies read."""
        return list(dict.fromkeys(option for strategy in self.analysis.strategies for option in strategy.options))

    def make_from_python(self, arguments: dict[str, Any]) -> Analysis:
        with python_names(option.name for option in self.options):
            return self.make(Options(arguments))
