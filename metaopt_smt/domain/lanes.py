"""Describing the searches that race: lanes, the strategies that users name, and the options that tune them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from metaopt_smt.domain.options import Choice, Option, Options, Several

# "dual" and "quantized-dual" are not offered. They are the smaller forms that `auto` picks for opposed followers.
REWRITE = Choice(
    "rewrite",
    "NAME",
    "How followers are rewritten for the solvers.",
    ("auto", "kkt", "primal-dual", "qpd"),
    default="auto",
    applies="to the solver lanes",
)
LEVELS = Several(
    "levels",
    "A,B,...",
    "The values that quantized rewrites give an input.",
    default_in_words="taken from its range and what it is compared with",
    applies="to the solver lanes",
)
REWRITING = (REWRITE, LEVELS)


@dataclass(frozen=True)
class Tuning:
    """Options that change how lanes search, and not the question."""

    rewrite: str = "auto"
    levels: list[Any] | None = None
    # All that the user gave. A domain's own strategies read theirs here.
    given: Options = field(default_factory=Options)


@dataclass(frozen=True)
class Lane:
    """One process of the portfolio."""

    strategy: str
    entry: str  # "module:function", imported only in the lane's own process and called with its context
    options: Mapping[str, Any] = field(default_factory=dict)
    variant: str = ""
    share: float = 1  # its weight when lanes take turns on the cores
    threads: int = 1
    resident: bool = False  # keeps a core to itself, if another is left for the rest
    closes_in: bool = False  # it lowers the bound, and takes the residents' place while the search has stalled
    is_final: bool = False  # its proof uses no solver and no translation, so it is not challenged
    skip: str | None = None  # why it will not be started

    @property
    def label(self) -> str:
        return f"{self.strategy}/{self.variant}" if self.variant else self.strategy


@dataclass(frozen=True)
class Strategy:
    """A name that `--strategy` takes."""

    name: str
    lanes: Callable[[Any, Tuning, int], list[Lane]]  # for an analysis, its tuning and a number of cores
    options: tuple[Option[Any], ...] = ()  # the tuning that its lanes read


class Abilities(Protocol):
    """What an analysis may ask of an engine, to choose its rewrite."""

    @property
    def is_exact(self) -> bool: ...

    @property
    def takes_reals(self) -> bool: ...
