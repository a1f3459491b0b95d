"""Heuristics as a user would write them on the modelling interface, with none of the built-in traffic code."""

import json
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import islice, pairwise, permutations
from pathlib import Path
from random import Random
from typing import Any

import networkx as nx

import metaopt_smt as mo

CAPACITY, THRESHOLD, LARGEST = 100, 5, 50

Pair = tuple[Any, Any]
Paths = Mapping[Pair, Sequence[Sequence[Any]]]
Rule = Callable[[mo.Follower, Sequence[mo.Expr], mo.Expr], None]


def pinning(follower: mo.Follower, flows: Sequence[mo.Expr], demand: mo.Expr) -> None:
    follower.require(flows[0] >= mo.where(demand <= THRESHOLD, demand, 0))


def pinning_as_in_the_paper(follower: mo.Follower, flows: Sequence[mo.Expr], demand: mo.Expr) -> None:
    follower.require(mo.force_to_zero_if_leq(demand - flows[0], demand, THRESHOLD))


def even_split(follower: mo.Follower, flows: Sequence[mo.Expr], demand: mo.Expr) -> None:
    follower.require(flow == flows[0] for flow in flows[1:2])
    follower.require(flow == 0 for flow in flows[2:])


class Traffic:
    """Every link has the same capacity."""

    def __init__(self, graph: nx.DiGraph, paths: Paths) -> None:
        self.links, self.paths, self.problem = list(graph.edges), paths, mo.Problem()
        self.demands = {pair: self.problem.input(f"demand{pair}", 0, LARGEST) for pair in self.paths}

    def carried(
        self, name: str, demands: Mapping[Pair, mo.Expr], room: Callable[[Pair], Any], rule: Rule | None = None
    ) -> mo.Expr:
        follower, sent = self.problem.follower(name), []
        loads: dict[Pair, list[mo.Expr]] = {link: [] for link in self.links}
        for pair, demand in demands.items():
            flows = follower.variable(f"flow{pair}", 0, LARGEST, size=len(self.paths[pair]))
            follower.require(mo.total(flows) <= demand)
            if rule:
                rule(follower, flows, demand)
            sent += flows
            for flow, path in zip(flows, self.paths[pair], strict=True):
                for link in pairwise(path):
                    loads[link].append(flow)
        follower.require(mo.total(load) <= room(link) for link, load in loads.items())
        follower.maximize(mo.total(sent))
        return follower.value

    def against_optimal(self, heuristic: Any) -> mo.Problem:
        optimal = self.carried("optimal", self.demands, lambda link: CAPACITY)
        self.problem.maximize_gap(heuristic=heuristic, benchmark=optimal, better="higher")
        return self.problem

    def by_rule(self, rule: Rule) -> mo.Problem:
        return self.against_optimal(self.carried("heuristic", self.demands, lambda link: CAPACITY, rule))

    def pinning_off_the_capacities(self) -> mo.Problem:
        pinned = {pair: mo.where(demand <= THRESHOLD, demand, 0) for pair, demand in self.demands.items()}
        taken: dict[Pair, list[Any]] = {link: [] for link in self.links}
        for pair, amount in pinned.items():
            for link in pairwise(self.paths[pair][0]):
                taken[link].append(amount)
        left = {pair: demand - pinned[pair] for pair, demand in self.demands.items()}
        rest = self.carried("rest", left, lambda link: CAPACITY - mo.total(taken[link]))
        return self.against_optimal(mo.total(pinned.values()) + rest)

    def pop(self, samples: Sequence[Mapping[Pair, int]]) -> mo.Problem:
        """Each sample puts every pair in partition 0 or 1."""
        parts = [
            self.carried(
                f"sample {number}, part {part}",
                {pair: demand for pair, demand in self.demands.items() if sample[pair] == part},
                lambda link: CAPACITY // 2,
            )
            for number, sample in enumerate(samples)
            for part in (0, 1)
        ]
        return self.against_optimal(mo.total(parts) / len(samples))


def graph_in(file: str) -> nx.DiGraph:
    """Of a node-link file, with its links in the file's order."""
    return nx.DiGraph((link["source"], link["target"]) for link in json.loads(Path(file).read_text())["links"])


def networkx_paths(graph: nx.DiGraph) -> Paths:
    return {pair: list(islice(nx.shortest_simple_paths(graph, *pair), 4)) for pair in permutations(graph, 2)}


def traffic(heuristic: str, topology_file: str, samples_file: str, own_paths: bool = False) -> mo.Problem:
    graph = graph_in(topology_file)
    model = Traffic(graph, mo.shortest_paths(graph, 4) if own_paths else networkx_paths(graph))
    if heuristic == "pop":
        samples = json.loads(Path(samples_file).read_text())["partitions"]
        return model.pop([{(a, b): sample[f"{a}_{b}"] for a, b in model.paths} for sample in samples])
    if heuristic == "pinning off the capacities":
        return model.pinning_off_the_capacities()
    rules = {"pinning": pinning, "pinning as in the paper": pinning_as_in_the_paper, "even split": even_split}
    return model.by_rule(rules[heuristic])


def priority_allocation(orders: int = 500, resources: int = 30) -> mo.Problem:
    """A factory fills small orders in full, and half of every urgent order, before it looks at profit."""
    rng, problem = Random(0), mo.Problem()
    needs = [{at: rng.randint(1, 5) for at in rng.sample(range(resources), 3)} for _ in range(orders)]
    profits = [rng.randint(1, 10) for _ in range(orders)]
    sizes = problem.input("size", 0, 20, size=orders)
    stock = 20 * orders // resources

    def profit(name: str, has_priority: bool) -> mo.Expr:
        factory = problem.follower(name)
        made = factory.variable("made", 0, size=orders)
        for order, size in enumerate(sizes):
            factory.require(made[order] <= size)
            if has_priority and order % 5 == 0:
                factory.require(made[order] >= Fraction(1, 2) * size)
            elif has_priority:
                factory.require(made[order] >= mo.where(size <= 2, size, 0))
        for at in range(resources):
            factory.require(mo.total(need[at] * x for need, x in zip(needs, made, strict=True) if at in need) <= stock)
        factory.maximize(mo.total(gain * x for gain, x in zip(profits, made, strict=True)))
        return factory.value

    problem.maximize_gap(heuristic=profit("priority", True), benchmark=profit("optimal", False), better="higher")
    return problem
