"""Rates such as `10 Gbps`. With a unit they become bit/s, and a bare number stays as it is."""

import re

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative, show, tidy

_UNIT = re.compile(r"(?:([kmgt])(?:(b|bits?|bytes?)(?:ps|/s|/sec)?)?|(b|bits?|bytes?)(?:ps|/s|/sec))", re.IGNORECASE)
_RATE = re.compile(r"(.*[\d.])\s*([a-zA-Z][a-zA-Z/]*)")


def unit_size(text: str) -> int | None:
    """The unit in bit/s. GB/s and GBps are bytes; GBPS is bits in capitals."""
    match = _UNIT.fullmatch(text.strip())
    if match is None:
        return None
    base = match[2] or match[3] or "b"
    is_bytes = base.lower().startswith("byte") or (base == "B" and not text.isupper())
    return int(1000 ** " kmgt".index((match[1] or " ").lower())) * (8 if is_bytes else 1)


def spell_rate(bits: Number) -> str:
    power = next((power for power in range(4, 0, -1) if bits >= 1000**power), 0)
    scaled = divide(bits, 1000**power)
    return f"{show(scaled) if '/' not in show(scaled) else f'~{float(scaled):.7g}'} {' kMGT'[power].strip()}bps"


def column_unit(header: str) -> int | None:
    """From a name such as `capacity (Gbps)` or `bw_mbps`."""
    words = re.findall(r"[a-zA-Z/]+", header)
    return unit_size(words[-1]) if len(words) > 1 and len(words[-1]) > 1 else None


def strip_unit(header: str) -> str:
    return re.sub(r"[a-zA-Z/]+[\W_]*$", "", header) if column_unit(header) else header


def rate(given: object, what: str, unit: int | None = None) -> tuple[Number, bool]:
    """The value, and whether it is known to be in bit/s. `unit` is that of a bare number."""
    if (
        isinstance(given, str)
        and len(given) < 100
        and (match := _RATE.fullmatch(given.strip()))
        and (own := unit_size(match[2]))
    ):
        given, unit = match[1], own
    value = tidy(non_negative(given, what) * (unit or 1))
    if value and not 1e-30 <= value <= 1e30:
        raise InputError(f"{what} must be 0, or from 1e-30 to 1e30")
    return value, unit is not None
