"""The options of a traffic question, other than those that belong to one heuristic."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from metaopt_smt.domain.options import CODE_PAGE, Choice, InputFile, Options, Share, Text, Whole, switch
from metaopt_smt.domain.series import AT, Series
from metaopt_smt.encoders.te.routes import MAX_PATHS, Routes
from metaopt_smt.graph.exact import Number

if TYPE_CHECKING:
    from metaopt_smt.encoders.te.files.stated import StatedTopology

T = TypeVar("T")


class Volume(Text):
    """A number, a rate, or a percentage of the mean link capacity. `Setup.volume` reads it."""


TOPOLOGY = InputFile(
    "topology",
    "NAME|FILE",
    "swan, abilene, b4, ring:NODES:NEIGHBOURS, topozoo/NAME, sndlib/NAME or a file.",
    is_required=True,
)
FLOW, UTILIZATION = "flow", "utilization"
HEALTHY = "healthy"  # the benchmark that is the heuristic itself, with nothing failed

OBJECTIVE = Choice(
    "objective",
    "NAME",
    "What counts: the total flow carried, or the load of the busiest link.",
    (FLOW, UTILIZATION),
    default_in_words="flow, unless a side has only utilization",
)
PATHS = Whole(
    "paths",
    "K",
    "Shortest paths for each pair.",
    1,
    MAX_PATHS,
    default=4,
    default_in_words="4, but under utilization the optimum takes any path",
    applies="without --path-file",
)
PATH_FILE = InputFile("path_file", "FILE", "Your own paths, one in each row.", default_in_words="the shortest")
WEIGHTS = Text(
    "weights",
    "RULE|FIELD",
    "The link weights of ecmp and shortest: hops, inverse-capacity, or an attribute or column.",
    default_in_words="the file's IGP weights, or else hops",
)
THRESHOLD = Volume(
    "threshold",
    "AMOUNT",
    "Demands up to this are pinned. A percentage is of the mean link capacity.",
    default="5%",
    applies="to pinning or with --locality",
)

MAX_DEMAND = Volume(
    "max_demand",
    "AMOUNT",
    "The largest demand.",
    default="50%",
    default_in_words="50%, or as much as a band or a given input needs; under utilization, no limit",
)
LOCALITY = Whole("locality", "HOPS", "Pairs further apart stay at or below the threshold.", default_in_words="no limit")
DENSITY = Share("density", "SHARE", "At most this share of the pairs has a demand.", 1, default_in_words="no limit")
NODE_CAP = Volume(
    "node_cap", "AMOUNT", "The most that a node sends and receives together.", default_in_words="no limit"
)
AROUND = InputFile(
    "around",
    "FILE",
    "Keep each demand in a band around this measured matrix, or around its range in this series.",
    default_in_words="no band",
)
BAND = Share("band", "SHARE", "How far a demand may be from the measured one.", default="20%", applies="with --around")
HOSE = InputFile(
    "hose", "FILE", "The most that each node sends, and the most that it receives.", default_in_words="no limit"
)
LIMITS = (MAX_DEMAND, LOCALITY, DENSITY, NODE_CAP, HOSE, AROUND, BAND, AT)

FAILURES = Whole("failures", "K", "Up to this many links or groups fail, each both ways.", default_in_words="none")
FAILURE_GROUPS = InputFile(
    "failure_groups",
    "FILE",
    "Links or nodes that fail as one, with their probabilities.",
    default_in_words="each link fails alone",
    applies="with --failures",
)
MIN_PROBABILITY = Share(
    "min_probability",
    "P",
    "The least product of the failed groups' probabilities.",
    1,
    default=0,
    applies="with --failure-groups that have a `probability`",
)
BACKUPS = Whole(
    "backups",
    "N",
    "Further paths for each pair, which stand in for those that are down.",
    0,
    MAX_PATHS,
    default=0,
    applies="with --failures",
)
FAILING = (FAILURES, FAILURE_GROUPS, MIN_PROBABILITY, BACKUPS)

DIRECTED = switch(
    "directed",
    "Whether each listed link runs one way or both.",
    "--undirected",
    "as the file says, or else as its links suggest",
)
DEFAULT_CAPACITY = Text(
    "default_capacity", "AMOUNT", "For links without a speed.", default_in_words="the median, or 1000 if none has one"
)
UNIFORM_CAPACITY = Text(
    "uniform_capacity",
    "AMOUNT",
    "For every connected pair, whatever the file says.",
    default_in_words="the file's speeds",
)
CAPACITY_FIELD = Text(
    "capacity_field", "NAME", "The attribute or column that holds capacities.", default_in_words="found by its name"
)
CAPACITY_UNIT = Text(
    "capacity_unit",
    "UNIT",
    "The unit of capacities that have none, such as Mbps. Bare numbers are then in it.",
    default_in_words="unknown, so that rates are refused",
    can_vary=False,
)
READING = (DIRECTED, DEFAULT_CAPACITY, UNIFORM_CAPACITY, CAPACITY_FIELD, CAPACITY_UNIT, CODE_PAGE)

CLUSTERS = Whole(
    "clusters",
    "N",
    "How many clusters the clustered lane makes of a network.",
    1,
    default_in_words="one for every 8 nodes",
    applies="to --strategy clustered",
)
CLUSTERING = Choice(
    "clustering",
    "NAME",
    "How it finds them.",
    ("spectral", "modularity"),
    default="spectral",
    applies="to --strategy clustered",
)


@dataclass
class Setup:
    """The user's options, with the network that gives them their meaning."""

    options: Options
    routes: Routes
    stated: "StatedTopology"
    notes: list[str]  # what the readers of files have assumed
    record: Series | None = None  # the matrices that the band is around, if they are several
    _files: dict[str, Any] = field(default_factory=dict)

    def volume(self, option: Volume) -> Number:
        return self.routes.network.amount(self.options[option], str(option))

    def read(self, option: InputFile, reader: Callable[[Any, Routes, list[str], str | None], T]) -> T:
        """A file is read once, even if both sides need it."""
        if option.name not in self._files:
            self._files[option.name] = reader(self.options[option], self.routes, self.notes, self.options[CODE_PAGE])
        contents: T = self._files[option.name]
        return contents
