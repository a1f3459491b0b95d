"""The paths that are left when some links are down."""

from collections.abc import Sequence
from typing import Any

from metaopt_smt.encoders.te.failures import Failed, Failures
from metaopt_smt.encoders.te.network import Pair
from metaopt_smt.encoders.te.routes import Path, Route, Routes


class Surviving(Routes):
    """A pair keeps its paths that are up, and gains its next backup that is up for each of the others.

    Distances, and which pairs may have a demand, stay those of the healthy network.
    """

    def __init__(self, healthy: Routes, failures: Failures, failed: Failed) -> None:
        vars(self).update(vars(healthy))
        self._healthy, self._failures, self._paths, self._routes = healthy, failures, {}, {}
        self.failed, self.down = failed, failures.down(failed)

    def __reduce__(self) -> tuple[Any, ...]:
        return Surviving, (self._healthy, self._failures, self.failed)

    def _is_untouched(self, pair: Pair) -> bool:
        return all(map(self.down.isdisjoint, self._healthy.of(pair)))

    def paths(self, pair: Pair) -> Sequence[Path]:
        if pair not in self._paths:
            own = self._paths[pair] = self._healthy.paths(pair)
            if not self._is_untouched(pair):
                self._paths[pair] = list(filter(self.is_up, self._healthy.with_backups(pair)))[: len(own)]
        return self._paths[pair]

    def of(self, pair: Pair) -> list[Route]:
        return self._healthy.of(pair) if self._is_untouched(pair) else super().of(pair)

    def first(self, pair: Pair) -> Route:
        return self.of(pair)[0]

    def serves(self, pair: Pair) -> bool:
        return bool(self.paths(pair))


def surviving(healthy: Routes, failures: Failures | None, failed: Failed) -> Routes:
    return Surviving(healthy, failures, failed) if failures is not None and failed else healthy
