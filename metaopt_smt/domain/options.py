"""Reading the options of an analysis, which come as numbers from Python and as text from the command line."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative

Count = int | str
Amount = int | float | Fraction | str

T = TypeVar("T")
U = TypeVar("U")


def or_default(given: T | None, default: U) -> T | U:
    return default if given is None else given


def listed(given: Amount | Iterable[Amount]) -> list[Amount]:
    """`1,2,3` or a sequence."""
    if isinstance(given, str):
        return [part.strip() for part in given.split(",")]
    return list(given) if isinstance(given, Iterable) else [given]


def share(given: object, what: str, most: Number | None = None) -> Number:
    """`0.2` or `20%`."""
    is_percent = isinstance(given, str) and given.rstrip().endswith("%")
    value = divide(non_negative(str(given).rstrip()[:-1], what), 100) if is_percent else non_negative(given, what)
    if most is not None and value > most:
        raise InputError(f"{what} is a share such as 0.2 or 20%, and cannot be {given}")
    return value
