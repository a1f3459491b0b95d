"""The vertices of a small polytope, in exact arithmetic, by the double description method."""

from collections.abc import Sequence
from functools import lru_cache

from metaopt_smt.graph.exact import Number, common_step, divide
from metaopt_smt.model.errors import UnsupportedError

Point = tuple[Number, ...]
Inequality = tuple[Point, Number]  # the coefficients, and the most that their sum may be

_MOST_VERTICES = 150


@lru_cache(1024)
def vertices(inequalities: Sequence[Inequality], size: int) -> list[Point]:
    """In order, of the points that meet the inequalities and have no negative coordinate.

    The polytope is the cut through a cone at which one more coordinate is 1. Each inequality in turn cuts that cone.
    """
    axes = range(size + 1)
    # Each ray, with the numbers of the inequalities that it meets exactly. Those of the signs come first.
    rays: dict[Point, set[int]] = {tuple(int(axis == own) for axis in axes): set(axes) - {own} for own in axes}
    for number, (coefficients, most) in enumerate(inequalities, size + 1):
        excess = {ray: sum(a * x for a, x in zip((*coefficients, -most), ray, strict=True)) for ray in rays}
        kept = {ray: tight if excess[ray] else tight | {number} for ray, tight in rays.items() if excess[ray] <= 0}
        for outer in (ray for ray in rays if excess[ray] > 0):
            for inner in (ray for ray in rays if excess[ray] < 0):
                shared = rays[outer] & rays[inner]
                if len(shared) >= size - 1 and sum(shared <= tight for tight in rays.values()) == 2:
                    between = [excess[outer] * i - excess[inner] * o for i, o in zip(inner, outer, strict=True)]
                    step = common_step(between)
                    kept[tuple(x // step for x in between)] = shared | {number}
        if len(rays := kept) > _MOST_VERTICES:
            raise UnsupportedError(f"they have more than {_MOST_VERTICES} extreme values")
    points = sorted(tuple(divide(x, ray[-1]) for x in ray[:-1]) for ray in rays if ray[-1])
    if points and len(points) < len(rays):
        raise UnsupportedError("their own constraints do not bound them")
    return points
