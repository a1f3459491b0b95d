"""From the user's options to a study. What has no meaning is refused here, in a saved result as well."""

from dataclasses import replace
from functools import cache
from itertools import permutations
from typing import Any

from metaopt_smt.domain.options import CODE_PAGE, Option, Options
from metaopt_smt.domain.series import AT, Series
from metaopt_smt.domain.user_function import SideOption, UserFunction, sides_of
from metaopt_smt.encoders.te.failures import Failures
from metaopt_smt.encoders.te.files.groups import read_groups
from metaopt_smt.encoders.te.files.paths import read_paths
from metaopt_smt.encoders.te.files.stated import Reading
from metaopt_smt.encoders.te.files.topology import load_topology
from metaopt_smt.encoders.te.heuristics.capacity import Capacity
from metaopt_smt.encoders.te.heuristics.function import UserRouting
from metaopt_smt.encoders.te.heuristics.igp import Ecmp
from metaopt_smt.encoders.te.heuristics.optimal import Optimal
from metaopt_smt.encoders.te.heuristics.pinning import Pinning
from metaopt_smt.encoders.te.heuristics.registry import SCHEMES, schemes_by_name
from metaopt_smt.encoders.te.heuristics.scheme import Scheme
from metaopt_smt.encoders.te.limits import Limits
from metaopt_smt.encoders.te.objectives.objective import objective_named
from metaopt_smt.encoders.te.options import (
    AROUND,
    BACKUPS,
    BAND,
    FAILURE_GROUPS,
    FAILURES,
    FLOW,
    HEALTHY,
    HOSE,
    LOCALITY,
    MAX_DEMAND,
    MIN_PROBABILITY,
    NODE_CAP,
    OBJECTIVE,
    PATH_FILE,
    PATHS,
    THRESHOLD,
    TOPOLOGY,
    UTILIZATION,
    Setup,
)
from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.encoders.te.study import Study
from metaopt_smt.encoders.te.units import rate, spell_unit
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import show
from metaopt_smt.model.errors import CheckError

_Kind = type[Scheme]


def side_options() -> tuple[SideOption, SideOption]:
    heuristics, usual = [kind.name for kind in SCHEMES if kind is not Capacity], "dp, or ecmp under utilization"
    return (
        SideOption("heuristic", "NAME", "The heuristic.", heuristics, default_in_words=usual),
        SideOption("against", "NAME", "Its benchmark.", [*schemes_by_name(), HEALTHY], "benchmark", default="optimal"),
    )


def schemes_options() -> list[Option[Any]]:
    return list(dict.fromkeys(option for kind in SCHEMES for option in kind.options))


def study_of(options: Options) -> tuple[Study, list[str], Series | None]:
    """With notes on what was assumed, and the series that the band is around, if it is."""
    names = _names(options)
    sides = [names[0], names[0] if names[1] == HEALTHY else names[1]]
    heuristic, benchmark = (UserRouting if isinstance(n, UserFunction) else schemes_by_name()[n] for n in sides)
    usual = FLOW if FLOW in heuristic.objectives and FLOW in benchmark.objectives else UTILIZATION
    objective = objective_named(options.if_given(OBJECTIVE) or usual)
    _check_sides(objective.name, (sides[0], heuristic), (sides[1], benchmark))
    _refuse_unused(options, heuristic, benchmark)
    setup = _setup(options)
    limits = cache(lambda: Limits.from_options(setup, caps_by_default=not objective.carries_all))  # it may read a file
    failures = _failures(setup)

    @cache
    def scheme(name: str) -> Scheme:
        if isinstance(name, UserFunction):
            return UserRouting.of(name, setup.routes, limits(), failures, objective.carries_all)
        return schemes_by_name()[name].from_options(setup)

    study = Study(setup.routes, scheme(sides[0]), scheme(sides[1]), limits(), objective, failures, names[1] == HEALTHY)
    study = _with_any_path(study, options) if objective.carries_all else study
    has_paths = any(scheme.has_paths for scheme in study.schemes)
    options.refuse_unless(has_paths, BACKUPS, applies=f"to fixed paths, and {study.heuristic.name} finds new ones")
    check_meaning(study)
    _check_band(study)
    if objective.carries_all and not _allows_a_demand(study):
        raise InputError("the limits allow no demand, so no link has a utilization")
    _note_bare_amounts(setup)
    remarks = [remark for scheme in study.schemes for remark in scheme.remarks(study.network)]
    return study, list(dict.fromkeys([*setup.notes, *remarks, *_cut_off_remarks(study)])), setup.record


def _names(options: Options) -> tuple[str, str]:
    heuristic, against = side_options()
    if heuristic not in options:
        other = schemes_by_name().get(options[against]) if isinstance(options.values.get(against.name), str) else None
        is_utilization = options.if_given(OBJECTIVE) == UTILIZATION or (other and FLOW not in other.objectives)
        options = options.updated({heuristic.name: Ecmp.name if is_utilization else Pinning.name})
    # Under utilization these two differ in their paths.
    if options.values[heuristic.name] == Optimal.name and options[against] == Optimal.name:
        return Optimal.name, Optimal.name
    return sides_of(options, heuristic, against)


def _check_sides(objective: str, *sides: tuple[str, _Kind]) -> None:
    (first, one), (second, other) = sides
    if not set(one.objectives) & set(other.objectives):
        raise InputError(
            f"{first} is judged by {one.objectives[0]} and {second} by {other.objectives[0]}, so they do not compare"
        )
    for name, kind in sides:
        if objective not in kind.objectives:
            raise InputError(f"{name} has a meaning only with {OBJECTIVE} {kind.objectives[0]}")


def _with_any_path(study: Study, options: Options) -> Study:
    """The optimum takes any path unless paths are given. Held against itself, only the benchmark does."""
    has_paths = PATHS in options or PATH_FILE in options
    if all(scheme.is_optimal for scheme in study.schemes) and not study.is_against_healthy:
        return replace(study, benchmark=Optimal(any_path=True))
    takers = study.has_functions or any(scheme.is_optimal for scheme in study.schemes)
    options.refuse_unless(takers, PATHS, PATH_FILE, applies="to optimal routing or a function of your own")
    heuristic, benchmark = (Optimal(not has_paths) if s.is_optimal else s for s in study.schemes)
    return replace(study, heuristic=heuristic, benchmark=benchmark)


def check_meaning(study: Study) -> None:
    heuristic = study.heuristic
    _check_sides(study.objective.name, *((scheme.name, type(scheme)) for scheme in study.schemes))
    for scheme in study.schemes:
        scheme.check_on(study.network)
    if isinstance(heuristic, Capacity):
        raise InputError("capacity is only a benchmark")
    if study.is_against_healthy and study.failures is None:
        raise InputError(f"--against {HEALTHY} needs {FAILURES}")
    if not study.objective.carries_all:
        if Optimal(any_path=True) in study.schemes or not study.limits.is_capped:
            raise InputError("the total flow needs listed paths and a largest demand")
        if heuristic.is_optimal and not study.is_against_healthy:
            raise InputError(
                f"optimal carries the most flow there is; use --against {HEALTHY} with {FAILURES}, "
                f"or {OBJECTIVE} {UTILIZATION}"
            )
    for pair in study.limits.measured or ():
        if not study.has_path(pair):
            raise InputError(f"the demand {study.network.spell(pair)} has no path")


def is_unbounded(study: Study) -> bool:
    """Such a question can score given demands, but has no worst case."""
    return isinstance(study.benchmark, Capacity) and not study.limits.is_bounded


def check_bounded(study: Study) -> None:
    if is_unbounded(study):
        raise InputError(
            f"--against capacity needs a limit on the demands: {HOSE}, {NODE_CAP}, {MAX_DEMAND} or {AROUND}"
        )


def _refuse_unused(options: Options, heuristic: _Kind, benchmark: _Kind) -> None:
    used = {*heuristic.options, *benchmark.options}
    if LOCALITY in options:
        used.add(THRESHOLD)
    for option in schemes_options():
        users = " or ".join(kind.name for kind in SCHEMES if option in kind.options)
        options.refuse_unless(option in used, option, applies=option.applies or f"to {users}")
    heuristic.check_options(options, benchmark)
    benchmark.check_options(options, heuristic)
    options.refuse_unless(PATH_FILE not in options, PATHS)
    options.refuse_unless(AROUND in options, BAND)
    options.refuse_unless(AROUND in options, AT, applies=f"with {AROUND} or --evaluate")
    options.refuse_unless(FAILURES in options, FAILURE_GROUPS, BACKUPS)
    options.refuse_unless(FAILURE_GROUPS in options, MIN_PROBABILITY)


def _setup(options: Options) -> Setup:
    network, stated = load_topology(options[TOPOLOGY], Reading.from_options(options))
    notes = list(network.notes)
    given = read_paths(options[PATH_FILE], network, notes, options[CODE_PAGE]) if PATH_FILE in options else None
    most = options[PATHS] if given is None else max(map(len, given.values()))
    return Setup(options, Routes(network, most, given, options[BACKUPS]), stated, notes)


def _failures(setup: Setup) -> Failures | None:
    options = setup.options
    if FAILURES not in options:
        return None
    named = setup.read(FAILURE_GROUPS, read_groups) if FAILURE_GROUPS in options else ()
    failures = Failures(setup.routes.network, options[FAILURES], named, options[MIN_PROBABILITY])
    certain = sum(group.probability == 1 for group in failures.groups)
    options.refuse_unless(certain < len(failures.groups), MIN_PROBABILITY)
    if named and (alone := len(failures.groups) - len(named)):
        setup.notes.append(f"a link that a failure group lists fails only with it; the other {alone} can fail alone")
    listed = [link.ends if setup.stated.directed else frozenset(link.ends) for link in setup.stated.links]
    if failures.most and len(set(listed)) < len(listed):
        setup.notes.append("parallel links fail together, as one link")
    if MIN_PROBABILITY in options and certain:
        setup.notes.append(f"{certain} links or groups have no probability, so they count with 1")
    return failures


def _note_bare_amounts(setup: Setup) -> None:
    unit = setup.routes.network.unit
    for option in (MAX_DEMAND, NODE_CAP, THRESHOLD) if unit else ():
        given = setup.options.if_given(option)
        if given is not None and "%" not in str(given) and not rate(given, str(option))[1]:
            setup.notes.append(f"{option} has no unit, so it is taken as {spell_unit(unit or 1)}")


def _cut_off_remarks(study: Study) -> list[str]:
    if not study.can_fail:
        return []
    if study.objective.carries_all:
        return ["failures that cut a demand off are left out, as utilization needs every demand carried"]
    return ["failures after which pinned demands overload a link are left out"] if study.pins else []


def _allows_a_demand(study: Study) -> bool:
    limits, budgets, listed = study.limits, study.budgets, study.listed_pairs()
    pairs = permutations(range(len(study.network.nodes)), 2) if listed is None else listed
    unblocked = (pair for pair in pairs if all(budgets.caps[at] for at in budgets.of(pair)))
    return limits.max_pairs != 0 and any(study.has_path(pair) and study.span(pair)[1] for pair in unblocked)


def _check_band(study: Study) -> None:
    """Refuse limits that the lowest demands of the band already break."""
    routes, spans = study.routes, {pair: study.span(pair) for pair in study.limits.measured or ()}
    try:
        lowest = {pair: low for pair, (low, _) in spans.items() if low}
        study.limits.check_budgets(study.network, lowest)
        for pair, (low, high) in spans.items():
            if low > high:
                raise CheckError(f"{MAX_DEMAND} or {LOCALITY} keeps {study.network.spell(pair)} below {show(low)}")
        study.limits.check(routes, lowest)
        for scheme in study.schemes:
            surely_pinned = {pair: low for pair, (low, high) in spans.items() if scheme.is_pinned(routes, pair, high)}
            if surely_pinned:
                scheme.parts(routes, surely_pinned)
    except CheckError as error:
        raise InputError(f"no input is within the band: even at its lower edge, {error}") from None
