"""Which links the adversary may take down."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from metaopt_smt.domain.analysis import Json
from metaopt_smt.encoders.te.network import Network
from metaopt_smt.encoders.te.options import FAILURES, MIN_PROBABILITY
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, show
from metaopt_smt.model.errors import CheckError

# The numbers of the groups that are down, in rising order.
Failed = tuple[int, ...]


@dataclass(frozen=True)
class Group:
    """Links and nodes that fail as one. A link that no named group lists is a group of its own, without a name."""

    name: str | None
    links: frozenset[int]  # all that go down, with both directions of each
    listed: frozenset[int]  # those that it has in their own right, and not only for one of its nodes
    nodes: frozenset[int] = frozenset()
    probability: Number = 1

    @staticmethod
    def of(network: Network, name: str, listed: Set[int], nodes: Set[int], probability: Number) -> Group:
        at_nodes = {link for link, ends in enumerate(network.links) if not nodes.isdisjoint(ends)} if nodes else set()
        if not listed and not at_nodes:
            raise InputError(f"the group {name} has no link")
        return Group(name, frozenset({*listed, *at_nodes}), frozenset(listed), frozenset(nodes), probability)

    def title(self, network: Network) -> str:
        return self.name or " - ".join(map(network.title, network.ends_of(self.links)[0]))


def _named_ends(network: Network, links: Set[int]) -> list[list[str]]:
    return [[network.nodes[a], network.nodes[b]] for a, b in network.ends_of(links)]


def both_ways(network: Network, one: object, other: object) -> frozenset[int]:
    """The links between two named nodes."""
    pair = network.find(one), network.find(other)
    links = frozenset(network.link_number[ends] for ends in (pair, pair[::-1]) if ends in network.link_number)
    if not links:
        raise InputError(f"there is no link between {network.title(pair[0])} and {network.title(pair[1])}")
    return links


@dataclass(frozen=True)
class Failures:
    network: Network
    most: int
    named: tuple[Group, ...] = ()
    least_probability: Number = 0

    @cached_property
    def groups(self) -> list[Group]:
        numbers, taken = self.network.link_number, {link for group in self.named for link in group.listed}
        alone = (
            frozenset({link, numbers.get(ends[::-1], link)}) for ends, link in numbers.items() if link not in taken
        )
        return [*self.named, *(Group(None, links, links) for links in dict.fromkeys(alone))]

    def down(self, failed: Failed) -> frozenset[int]:
        return frozenset(link for number in failed for link in self.groups[number].links)

    def probability(self, failed: Sequence[int]) -> Number:
        return math.prod(self.groups[number].probability for number in failed)

    def allows(self, failed: Sequence[int]) -> bool:
        return len(failed) <= self.most and self.probability(failed) >= self.least_probability

    def check(self, failed: Failed) -> None:
        if len(failed) > self.most:
            raise CheckError(f"{len(failed)} failures are listed, but {FAILURES} allows {self.most}")
        if not self.allows(failed):
            raise CheckError(
                f"the failures have the probability {show(self.probability(failed))}, "
                f"but {MIN_PROBABILITY} is {show(self.least_probability)}"
            )

    def every(self) -> Iterator[Failed]:
        """All that are allowed, the fewest failures first."""
        for size in range(min(self.most, len(self.groups)) + 1):
            yield from self._extended((), size)

    def _extended(self, failed: Failed, size: int) -> Iterator[Failed]:
        if len(failed) == size:
            yield failed
            return
        for number in range(failed[-1] + 1 if failed else 0, len(self.groups)):
            if self.allows((*failed, number)):
                yield from self._extended((*failed, number), size)

    def count(self) -> int:
        """At least as many as `every` gives."""
        return sum(math.comb(len(self.groups), size) for size in range(min(self.most, len(self.groups)) + 1))

    def filled(self, order: Iterable[int], failed: Sequence[int] = ()) -> Failed:
        """With each further group, in this order, that is still allowed."""
        chosen = list(failed)
        for number in order:
            if number not in chosen and self.allows([*chosen, number]):
                chosen.append(number)
        return tuple(sorted(chosen))

    def title(self, failed: Failed) -> str:
        *others, last = [self.groups[number].title(self.network) for number in failed] or ["nothing"]
        return f"{', '.join(others)} and {last}" if others else last

    def listed(self, failed: Failed) -> list[Json]:
        """As a result's input holds them."""
        entries: list[Json] = []
        for group in map(self.groups.__getitem__, failed):
            ends = _named_ends(self.network, group.links)
            link = {"source": ends[0][0], "target": ends[0][1]}
            entries.append(link if group.name is None else {"group": group.name, "links": ends})
        return entries

    def found(self, entries: Iterable[Any]) -> Failed:
        """Each entry is as in `listed`, the name of a group, or the two ends of a link."""
        numbers = sorted(map(self._number, entries))
        if len(set(numbers)) < len(numbers):
            raise InputError("a failure is listed twice")
        return tuple(numbers)

    def _number(self, entry: Any) -> int:
        if isinstance(entry, dict):
            entry = entry["group"] if "group" in entry else [entry.get("source"), entry.get("target")]
        if not isinstance(entry, list | tuple):
            names = [group.name for group in self.named]
            if str(entry) not in names:
                raise InputError(f"no group of failures is named {entry!r}; give a link as its two ends")
            return names.index(str(entry))
        if len(entry) != 2:
            raise InputError(f"a failed link needs its two ends, not {entry!r}")
        links = both_ways(self.network, *entry)
        holders = [number for number, group in enumerate(self.groups) if links <= group.links]
        if not (own := [number for number in holders if self.groups[number].links == links]):
            raise InputError(f"the link {entry[0]} - {entry[1]} fails only with {self.title((holders[0],))}")
        return own[-1]

    def to_json(self) -> Json:
        groups = [
            {
                "name": group.name,
                "links": _named_ends(self.network, group.listed),
                "nodes": [self.network.nodes[node] for node in sorted(group.nodes)],
                "probability": str(group.probability),
            }
            for group in self.named
        ]
        return {"most": self.most, "groups": groups, "min_probability": str(self.least_probability)}

    @staticmethod
    def from_json(data: Json, network: Network) -> Failures:
        named = tuple(
            Group.of(
                network,
                str(group["name"]),
                {link for ends in group["links"] for link in both_ways(network, *ends)},
                set(map(network.find, group["nodes"])),
                MIN_PROBABILITY.check(group["probability"]),
            )
            for group in data["groups"]
        )
        return Failures(network, FAILURES.check(data["most"]), named, MIN_PROBABILITY.check(data["min_probability"]))
