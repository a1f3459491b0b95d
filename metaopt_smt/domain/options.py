"""Declaring an option once. Its flag, its help, its default, its check and its sweep axis follow from that.

Values come as numbers from Python and as text from the command line. Messages name an option by its flag, and
`python_names` turns that into the argument's name for Python callers.
"""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from io import IOBase
from typing import Any, Generic, Protocol, TypeVar

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative, share_of, whole
from metaopt_smt.model.errors import CheckError, one_of


class Array(Protocol):
    """A NumPy array, or anything else that turns into lists."""

    def tolist(self) -> Any: ...


Count = int | str
Amount = int | float | Fraction | str
FilePath = str | os.PathLike[str]
# A file, or what it would hold.
Data = FilePath | Mapping[Any, Any] | Sequence[Any] | Array

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Option(Generic[T]):
    """An option whose checked value is a `T`. Each subclass is one kind of check."""

    name: str  # in Python
    metavar: str
    about: str
    _: KW_ONLY
    default: Amount | None = None  # as a user would write it
    default_in_words: str = ""  # where that is no plain value
    applies: str = ""  # ends the sentence "it applies only ...", if it can be without effect
    is_required: bool = False
    is_positional: bool = False
    is_repeated: bool = False
    can_vary: bool = True  # in a sweep
    is_whole: bool = False  # so that a sweep's range needs no step
    alias: str = ""  # a short flag
    bare: str | None = None  # what the flag means without a value, if that is allowed

    def __str__(self) -> str:
        return flag_of(self.name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Option) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def check(self, given: Any) -> T:
        raise NotImplementedError

    @property
    def shown_default(self) -> Amount | None:
        return self.default_in_words or self.default

    @property
    def help(self) -> str:
        return self.about if self.shown_default is None else f"{self.about} Default: {self.shown_default}."


@dataclass(frozen=True, eq=False)
class Whole(Option[int]):
    least: int = 0
    most: int | None = None
    is_whole: bool = field(default=True, kw_only=True)

    def check(self, given: Any) -> int:
        return whole(given, str(self), self.least, self.most)


class Quantity(Option[Number]):
    def check(self, given: Any) -> Number:
        return non_negative(given, str(self))


@dataclass(frozen=True, eq=False)
class Share(Option[Number]):
    """`0.2` or `20%`."""

    most: Number | None = None

    def check(self, given: Any) -> Number:
        value = share_of(given.rstrip() if isinstance(given, str) else given, str(self))
        if self.most is not None and value > self.most:
            raise InputError(f"{self} is a share such as 0.2 or 20%, and cannot be {given}")
        return value


@dataclass(frozen=True, eq=False)
class Choice(Option[str]):
    names: Collection[str]
    noun: str = ""  # what an error calls a value, if not by the option's name

    def check(self, given: Any) -> str:
        return one_of(given, self.names, self.noun or self.name)

    @property
    def help(self) -> str:
        return f"{self.about} One of {', '.join(self.names)}. Default: {self.shown_default}."


class Several(Option[list[Any]]):
    """`1,2,3` or a sequence."""

    def check(self, given: Any) -> list[Any]:
        if isinstance(given, str):
            return [part.strip() for part in given.split(",")]
        return list(given) if isinstance(given, Iterable) else [given]


class Text(Option[Any]):
    """Whatever uses the value checks it."""

    def check(self, given: Any) -> Any:
        return given


class InputFile(Text):
    """A file that is read, or from Python its data. No command writes over it."""


class OutputFile(Text):
    """A file that is written. That it can be is checked before the work starts."""


@dataclass(frozen=True, eq=False)
class Switch(Option[bool]):
    opposite: str = ""  # the flag that turns it off

    def check(self, given: Any) -> bool:
        return bool(given)


def switch(name: str, about: str, opposite: str = "", default_in_words: str = "") -> Switch:
    return Switch(name, "", about, opposite, can_vary=False, default_in_words=default_in_words)


CODE_PAGE = Text(
    "encoding",
    "NAME",
    "The code page of input files that are not Unicode.",
    default_in_words="Windows-1252, with a note",
    can_vary=False,
)


class Options:
    """What a user gave, by Python name. None stands for an option that is left out."""

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self.values = {name: _kept(value) for name, value in (values or {}).items() if value is not None}

    def __contains__(self, option: Option[Any]) -> bool:
        return option.name in self.values

    def __getitem__(self, option: Option[T]) -> T:
        """The checked value, or the default."""
        return option.check(self.values.get(option.name, option.default))

    def if_given(self, option: Option[T]) -> T | None:
        """The checked value, if one was given."""
        if option not in self:
            return None
        return self[option]

    def left_out(self, *options: Option[Any]) -> frozenset[str]:
        return frozenset(option.name for option in options if option not in self)

    def among(self, options: Iterable[Option[Any]]) -> Options:
        return Options({option.name: self.values.get(option.name) for option in options})

    def updated(self, values: Mapping[str, Any]) -> Options:
        return Options({**self.values, **values})

    def refuse_unless(self, has_effect: bool, *options: Option[Any], applies: str = "") -> None:
        """No option is silently ignored. `applies` replaces the options' own words for when they have an effect."""
        for option in options:
            if option in self and not has_effect:
                raise InputError(f"{option} applies only {applies or option.applies}")


def _kept(value: Any) -> Any:
    """A value may be read several times, which would use an iterator up."""
    return list(value) if isinstance(value, Iterator) and not isinstance(value, IOBase) else value


def check_different(heuristic: str, against: str) -> None:
    if heuristic == against:
        raise InputError(f"--against must differ from --heuristic, but both are {heuristic}")


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


@contextmanager
def python_names(names: Iterable[str]) -> Iterator[None]:
    """Errors that leave this block name the options with these names as arguments, and not as flags."""
    try:
        yield
    except (InputError, CheckError) as error:
        arguments = {flag_of(name): f"`{name}`" for name in names}
        message = re.sub(r"(?<![^\s(])--[a-z-]+", lambda flag: arguments.get(flag[0], flag[0]), str(error))
        if message != str(error):
            error.args = (message,)
        raise
