"""The benchmark's questions, and the figures to compare with.

`paper` is from Namyar et al., NSDI 2024. `floor` is the gap that the default portfolio must reach on two cores, and
`bound` the most that its bound may be. A run lists those that it misses.
"""

from dataclasses import dataclass
from pathlib import Path

_FILES = {
    "swan": "swan",
    "abilene": "abilene",
    "b4": "b4-teavar",
    "uninett": "Uninet2010",
    "cogentco": "Cogentco",
    "kdl": "Kdl",
}
_LARGE = ("uninett", "cogentco", "kdl")


@dataclass(frozen=True)
class TrafficCase:
    heuristic: str
    network: str
    paper: str
    floor: str
    seconds: int
    bound: str = ""

    @property
    def is_large(self) -> bool:
        return self.network in _LARGE

    def arguments(self, data: Path | None) -> list[str]:
        arguments = ["te", "--heuristic", self.heuristic, "--topology", topology(self.network, data)]
        if data and self.heuristic == "pop":
            arguments += ["--assignment", samples_file(self.network, data)]
        return arguments


def topology_file(network: str, data: Path) -> str:
    return str(data / "topologies" / "node-link" / f"{_FILES[network]}.json")


def samples_file(network: str, data: Path) -> str:
    return str(data / "pop-assignments" / f"{_FILES[network]}.json")


def topology(network: str, data: Path | None) -> str:
    if data and network in _LARGE:
        return topology_file(network, data)
    return "topozoo/Uninett2010" if network == "uninett" else network


TRAFFIC = (
    TrafficCase("dp", "swan", "2.29", "2.29", 30, "5.9"),
    TrafficCase("dp", "abilene", "12.69", "13.0", 30, "16.5"),
    TrafficCase("dp", "b4", "13.16", "14.0", 30, "18.5"),
    TrafficCase("dp", "uninett", "28.4", "48.0", 60, "60"),
    TrafficCase("dp", "cogentco", "33.9", "55.0", 60),
    TrafficCase("pop", "swan", "22.08", "17.5", 30, "21.3"),
    TrafficCase("pop", "abilene", "17.31", "18.8", 30, "25.4"),
    TrafficCase("pop", "b4", "17.89", "16.7", 30),
    TrafficCase("pop", "uninett", "20.15", "22.0", 60),
    TrafficCase("pop", "cogentco", "20.76", "21.5", 60),
)
LARGEST = TrafficCase("dp", "kdl", "", "40", 240)
# With the seconds for each.
LONGER = ((TRAFFIC[0], 120), (TRAFFIC[2], 360))
# The gaps that microsoft/MetaEase logs for MetaOpt, with the settings that we inferred.
METAOPT = (
    *(
        (TrafficCase("dp", network, gap, "", 20), "--paths 64 --max-demand 200%")
        for network, gap in (("swan", "8.33"), ("abilene", "21.92"), ("b4", "22.50"))
    ),
    *(
        (TrafficCase("pop", network, gap, "", 20), "--paths 2 --max-demand 100%")
        for network, gap in (("swan", "43.75"), ("abilene", "43.85"), ("b4", "45.09"))
    ),
)


@dataclass(frozen=True)
class ModelCase:
    heuristic: str  # as `linear_models.traffic` names it
    network: str
    floor: str
    seconds: int
    own_paths: bool = False  # from `mo.shortest_paths`, and not from NetworkX
    bound: str = ""


MODELS = (
    ModelCase("pinning", "swan", "2.5", 30),
    # No input reaches this floor on NetworkX's paths. The next case proves that.
    ModelCase("pinning", "abilene", "13.0", 30),
    ModelCase("pinning", "abilene", "12.88", 600, bound="12.999"),
    ModelCase("pinning", "abilene", "13.0", 30, own_paths=True),
    ModelCase("pinning", "b4", "14.0", 30),
    ModelCase("pinning", "uninett", "47", 60),
    ModelCase("even split", "b4", "36.8", 10),
    ModelCase("even split", "uninett", "45", 60),
    # These floors are 95% of the built-in heuristic's gap.
    ModelCase("pinning as in the paper", "b4", "13.78", 30),
    ModelCase("pinning off the capacities", "b4", "13.78", 30),
    ModelCase("pop", "b4", "17.0", 30),
)
LARGEST_MODEL = ModelCase("pinning", "cogentco", "33.9", 300)


@dataclass(frozen=True)
class DiscreteCase:
    options: str
    floor: str
    seconds: int


_INVERSIONS = "--metric inversions --packets 18 --max-rank 8 --buffer 12 --queues 4 --window 12 --burst 0.1"
# Naming the lanes leaves out the constructions of Theorems 1 and 2.
_SEARCHED = "--strategy z3,cp-sat,planted"

DISCRETE = (
    DiscreteCase("binpack --items 5 --optimal-bins 2", "0, proved", 5),
    DiscreteCase("binpack --items 6 --optimal-bins 2", "1, proved", 5),
    DiscreteCase("binpack --items 14 --optimal-bins 6", "1, proved", 90),
    DiscreteCase("binpack --items 20 --optimal-bins 6", "2", 20),
    DiscreteCase("binpack --items 20 --optimal-bins 6 --capacity 20", "1", 20),
    *(
        DiscreteCase(f"binpack --items {3 * k} --optimal-bins {k} --dims 2 {_SEARCHED}", str(k), 20)
        for k in (2, 3, 4, 5)
    ),
    DiscreteCase("packets --packets 5 --max-rank 4", "13, proved", 5),
    DiscreteCase("packets --packets 6 --max-rank 8", "52, proved", 5),
    DiscreteCase("packets --packets 7 --max-rank 5 --queues 3 --strategy cp-sat,anneal", "36, proved", 10),
    DiscreteCase("packets --packets 8 --max-rank 100", "1476, proved", 90),
    DiscreteCase(f"packets --heuristic aifo --against sp-pifo {_INVERSIONS}", "120", 30),
    DiscreteCase(f"packets --heuristic sp-pifo --against aifo {_INVERSIONS}", "22", 30),
    DiscreteCase("run benchmarks/lpt_seven.py", "11/9, proved", 60),
)

# Of `natural_heuristics.py`, each with its floor for 30 s.
FUNCTIONS = (
    ("nextfit", "5/3, proved"),
    ("bestfit", "3/2, proved"),
    ("firstfit", "3/2, proved"),
    ("listsched", "5/3, proved"),
    ("listnp", "5/3, proved"),
    ("sjf_nonpre", "27/16, proved"),
    ("edf", "0, proved"),
    ("twochoices", "13/7, proved"),
    ("vertexcover", "2, proved"),
    ("colouring", "2, proved"),
    ("matching", "2, proved"),
    ("ski365", "19/10, proved"),
    ("lru", "8/5, proved"),
    ("lru_object", "8/5, proved"),
    ("setcover", "3/2"),
    ("tsp", "16/11"),
    ("waterfill", "3/2"),
    ("ecmp", "1.99"),
    ("big_firstfit", "5/3"),
    ("big_listsched", "15/8"),
    ("big_lru", "25/4"),
    ("big_matching", "6"),
)
# A network, its floor, and the seconds for that.
ROUTER = (("b4", "32", 30), ("uninett", "39", 60))
