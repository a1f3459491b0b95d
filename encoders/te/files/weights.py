"""The IGP weight of each link."""

from typing import Any

from metaopt_smt.encoders.te.files.stated import StatedTopology
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.options import WEIGHTS
from metaopt_smt.files.numerals import Numerals
from metaopt_smt.files.tables import column_name, is_known
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, non_negative

HOPS, INVERSE_CAPACITY = "hops", "inverse-capacity"
# The more telling a name is, the earlier it stands.
WEIGHT_FIELDS = (
    *(protocol + word for protocol in ("igp", "ospf", "isis") for word in ("", "weight", "metric", "cost")),
    *(link + word for word in ("metric", "weight", "cost") for link in ("", "link")),
)

Weights = tuple[Number, ...]


def by_rule(network: Network, rule: str) -> Weights | None:
    """None if the rule is the name of a field."""
    if rule == INVERSE_CAPACITY:
        fastest = max(network.capacities)
        return tuple(divide(fastest, capacity) for capacity in network.capacities)
    return (1,) * len(network.links) if rule == HOPS else None


def read_weights(stated: StatedTopology, network: Network, chosen: object, notes: list[str]) -> tuple[Weights, str]:
    """The weights, and the rule or the field that they come from."""
    if not isinstance(chosen, str | None):
        raise InputError(f"{WEIGHTS} names a rule or a field of the links, and cannot be a {type(chosen).__name__}")
    if chosen is not None and (weights := by_rule(network, chosen)) is not None:
        return weights, chosen
    rows = [stated.cells.get(link.where, link.fields) for link in stated.links]
    keys = dict.fromkeys(key for row in rows for key, value in row.items() if is_known(value))
    fields = {column_name(key): key for key in keys if key not in ("source", "target")}
    wanted = WEIGHT_FIELDS if chosen is None else [column_name(chosen)]
    field = str(chosen) if chosen in keys else next((fields[name] for name in wanted if name in fields), None)
    if field is not None:
        if chosen is None:
            notes.append(f"the IGP weights are the field {field!r} ({WEIGHTS} overrides)")
        return _of_field(stated, network, [row.get(field) for row in rows], field, notes), field
    if chosen is not None:
        raise InputError(f"{WEIGHTS} takes {', '.join([HOPS, INVERSE_CAPACITY, *fields.values()])}, not {chosen!r}")
    notes.append(f"no link has an IGP weight, so shortest paths go by hops ({WEIGHTS} overrides)")
    return (1,) * len(network.links), HOPS


def _of_field(stated: StatedTopology, network: Network, values: list[Any], field: str, notes: list[str]) -> Weights:
    cells = [(where, str(value)) for (where, *_), value in zip(stated.links, values, strict=True) if is_known(value)]
    numerals = Numerals(cells, stated.separator) if stated.cells else None
    found: list[set[Number]] = [set() for _ in network.links]
    for (where, source, target, *_), value in zip(stated.links, values, strict=True):
        if not is_known(value):
            raise InputError(f"{where}: the link has no {field}; give it one, or use {WEIGHTS} {HOPS}")
        weight = non_negative(numerals.plain(value, where) if numerals else value, f"{where}: the {field}")
        if not weight:
            raise InputError(f"{where}: the {field} must be above 0; change it, or use {WEIGHTS} {HOPS}")
        pair = network.node_number[source], network.node_number[target]
        for ends in [pair] if stated.directed else [pair, pair[::-1]]:
            found[network.link_number[ends]].add(weight)
    if uneven := [link for link, weights in enumerate(found) if len(weights) > 1]:
        notes.append(
            f"parallel links with different weights, such as {network.spell(network.links[uneven[0]])}, count as one "
            "link with the least weight and the capacity of all"
        )
    return tuple(map(min, found))
