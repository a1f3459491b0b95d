"""How large an LP the lifted bound may build. Its memory and its time both go by the entries of its matrix."""

from dataclasses import dataclass

from metaopt_smt.model.errors import UnsupportedError

_MOST_BYTES = 1.5e9
# Measured on Uninett, with the game and the solver's copies.
_BYTES_PER_ENTRY = 160
# To build the LP and take enough steps for a bound that is of use.
_SECONDS_PER_ENTRY = 4e-6


class NoRoomError(UnsupportedError):
    pass


@dataclass(frozen=True)
class Room:
    seconds: float

    @property
    def entries(self) -> float:
        return min(_MOST_BYTES / _BYTES_PER_ENTRY, self.seconds / _SECONDS_PER_ENTRY)

    def check(self, entries: float) -> None:
        if (size := entries * _BYTES_PER_ENTRY) > _MOST_BYTES:
            raise NoRoomError(f"it would take about {size / 1e9:,.1f} GB, and may take {_MOST_BYTES / 1e9:g}")
        if entries > self.entries:
            raise NoRoomError(f"it needs about {max(1, round(entries * _SECONDS_PER_ENTRY))} s, and less time was left")
