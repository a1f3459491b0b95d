"""Rates such as `10 Gbps` or `OC-48`. With a unit they become bit/s, and a bare number stays as it is."""

import re
from fractions import Fraction

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative, show, tidy

_UNIT = re.compile(
    r"(?:([kmgt])(?:(b|bits?|bytes?)(?:ps|/s|/sec|persec)?)?|(b|bits?|bytes?)(?:ps|/s|/sec|persec))", re.IGNORECASE
)
_RATE = re.compile(r"(.*[\d.])\s*([a-zA-Z][a-zA-Z/]*)")
_HEADING = re.compile(r"(.*[a-z]{2}(?=[KMGT][bB])|.*[^a-zA-Z/]|)([a-zA-Z/]+)[\W_]*")
_LEAST, _MOST = Fraction(1, 10**30), 10**30

# Line rates in bit/s. Those of SONET and SDH are multiples of their first level.
_OC_1 = 51_840_000
_MULTIPLES = {"OC": _OC_1, "STS": _OC_1, "STM": 3 * _OC_1}
_CARRIERS = {
    **{"E1": 2_048_000, "E2": 8_448_000, "E3": 34_368_000, "E4": 139_264_000},
    **{"T1": 1_544_000, "T2": 6_312_000, "T3": 44_736_000, "T4": 274_176_000},
    **{"DS0": 64_000, "DS1": 1_544_000, "DS2": 6_312_000, "DS3": 44_736_000, "DS4": 274_176_000},
}
_LINE = re.compile(r"(?:(\d{1,4}) ?[X*\u00d7] ?)?(OC|STS|STM|DS|E|T)[- ]?(\d{1,4})C?")


def unit_size(text: str) -> int | None:
    """The unit in bit/s. GB/s and GBps are bytes; GBPS is bits in capitals."""
    match = _UNIT.fullmatch(text.strip())
    if match is None:
        return None
    base = match[2] or match[3] or "b"
    is_bytes = base.lower().startswith("byte") or (base == "B" and not text.isupper())
    return int(1000 ** " kmgt".index((match[1] or " ").lower())) * (8 if is_bytes else 1)


def unit_named(text: object, what: str) -> int:
    if (size := unit_size(str(text))) is None:
        raise InputError(f"{what} must be a unit such as bit/s, kbps, Mbps or GB/s, not {str(text)[:40]!r}")
    return size


def spell_unit(unit: Number) -> str:
    for base, size in (("bit/s", 1), ("byte/s", 8)):
        for power, prefix in enumerate(("", "k", "M", "G", "T")):
            if unit == size * 1000**power:
                return prefix + base
    return f"units of {show(unit)} bit/s"


def spell_rate(bits: Number) -> str:
    power = next((power for power in range(4, 0, -1) if bits >= 1000**power), 0)
    scaled = divide(bits, 1000**power)
    return f"{show(scaled) if '/' not in show(scaled) else f'~{float(scaled):.7g}'} {' kMGT'[power].strip()}bps"


def is_rate_unit(text: object) -> bool:
    """Whether it says "per second". A plain `m` may be metres."""
    return unit_size(str(text)) is not None and re.search(r"(ps|/s|sec)\s*$", str(text), re.IGNORECASE) is not None


def _split_heading(header: str) -> tuple[str, str]:
    """Its name, and its unit or nothing."""
    match = _HEADING.fullmatch(header[-200:])
    if match is None or not unit_size(match[2]):
        return header, ""
    is_bracketed = match[1].rstrip().endswith(("(", "[")) and match[2] != "m"
    is_alone = not re.search("[a-zA-Z]", match[1])
    is_unit = (
        is_rate_unit(match[2]) and not re.search(r"\d", match[1]) if is_alone else len(match[2]) > 1 or is_bracketed
    )
    return (header[: match.start(2)], match[2]) if is_unit else (header, "")


def heading_unit(header: str) -> str:
    """The unit in a heading such as `capacity (Gbps)`, `bw_mbps` or `Gbps`, or nothing."""
    name, unit = _split_heading(header)
    if unit and re.search(r"([(\[]\s*(in\s+|units? of\s+)?|[x*\u00d7]\s*)\d[\d.,^e ]*$", name):
        raise InputError(f"the heading {header!r} has a factor in its unit; multiply the numbers, and leave it out")
    return unit


def column_unit(header: str) -> int | None:
    return unit_size(heading_unit(header))


def strip_unit(header: str) -> str:
    return _split_heading(header)[0] or header


def line_rate(text: str) -> int | None:
    """Of `OC-192c`, `2 x STM-1` or `T3`, and of `OC12/STM4`, which gives one rate two names."""
    rates = set()
    for name in text.upper().split("/"):
        if (match := _LINE.fullmatch(name.strip())) is None:
            return None
        count, kind, level = int(match[1] or 1), match[2], int(match[3])
        rates.add(count * (_MULTIPLES[kind] * level if kind in _MULTIPLES else _CARRIERS.get(f"{kind}{level}", 0)))
    return (rates.pop() or None) if len(rates) == 1 else None


def rate(given: object, what: str, unit: Number | None = None) -> tuple[Number, bool]:
    """The value, and whether it is known to be in bit/s. `unit` is that of a bare number."""
    if isinstance(given, str) and len(given) < 100 and not given.replace(".", "").isdigit():
        if (match := _RATE.fullmatch(given.strip())) and (own := unit_size(match[2])):
            given, unit = match[1], own
        elif bits := line_rate(given):
            return bits, True
    value = non_negative(given, what)
    if unit is not None:
        value = tidy(value * unit)
    if value and not _LEAST <= value <= _MOST:
        raise InputError(f"{what} must be 0, or from 1e-30 to 1e30")
    return value, unit is not None


def in_unit(bits: Number, unit: Number | None, what: str) -> Number:
    """A rate as a number in a network's unit, which must be known."""
    if unit is None:
        raise InputError(
            f"{what} is a rate, but the network's capacities have no unit; "
            "state theirs with --capacity-unit, or give a bare number on their scale"
        )
    return bits if unit == 1 else divide(bits, unit)
