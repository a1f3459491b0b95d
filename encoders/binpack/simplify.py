"""Shrinking a bin packing witness to few items with few, round sizes."""

from functools import partial

from metaopt_smt.domain.shrinking import Shrinker
from metaopt_smt.encoders.binpack.certificate import items_of, witness_of
from metaopt_smt.encoders.binpack.study import Study
from metaopt_smt.graph.exact import Number, absolute, divide, tidy
from metaopt_smt.optima.packing import Item, quick_packing


def simplify(study: Study, shrinker: Shrinker) -> None:
    items = items_of(shrinker.witness.input)
    packing = shrinker.witness.certificate["packing"]
    nothing = (0,) * study.dims

    def attempt(changes: dict[int, Item]) -> bool:
        """With the packing so far and, failing that, with a new one."""
        nonlocal packing
        changed = [changes.get(number, item) for number, item in enumerate(items)]
        for repack in (False, True) if study.needs_packing else (False,):
            tried = quick_packing(changed, study.capacity, 2000)[0] if repack else packing
            if shrinker.accepts(partial(witness_of, study, changed, tried)):
                items[:], packing = changed, tried
                return True
        return False

    def roughness(size: Number) -> tuple[int, int]:
        """Sizes that are simple shares of a bin come first, and then those that many items have."""
        share = divide(size, study.capacity).denominator
        return share, -sum(item.count(size) for item in items)

    for _ in shrinker.rounds():
        for contents in list(packing or ()):
            if any(any(items[number]) for number in contents):
                attempt(dict.fromkeys(contents, nothing))
        shrinker.in_halves(
            [n for n, item in enumerate(items) if any(item)], lambda some: attempt(dict.fromkeys(some, nothing))
        )
        for size in sorted({size for item in items for size in item}) if shrinker.is_open() else ():
            steps = [divide(study.capacity, parts) for parts in (2, 4, 10, 20, 100)]
            nearby = {tidy((size // step + up) * step) for step in steps for up in (0, 1)}
            nearby |= set(sorted({s for item in items for s in item}, key=lambda s: absolute(s - size))[:3])
            for new in sorted(
                (s for s in nearby if shrinker.is_open() and roughness(s) < roughness(size)), key=roughness
            ):
                if attempt(
                    {n: tuple(new if s == size else s for s in item) for n, item in enumerate(items) if any(item)}
                ):
                    break
