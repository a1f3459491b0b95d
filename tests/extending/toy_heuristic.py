"""A traffic heuristic that has only a simulator, and an option of its own."""

from dataclasses import dataclass

from metaopt_smt.domain.options import Whole
from metaopt_smt.encoders.te.heuristics.scheme import Part, Scheme

TRIES = Whole("tries", "N", "How many of its paths first-come tries for a demand.", 1, default=1)


@dataclass(frozen=True)
class FirstCome(Scheme):
    """Each demand in turn takes what is left on its first paths."""

    tries: int

    name = "first-come"
    options = (TRIES,)

    @classmethod
    def from_options(cls, setup):
        return cls(setup.options[TRIES])

    @classmethod
    def from_json(cls, data):
        return cls(TRIES.check(data["tries"]))

    def parameters(self):
        return {"tries": self.tries}

    def parts(self, routes, demands):
        left, flows = list(routes.network.capacities), {}
        for pair, volume in sorted(demands.items()):
            for number, route in enumerate(routes.of(pair)[: self.tries]):
                flows[pair, number] = flow = min(volume, *(left[link] for link in route))
                volume -= flow
                for link in route:
                    left[link] -= flow
        return [Part.beside(routes, flows, {})]
