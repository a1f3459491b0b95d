"""From the user's options to a traffic analysis."""

import math
from dataclasses import replace
from fractions import Fraction

from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.options import Amount, Count, or_default, share
from metaopt_smt.encoders.te.analysis import TrafficAnalysis
from metaopt_smt.encoders.te.files.assignment import read_assignment
from metaopt_smt.encoders.te.files.demands import read_demands
from metaopt_smt.encoders.te.files.paths import read_paths
from metaopt_smt.encoders.te.files.sketch import Reading
from metaopt_smt.encoders.te.files.topology import load_network
from metaopt_smt.encoders.te.limits import Limits
from metaopt_smt.encoders.te.routes import MAX_PATHS, Routes
from metaopt_smt.encoders.te.schemes import HEURISTICS, SCHEMES, Partitioning, Pinning, Scheme
from metaopt_smt.encoders.te.simulator import parts_of
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import non_negative, show, whole
from metaopt_smt.model.errors import CheckError, one_of, only_when


def traffic(
    topology: object,
    heuristic: str = "dp",
    *,
    against: str = "optimal",
    paths: Count | None = None,
    path_file: object = None,
    threshold: Amount | None = None,
    max_hops: Count | None = None,
    partitions: Count | None = None,
    samples: Count | None = None,
    sample_seed: Count | None = None,
    percentile: Amount | None = None,
    assignment: object = None,
    split_threshold: Amount | None = None,
    max_splits: Count | None = None,
    max_demand: Amount | None = None,
    locality: Count | None = None,
    density: Amount | None = None,
    node_cap: Amount | None = None,
    around: object = None,
    band: Amount | None = None,
    directed: bool | None = None,
    default_capacity: Amount | None = None,
    uniform_capacity: Amount | None = None,
    capacity_field: str | None = None,
    encoding: str | None = None,
) -> Analysis:
    """How much less traffic can a heuristic carry than the benchmark?

    `topology` is a built-in name, a file or a NetworkX graph. The other arguments are the options of `metaopt-smt te`.
    """
    names = one_of(heuristic, HEURISTICS, "heuristic"), one_of(against, SCHEMES, "benchmark")
    if heuristic == against:
        raise InputError(f"--against must differ from --heuristic, but both are {heuristic}")
    pins, pops = [name.endswith("dp") for name in names], [name.startswith("pop") for name in names]
    only_when(any(pins) or locality is not None, "to pinning or with --locality", threshold=threshold)
    only_when("modified-dp" in names, "to modified-dp", max_hops=max_hops)
    only_when(
        any(pops), "to POP", partitions=partitions, samples=samples, sample_seed=sample_seed, assignment=assignment
    )
    only_when(sum(pops) == 1, "when exactly one side is a kind of POP", percentile=percentile)
    only_when("pop-split" in names, "to pop-split", split_threshold=split_threshold, max_splits=max_splits)
    only_when(path_file is None, "without --path-file", paths=paths)
    only_when(around is not None, "with --around", band=band)

    network = load_network(topology, Reading(directed, default_capacity, uniform_capacity, capacity_field, encoding))
    notes = list(network.notes)
    given = None if path_file is None else read_paths(path_file, network, notes, encoding)
    routes = Routes(
        network, max(map(len, given.values())) if given else whole(or_default(paths, 4), "--paths", 1, MAX_PATHS), given
    )
    small = network.amount(or_default(threshold, "5%"), "--threshold")

    pop = Partitioning(
        whole(or_default(partitions, 2), "--partitions", 1),
        whole(or_default(samples, 5), "--samples", 1),
        whole(or_default(sample_seed, 0), "--sample-seed"),
        None if percentile is None else non_negative(str(percentile).removesuffix("%"), "--percentile"),
    )
    if assignment is not None:
        count, dealt = read_assignment(assignment, routes, notes, encoding)
        if (partitions is not None and pop.partitions != count) or (samples is not None and pop.samples > len(dealt)):
            raise InputError(
                f"--partitions or --samples disagrees with the assignment's {count} partitions and {len(dealt)} samples"
            )
        dealt = dealt if samples is None else dealt[: pop.samples]
        pop = replace(pop, partitions=count, samples=len(dealt), assignment=dealt)

    def scheme(name: str) -> Scheme:
        if name == "pop-split":
            at = network.amount(or_default(split_threshold, "25%"), "--split-threshold")
            return Scheme(
                name,
                None,
                replace(pop, split_threshold=at, max_splits=whole(or_default(max_splits, 2), "--max-splits")),
            )
        hops = whole(or_default(max_hops, 4), "--max-hops") if name == "modified-dp" else None
        return Scheme(
            name, Pinning(small, hops) if name.endswith("dp") else None, pop if name.startswith("pop") else None
        )

    limits = Limits(network.amount(or_default(max_demand, "50%"), "--max-demand"))
    if locality is not None:
        limits = replace(limits, locality=whole(locality, "--locality"), small=small)
    if density is not None:
        size = len(network.nodes)
        limits = replace(limits, max_pairs=math.floor(share(density, "--density", 1) * Fraction(size * (size - 1))))
    if node_cap is not None:
        limits = replace(limits, node_cap=network.amount(node_cap, "--node-cap"))
    if around is not None:
        limits = replace(
            limits,
            measured=read_demands(around, routes, notes, encoding),
            band=share(or_default(band, "20%"), "--band"),
        )
        if max_demand is None:
            limits = replace(limits, max_demand=max((limits.measured or {}).values(), default=0) * (1 + limits.band))
    if any(pins) and 0 < small * 10**6 < network.mean_capacity:
        notes.append(
            "the threshold is under a millionth of the mean capacity, too little for a search to use; check its unit"
        )
    study = Study(routes, scheme(heuristic), scheme(against), limits)
    _check_band(study)
    return TrafficAnalysis(study, tuple(notes), max_demand is not None or around is not None, encoding)


def _check_band(study: Study) -> None:
    """Refuse limits that the lowest demands of the band already break."""
    spans = {pair: study.span(pair) for pair in study.limits.measured or ()}
    try:
        for pair, (low, high) in spans.items():
            if low > high:
                raise CheckError(f"--max-demand or --locality keeps {study.network.spell(pair)} below {show(low)}")
        study.limits.check(study.routes, {pair: low for pair, (low, _) in spans.items() if low})
        for pinning in study.pinnings:
            surely_small = {pair: low for pair, (low, high) in spans.items() if high <= pinning.threshold}
            parts_of(Scheme("dp", pinning), study.routes, surely_small)
    except CheckError as error:
        raise InputError(f"no input is within the band: even at its lower edge, {error}") from None
