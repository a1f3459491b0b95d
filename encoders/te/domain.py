"""The traffic engineering domain, and `mo.traffic`."""

from collections.abc import Sequence
from typing import Any, Protocol

from metaopt_smt.domain.analysis import Analysis, Json
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.options import (
    CODE_PAGE,
    Amount,
    Count,
    Data,
    FilePath,
    Option,
    Options,
)
from metaopt_smt.domain.series import KeptHere
from metaopt_smt.domain.user_function import Named
from metaopt_smt.encoders.te.analysis import TrafficAnalysis
from metaopt_smt.encoders.te.options import (
    AROUND,
    FAILING,
    LIMITS,
    MAX_DEMAND,
    OBJECTIVE,
    PATH_FILE,
    PATHS,
    READING,
    TOPOLOGY,
)
from metaopt_smt.encoders.te.presenter import TrafficPresenter
from metaopt_smt.encoders.te.question import check_bounded, check_meaning, schemes_options, side_options, study_of
from metaopt_smt.encoders.te.study import Study


class _Traffic(Domain):
    analysis = TrafficAnalysis
    presenter = TrafficPresenter
    sweep_name = "traffic"

    @property
    def options(self) -> Sequence[Option[Any]]:
        return [TOPOLOGY, *side_options(), OBJECTIVE, PATHS, PATH_FILE, *schemes_options(), *LIMITS, *FAILING, *READING]

    def make(self, options: Options) -> Analysis:
        study, notes, record = study_of(options)
        # The default ceiling is for searches, and does not refuse given demands.
        adapts = frozenset() if AROUND in options else options.left_out(MAX_DEMAND)
        return TrafficAnalysis(study, tuple(notes), options[CODE_PAGE], adapts, KeptHere(record))

    def restore(self, problem: Json) -> Analysis:
        check_meaning(study := Study.from_json(problem))
        check_bounded(study)
        return TrafficAnalysis(study)


DOMAIN = _Traffic()


class NetworkXGraph(Protocol):
    """Any of NetworkX's four classes of graph."""

    def is_directed(self) -> bool: ...


def traffic(
    topology: FilePath | NetworkXGraph,
    heuristic: Named | None = None,
    *,
    against: Named = "optimal",
    objective: str | None = None,
    paths: Count | None = None,
    path_file: Data | None = None,
    threshold: Amount | None = None,
    max_hops: Count | None = None,
    partitions: Count | None = None,
    samples: Count | None = None,
    sample_seed: Count | None = None,
    percentile: Amount | None = None,
    assignment: FilePath | dict[str, Any] | None = None,
    split_threshold: Amount | None = None,
    max_splits: Count | None = None,
    weights: str | None = None,
    splits: Data | None = None,
    max_demand: Amount | None = None,
    locality: Count | None = None,
    density: Amount | None = None,
    node_cap: Amount | None = None,
    hose: Data | None = None,
    around: Data | None = None,
    band: Amount | None = None,
    at: Count | None = None,
    failures: Count | None = None,
    failure_groups: Data | None = None,
    min_probability: Amount | None = None,
    backups: Count | None = None,
    directed: bool | None = None,
    default_capacity: Amount | None = None,
    uniform_capacity: Amount | None = None,
    capacity_field: str | None = None,
    capacity_unit: str | None = None,
    encoding: str | None = None,
) -> Analysis:
    """How much less can a heuristic carry than its benchmark, or how much fuller can it make a link?

    Pass the question to `solve` or `evaluate`.

    The topology may also be a NetworkX graph, and each other file may be the data that it would hold. A volume is a
    number, a rate such as `"500 Mbps"`, or a percentage of the mean link capacity such as `"5%"`. An argument that
    would have no effect is an error.

    `heuristic` and `against` may be your own function: `route(demands, paths, capacity)` returns `{path: flow}`.

    Args:
        topology: swan, abilene, b4, ring:NODES:NEIGHBOURS, topozoo/NAME, sndlib/NAME or a file.
        heuristic: The heuristic. One of optimal, dp, modified-dp, pop, pop-split, pop-dp, ecmp, shortest, splits, or
            FILE.py:FUNCTION. Default: dp, or ecmp under utilization.
        against: Its benchmark. One of optimal, dp, modified-dp, pop, pop-split, pop-dp, ecmp, shortest, splits,
            capacity, healthy, or FILE.py:FUNCTION. Default: optimal.
        objective: What counts: the total flow carried, or the load of the busiest link. One of flow, utilization.
            Default: flow, unless a side has only utilization.
        paths: Shortest paths for each pair. Default: 4, but under utilization the optimum takes any path.
        path_file: Your own paths, one in each row. Default: the shortest.
        threshold: Demands up to this are pinned. A percentage is of the mean link capacity. Default: 5%.
        max_hops: modified-dp pins only pairs this near. Default: 4.
        partitions: POP's partitions. Default: 2.
        samples: POP's random assignments. Default: 5.
        sample_seed: Picks those assignments. Default: 0.
        percentile: Use this percentile of the gap over the samples. Default: their mean.
        assignment: POP's assignments. Default: seeded ones.
        split_threshold: pop-split halves clients of at least this. Default: 25%.
        max_splits: How often pop-split may halve a demand. Default: 2.
        weights: The link weights of ecmp and shortest: hops, inverse-capacity, or an attribute or column. Default: the
            file's IGP weights, or else hops.
        splits: The share of each path, for the heuristic splits. Default: none.
        max_demand: The largest demand. Default: 50%, or as much as a band or a given input needs; under utilization, no
            limit.
        locality: Pairs further apart stay at or below the threshold. Default: no limit.
        density: At most this share of the pairs has a demand. Default: no limit.
        node_cap: The most that a node sends and receives together. Default: no limit.
        hose: The most that each node sends, and the most that it receives. Default: no limit.
        around: Keep each demand in a band around this measured matrix, or around its range in this series. Default: no
            band.
        band: How far a demand may be from the measured one. Default: 20%.
        at: Take only this matrix or instance of the file, counting from 1. Default: all.
        failures: Up to this many links or groups fail, each both ways. Default: none.
        failure_groups: Links or nodes that fail as one, with their probabilities. Default: each link fails alone.
        min_probability: The least product of the failed groups' probabilities. Default: 0.
        backups: Further paths for each pair, which stand in for those that are down. Default: 0.
        directed: Whether each listed link runs one way or both. Default: as the file says, or else as its links
            suggest.
        default_capacity: For links without a speed. Default: the median, or 1000 if none has one.
        uniform_capacity: For every connected pair, whatever the file says. Default: the file's speeds.
        capacity_field: The attribute or column that holds capacities. Default: found by its name.
        capacity_unit: The unit of capacities that have none, such as Mbps. Bare numbers are then in it. Default:
            unknown, so that rates are refused.
        encoding: The code page of input files that are not Unicode. Default: Windows-1252, with a note.
    """
    return DOMAIN.make_from_python(locals())
