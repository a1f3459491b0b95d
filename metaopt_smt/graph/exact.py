"""Exact numbers: reading, printing and rounding them."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from metaopt_smt.graph.errors import InputError

# Whole numbers stay `int`, which is some fifty times faster than `Fraction`.
Number = int | Fraction
# An end of an interval. The only floats are the two infinities.
Endpoint = int | Fraction | float

_LONGEST = 4000  # characters of a number in a file
# The short exponent keeps "1e999999999" from filling the memory.
_NUMBER = re.compile(r"[+-]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?)", re.ASCII)


def tidy(value: Number) -> Number:
    return value.numerator if value.denominator == 1 else value


def exact(value: object, what: str = "a number") -> Number:
    """Convert a Python or NumPy number. A float means the decimal that it prints as."""
    if type(value) is int:
        return value
    if isinstance(value, Fraction):
        return tidy(value)
    if isinstance(value, numbers.Integral) or type(value).__name__ in ("bool", "bool_"):
        return int(value)  # type: ignore[call-overload, no-any-return]
    if isinstance(value, numbers.Rational):
        return divide(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal):
        if not math.isfinite(value):
            raise InputError(f"{what} must be finite, not {value}")
        return tidy(Fraction(str(value)))
    raise InputError(f"expected {what}, not {type(value).__name__} {repr(value)[:60]}")


def parse(value: object, what: str) -> Number:
    """Read a number from a file or an option: `3`, `0.25`, `1e9` or `7/6`."""
    if isinstance(value, str):
        text = value.strip()
        if len(text) < 20 and text.isascii() and text.removeprefix("-").isdigit():
            return int(text)
        if len(text) > _LONGEST or not _NUMBER.fullmatch(text):
            raise InputError(f"{what} must be a finite number, not {value[:60]!r}")
        return tidy(Fraction(text))
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{what} must be a number, not {repr(value)[:60]}")
    return exact(value, what)


def non_negative(value: object, what: str) -> Number:
    number = parse(value, what)
    if number < 0:
        raise InputError(f"{what} must not be negative, but is {show(number)}")
    return number


def share_of(value: object, what: str) -> Number:
    """`0.2` or `20%`."""
    if isinstance(value, str) and value.endswith("%"):
        return divide(non_negative(value[:-1], what), 100)
    return non_negative(value, what)


def whole(value: object, what: str, least: int = 0, most: int | None = None) -> int:
    number = parse(value, what)
    if not isinstance(number, int) or number < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {show(number)}")
    if most is not None and number > most:
        raise InputError(f"{what} must be at most {most:,}, not {number:,}")
    return number


def divide(numerator: Number, denominator: Number) -> Number:
    return tidy(Fraction(numerator, denominator))


def absolute(value: Number) -> Number:
    """`abs`, with a type that mypy can follow."""
    return -value if value < 0 else value


def show(value: Number) -> str:
    """Short text for people: exact where that is short, and otherwise marked with `~`."""
    if value.denominator == 1:
        return str(value)
    decimal = f"{float(value):.9g}"
    if Fraction(decimal) == value:
        return decimal
    return str(value) if len(str(value)) <= 9 else f"~{float(value):.7g}"


def common_step(values: Iterable[Number]) -> Number:
    """The largest number of which every value is a whole multiple."""
    numerator, denominator = 0, 1
    for value in values:
        numerator = math.gcd(numerator, value.numerator)
        denominator = math.lcm(denominator, value.denominator)
    return divide(numerator or 1, denominator)


def snap(value: float, largest_denominator: int = 256, tolerance: float = 1e-7) -> Number:
    """The simple fraction that a floating-point solver meant, or else a decimal just below the value."""
    nearest = round(value)
    if abs(value - nearest) <= tolerance:
        return nearest
    simple = Fraction(value).limit_denominator(largest_denominator)
    if abs(value - float(simple)) <= tolerance:
        return simple
    return divide(math.floor(value * 10**7), 10**7)


def fits_in_a_file(number: Number) -> bool:
    """Whether `parse` will read it back."""
    digits = (number.numerator.bit_length() + number.denominator.bit_length()) * math.log10(2)
    return digits < _LONGEST - 10 or (digits < _LONGEST + 10 and len(str(number)) <= _LONGEST)


def hair_of(size: Number) -> Number:
    """A power of ten near a millionth of the size, which must not be zero."""
    exponent = math.floor(math.log10(abs(size.numerator)) - math.log10(size.denominator)) - 6
    return tidy(Fraction(10) ** exponent)


def simplest_between(low: Number, high: Number) -> Number:
    """The fraction with the smallest denominator in the closed interval."""
    if math.ceil(low) <= high:
        return math.ceil(low)
    base = math.floor(low)
    return base + divide(1, simplest_between(divide(1, high - base), divide(1, low - base)))
