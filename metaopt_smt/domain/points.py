"""The points of a sweep."""

from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, non_negative

# The value of each varied option.
Point = dict[str, str]


def spelled(point: Point) -> str:
    return " ".join(f"{name.replace('_', '-')}={value}" for name, value in point.items())


def magnitude(value: str) -> Number | None:
    """The number in `5` or `5%`."""
    try:
        return non_negative(value.removesuffix("%"), "a value")
    except InputError:
        return None


def are_comparable(values: list[str]) -> bool:
    """Whether all are numbers, or all are percentages."""
    return None not in map(magnitude, values) and len({value.endswith("%") for value in values}) == 1
