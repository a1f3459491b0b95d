"""Each link's capacity and the network's unit, from what the file states and the options."""

import re
import statistics
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from metaopt_smt.encoders.te.files.stated import Fields, Link, Reading, StatedTopology
from metaopt_smt.encoders.te.options import CAPACITY_FIELD, CAPACITY_UNIT, DEFAULT_CAPACITY, UNIFORM_CAPACITY
from metaopt_smt.encoders.te.units import column_unit, in_unit, is_rate_unit, rate, spell_unit, strip_unit, unit_named
from metaopt_smt.files.tables import column_name, is_known, looks_numeric
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, show, tidy

CAPACITY_FIELDS = ("capacity", "linkspeedraw", "bandwidth", "bw", "cap", "speed", "linkcapacity", "linkspeed", "rate")
UNIT_FIELDS = ("unit", "units", "capacityunit", "capacityunits", "bandwidthunit")
_LABELS = ("linklabel", "label", "linktype")
_USUAL_CAPACITY = 1000

_Ends = tuple[str, str]
_Speed = tuple[Number, bool]  # and whether it is in bit/s


class Capacities(NamedTuple):
    rows: list[tuple[str, str, Number]]  # one for each link, or for each pair if all get the same
    unit: Number | None


def capacities_of(stated: StatedTopology, links: list[Link], pairs: list[_Ends], reading: Reading) -> Capacities:
    notes, unit = stated.notes, stated.unit
    if reading.capacity_unit is not None:
        if unit is not None:
            raise InputError(f"{CAPACITY_UNIT} has no use, as {stated.name} is in {spell_unit(unit)}")
        unit = unit_named(reading.capacity_unit, str(CAPACITY_UNIT))
    # An option's rate makes it a network in bit/s, unless capacities or an option say otherwise.
    unit_of_rates = 1 if reading.capacity_unit is None else unit
    if reading.uniform_capacity is not None:
        if reading.default_capacity is not None or reading.capacity_field is not None:
            raise InputError(f"{UNIFORM_CAPACITY} leaves no use for {DEFAULT_CAPACITY} or {CAPACITY_FIELD}")
        return _alike(pairs, _positive(reading.uniform_capacity, str(UNIFORM_CAPACITY)), unit, unit_of_rates)
    speeds = _speeds(links, reading.capacity_field, notes)
    default = None if reading.default_capacity is None else _positive(reading.default_capacity, str(DEFAULT_CAPACITY))
    if not any(speeds):
        _say_none_has_a_speed(links, reading, notes)
        return _alike(pairs, default or (_USUAL_CAPACITY, False), unit, unit_of_rates)
    if reading.capacity_unit is not None and all(speed[1] for speed in speeds if speed):
        raise InputError(f"{CAPACITY_UNIT} has no use, as every capacity in {stated.name} has a unit")
    if unit is None and any(speed[1] for speed in speeds if speed):
        _check_bare_are_bits(links, speeds, notes)
        unit = 1
    known = [None if speed is None else _in(unit, speed, "a capacity") for speed in speeds]
    if default is not None:
        filler = _in(unit, default, str(DEFAULT_CAPACITY))
    else:
        filler = tidy(statistics.median([Fraction(value) for value in known if value] or [Fraction(0)]))
        if missing := known.count(None):
            notes.append(
                f"{missing} of {len(known)} links have no speed, so they get the median, {show(filler)} "
                f"({DEFAULT_CAPACITY} overrides)"
            )
    if parallel := len(pairs) - len(set(pairs)):
        notes.append(f"{parallel} parallel links add to their pair's capacity ({UNIFORM_CAPACITY} overrides)")
    return Capacities([(*pair, filler if c is None else c) for pair, c in zip(pairs, known, strict=True)], unit)


def _in(unit: Number | None, speed: _Speed, what: str) -> Number:
    return in_unit(speed[0], unit, what) if speed[1] else speed[0]


def _alike(pairs: list[_Ends], speed: _Speed, unit: Number | None, unit_of_rates: Number | None) -> Capacities:
    unit = unit_of_rates if speed[1] else unit
    return Capacities([(*pair, _in(unit, speed, "the capacity")) for pair in dict.fromkeys(pairs)], unit)


def _positive(given: object, what: str) -> _Speed:
    value = rate(given, what)
    if not value[0]:
        raise InputError(f"{what} must be above 0")
    return value


def _say_none_has_a_speed(links: list[Link], reading: Reading, notes: list[str]) -> None:
    others = sorted({key for link in links for key in link.fields} - {"id", "key", "source", "target"})
    if reading.capacity_field is not None:
        raise InputError(
            f"no link has the field {reading.capacity_field!r}; the fields are {', '.join(others) or 'none'}"
        )
    if reading.default_capacity is None and links:
        usable = [key for key in others if any(looks_numeric(str(link.fields.get(key) or 0)) for link in links)]
        hint = f"; {CAPACITY_FIELD} reads one of {', '.join(usable[:6])}" if usable else ""
        notes.append(
            f"no link has a speed, so every connected pair gets {_USUAL_CAPACITY} ({DEFAULT_CAPACITY} overrides{hint})"
        )


def _check_bare_are_bits(links: list[Link], speeds: Sequence[_Speed | None], notes: list[str]) -> None:
    bare = [(link, speed[0]) for link, speed in zip(links, speeds, strict=True) if speed and speed[0] and not speed[1]]
    for link, value in bare:
        if value < 100_000:
            raise InputError(
                f"{link.where}: the capacity {show(value)} has no unit, although others have one; "
                f"write its unit, or give {CAPACITY_UNIT}"
            )
    if bare:
        notes.append("capacities without a unit are taken as bit/s, like the others")


def _speeds(links: list[Link], chosen: str | None, notes: list[str]) -> list[_Speed | None]:
    fields = [{column_name(strip_unit(k)): (k, v) for k, v in link.fields.items() if is_known(v)} for link in links]
    speeds = [_stated_speed(given, link.where, chosen) for given, link in zip(fields, links, strict=True)]
    if chosen is not None:
        return speeds
    labels = [str(given["label"][1]) for given in fields if "label" in given]
    # Links called e1, e2 and e3 are numbered, and are no E1, E2 and E3 lines.
    are_names = len(set(labels)) == len(labels) > 1 and re.fullmatch(
        r"(E\d+ )+|(T\d+ )+", " ".join(labels).upper() + " "
    )
    keys = [key for key in _LABELS if key != "label" or not are_names]
    read = [speed or _labelled_speed(given, keys) for speed, given in zip(speeds, fields, strict=True)]
    if labelled := speeds.count(None) - read.count(None):
        notes.append(f"{labelled} links get the speed that their label names, in bit/s ({UNIFORM_CAPACITY} overrides)")
    return read


def _stated_speed(given: Fields, where: str, chosen: str | None) -> _Speed | None:
    """`given` has each field's key and value, by its plain name."""
    for name in CAPACITY_FIELDS if chosen is None else [column_name(strip_unit(chosen))]:
        if name in given:
            key, value = given[name]
            unit = 1 if name == "linkspeedraw" else column_unit(key)
            for other in ("linkspeedunits",) if name == "linkspeed" else UNIT_FIELDS if unit is None else ():
                if other in given and (not other.startswith("unit") or is_rate_unit(given[other][1])):
                    unit = unit_named(given[other][1], f"{where}: the unit")
            return rate(value, f"{where}: the capacity", unit)
    return None


def _labelled_speed(given: Fields, keys: Sequence[str]) -> _Speed | None:
    """A label is free text, which counts only if it is exactly a rate with a unit."""
    for key in keys:
        try:
            if (
                key in given
                and not re.fullmatch(r"[et]\d+", str(given[key][1]))
                and (speed := rate(given[key][1], key))[1]
            ):
                return speed
        except InputError:
            continue
    return None
