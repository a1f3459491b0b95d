"""Demands as a file states them, turned into pairs of the network and volumes in its unit."""

from typing import Any, NamedTuple

from metaopt_smt.domain.series import Member, Series
from metaopt_smt.encoders.te.files.records import at
from metaopt_smt.encoders.te.files.series import open_series, stated_in
from metaopt_smt.encoders.te.files.stated import StatedDemands, node_name
from metaopt_smt.encoders.te.network import Demands, Network
from metaopt_smt.encoders.te.options import CAPACITY_UNIT
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.units import in_unit, rate, spell_unit
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, tidy


class Seen(NamedTuple):
    """Over a series. Each has only the pairs for which it is above 0."""

    least: Demands
    most: Demands


def read_demands(source: object, routes: Routes, notes: list[str], encoding: str | None = None) -> Demands:
    """Of a source with one matrix."""
    member = open_series(source, routes.network, encoding).only()
    demands, _ = scenario_of(member, routes, encoding)
    notes += member.notes
    return demands


def seen_in(series: Series, routes: Routes, encoding: str | None) -> Seen:
    least: Demands | None = None
    most: Demands = {}
    for number, member in enumerate(series.members, 1):
        demands, failures = scenario_of(member, routes, encoding)
        if failures:
            member.note([f"only the demands of {series.name} are used, and not its failures"])
        if not demands and len(series.members) > 1:
            member.note([f"{series.name}: {series.title(number)} has no demand, so the least of every pair is 0"])
        least = demands if least is None else {p: min(v, demands[p]) for p, v in least.items() if p in demands}
        most.update((pair, volume) for pair, volume in demands.items() if volume > most.get(pair, 0))
    return Seen(least or {}, most)


def scenario_of(member: Member, routes: Routes, encoding: str | None) -> tuple[Demands, list[Any]]:
    """The demands, and the failures as the source lists them."""
    network = routes.network
    stated, nodes = stated_in(member, network, encoding), _Nodes(network)
    factor = divide(stated.unit, network.unit) if stated.unit and network.unit else 1
    demands: Demands = {}
    loops = repeats = 0
    kinds = set()
    for where, source, target, given in stated.entries:
        volume, has_unit = rate(given, f"{where}: the demand")
        pair = nodes.find(source, where), nodes.find(target, where)
        if not volume:
            continue
        if has_unit or factor != 1:
            volume = in_unit(volume, network.unit, f"{where}: the demand") if has_unit else tidy(volume * factor)
        kinds.add(has_unit or stated.unit is not None)
        if len(kinds) > 1:
            raise InputError(f"{where}: some demands have a unit and others have none")
        if pair[0] == pair[1]:
            loops += 1
        elif not routes.connects(pair):
            raise InputError(f"{where}: the demand {network.spell(pair)} has no path")
        else:
            repeats += pair in demands
            demands[pair] = tidy(demands[pair] + volume) if pair in demands else volume
    member.note(stated.notes)
    member.note([f"{loops} demands from a node to itself are ignored"] if loops else [])
    member.note([f"{repeats} demands repeat a pair, and are added to it"] if repeats else [])
    member.note(_unit_notes(stated, network.unit, is_bare=kinds == {False}))
    return demands, stated.failures


class _Nodes:
    """A matrix names each node many times."""

    def __init__(self, network: Network) -> None:
        self._network, self._found = network, dict(network.node_number)

    def find(self, name: object, where: str) -> int:
        if isinstance(name, str) and name in self._found:
            return self._found[name]
        text = node_name(name, where)
        with at(where):
            return self._found.setdefault(text, self._network.find(text))


def _unit_notes(stated: StatedDemands, unit: Number | None, is_bare: bool) -> list[str]:
    if stated.unit is None or stated.unit == unit:
        return [f"the demands have no unit, so they are taken as {spell_unit(unit)}"] if unit and is_bare else []
    theirs = f"the demands are in {spell_unit(stated.unit)}"
    if unit is None:
        return [f"{theirs}, and the capacities are taken to be so too ({CAPACITY_UNIT} overrides)"]
    return [f"{theirs}, and are converted to the network's {spell_unit(unit)}"]
