"""The traffic engineering domain, and `mo.traffic`."""

from collections.abc import Sequence
from functools import cache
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
from metaopt_smt.domain.user_function import Named, SideOption, UserFunction, sides_of
from metaopt_smt.encoders.te.analysis import TrafficAnalysis
from metaopt_smt.encoders.te.files.paths import read_paths
from metaopt_smt.encoders.te.files.stated import Reading
from metaopt_smt.encoders.te.files.topology import load_network
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.registry import SCHEMES, schemes_by_name
from metaopt_smt.encoders.te.heuristics.scheme import Scheme
from metaopt_smt.encoders.te.limits import Limits
from metaopt_smt.encoders.te.objectives.total_flow.objective import TotalFlow
from metaopt_smt.encoders.te.options import (
    AROUND,
    BAND,
    LIMITS,
    LOCALITY,
    MAX_DEMAND,
    PATH_FILE,
    PATHS,
    READING,
    THRESHOLD,
    TOPOLOGY,
    Setup,
)
from metaopt_smt.encoders.te.presenter import TrafficPresenter
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import show
from metaopt_smt.model.errors import CheckError


def _sides() -> tuple[SideOption, SideOption]:
    heuristics = [kind.name for kind in SCHEMES if not kind.is_optimal]
    return (
        SideOption("heuristic", "NAME", "The heuristic.", heuristics, default="dp"),
        SideOption("against", "NAME", "Its benchmark.", list(schemes_by_name()), "benchmark", default="optimal"),
    )


def _schemes_options() -> list[Option[Any]]:
    return list(dict.fromkeys(option for kind in SCHEMES for option in kind.options))


class _Traffic(Domain):
    analysis = TrafficAnalysis
    presenter = TrafficPresenter
    sweep_name = "traffic"

    @property
    def options(self) -> Sequence[Option[Any]]:
        return [TOPOLOGY, *_sides(), PATHS, PATH_FILE, *_schemes_options(), *LIMITS, *READING]

    def make(self, options: Options) -> Analysis:
        names = sides_of(options, *_sides())
        heuristic, benchmark = (UserRouting if isinstance(n, UserFunction) else schemes_by_name()[n] for n in names)
        _refuse_unused(options, heuristic, benchmark)
        setup = _setup(options)
        limits = cache(lambda: Limits.from_options(setup))  # it may read a file
        schemes = [
            UserRouting.of(name, setup.routes, limits())
            if isinstance(name, UserFunction)
            else schemes_by_name()[name].from_options(setup)
            for name in names
        ]
        study = Study(setup.routes, schemes[0], schemes[1], limits(), TotalFlow())
        _check_band(study)
        remarks = dict.fromkeys(remark for scheme in schemes for remark in scheme.remarks(study.network))
        # The default ceiling is for searches, and does not refuse given demands.
        adapts = frozenset() if AROUND in options else options.left_out(MAX_DEMAND)
        return TrafficAnalysis(study, (*setup.notes, *remarks), options[CODE_PAGE], adapts)

    def restore(self, problem: Json) -> Analysis:
        return TrafficAnalysis(Study.from_json(problem, TotalFlow()))


DOMAIN = _Traffic()


def _refuse_unused(options: Options, heuristic: type[Scheme], benchmark: type[Scheme]) -> None:
    used = {*heuristic.options, *benchmark.options}
    if LOCALITY in options:
        used.add(THRESHOLD)
    for option in _schemes_options():
        users = " or ".join(kind.name for kind in SCHEMES if option in kind.options)
        options.refuse_unless(option in used, option, applies=option.applies or f"to {users}")
    heuristic.check_options(options, benchmark)
    benchmark.check_options(options, heuristic)
    options.refuse_unless(PATH_FILE not in options, PATHS)
    options.refuse_unless(AROUND in options, BAND)


def _setup(options: Options) -> Setup:
    network = load_network(options[TOPOLOGY], Reading.from_options(options))
    notes = list(network.notes)
    if PATH_FILE not in options:
        return Setup(options, Routes(network, options[PATHS]), notes)
    given = read_paths(options[PATH_FILE], network, notes, options[CODE_PAGE])
    return Setup(options, Routes(network, max(map(len, given.values())), given), notes)


def _check_band(study: Study) -> None:
    """Refuse limits that the lowest demands of the band already break."""
    routes, spans = study.routes, {pair: study.span(pair) for pair in study.limits.measured or ()}
    try:
        for pair, (low, high) in spans.items():
            if low > high:
                raise CheckError(f"{MAX_DEMAND} or {LOCALITY} keeps {study.network.spell(pair)} below {show(low)}")
        study.limits.check(routes, {pair: low for pair, (low, _) in spans.items() if low})
        for scheme in study.schemes:
            surely_pinned = {pair: low for pair, (low, high) in spans.items() if scheme.is_pinned(routes, pair, high)}
            if surely_pinned:
                scheme.parts(routes, surely_pinned)
    except CheckError as error:
        raise InputError(f"no input is within the band: even at its lower edge, {error}") from None


class NetworkXGraph(Protocol):
    """Any of NetworkX's four classes of graph."""

    def is_directed(self) -> bool: ...


def traffic(
    topology: FilePath | NetworkXGraph,
    heuristic: Named = "dp",
    *,
    against: Named = "optimal",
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
    max_demand: Amount | None = None,
    locality: Count | None = None,
    density: Amount | None = None,
    node_cap: Amount | None = None,
    around: Data | None = None,
    band: Amount | None = None,
    directed: bool | None = None,
    default_capacity: Amount | None = None,
    uniform_capacity: Amount | None = None,
    capacity_field: str | None = None,
    encoding: str | None = None,
) -> Analysis:
    """How much less traffic can a heuristic carry than its benchmark? Pass the question to `solve` or `evaluate`.

    The topology may also be a NetworkX graph, and each other file may be the data that it would hold. A volume is a
    number, a rate such as `"500 Mbps"`, or a percentage of the mean link capacity such as `"5%"`. An argument that
    would have no effect is an error.

    `heuristic` and `against` may be your own function: `route(demands, paths, capacity)` returns `{path: flow}`.

    Args:
        topology: swan, abilene, b4, ring:NODES:NEIGHBOURS, topozoo/NAME, sndlib/NAME or a file.
        heuristic: The heuristic. One of dp, modified-dp, pop, pop-split, pop-dp, or FILE.py:FUNCTION. Default: dp.
        against: Its benchmark. One of optimal, dp, modified-dp, pop, pop-split, pop-dp, or FILE.py:FUNCTION. Default:
            optimal.
        paths: Shortest paths for each pair. Default: 4.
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
        max_demand: The largest demand. Default: 50%, or as much as a band or a given input needs.
        locality: Pairs further apart stay at or below the threshold. Default: no limit.
        density: At most this share of the pairs has a demand. Default: no limit.
        node_cap: The most that a node sends and receives together. Default: no limit.
        around: Keep each demand in a band around this measured matrix. Default: no band.
        band: How far a demand may be from the measured one. Default: 20%.
        directed: Whether each listed link runs one way or both. Default: as the file says, or else as its links
            suggest.
        default_capacity: For links without a speed. Default: the median, or 1000 if none has one.
        uniform_capacity: For every connected pair, whatever the file says. Default: the file's speeds.
        capacity_field: The attribute or column that holds capacities. Default: found by its name.
        encoding: The code page of input files that are not Unicode. Default: Windows-1252, with a note.
    """
    return DOMAIN.make_from_python(locals())
