"""Objects that two calls both reach.

The second call gets a copy of the first one's result. If that result is such an object, Python would have given the
second call one object in two ways, and we give it two objects.
"""

from dataclasses import is_dataclass
from typing import Any

from metaopt_smt.functions.holdings import Holdings
from metaopt_smt.functions.replay import is_array


def changeable_containers(holdings: Holdings) -> dict[int, Any]:
    """By id, those of the kinds that a result may hold."""
    return {
        key: thing
        for key, thing in (holdings.held | holdings.shared).items()
        if isinstance(thing, list | dict) or is_array(thing) or (is_dataclass(thing) and not isinstance(thing, type))
    }


class Sharing:
    """Whether a call reaches a container that a later call, which takes its result, reaches too."""

    def __init__(self, holdings: Holdings) -> None:
        self._reached = changeable_containers(holdings)
        self.is_shared = False

    def meet(self, taker: "Sharing") -> None:
        """The taker may get these containers in the result, and hand them on in its own."""
        self.is_shared |= not self._reached.keys().isdisjoint(taker._reached)
        taker._reached |= self._reached

    def __getstate__(self) -> dict[str, Any]:
        """Ids mean nothing in a lane's process."""
        return vars(self) | {"_reached": {}}
