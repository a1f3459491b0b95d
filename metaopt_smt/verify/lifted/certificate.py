"""Checking a certificate of the lifted bound, in whole numbers.

A certificate adds to the bilinear objective products that are never negative: a limit's slack, or a fact, times factors
such as `price` and `1 - price`. It also shifts terms in the prices alone from each block to the base, which changes
nothing, as a block's weights add up to 1. What is left is bounded term by term, with each block at its best corner. Any
numbers give a true bound, and an LP finds those that give a low one.

A certificate names a cover, and has a tree for each of its games. A fork splits a price's range, as in
`{"price": capacity, "at": value, "below": tree, "above": tree}`. A leaf is JSON, packed by zlib and Base64, with

    "scale":   the denominator of its other numbers
    "limits":  [multiplier, limit, *factors] for each product
    "blocks":  for each, "prices" (the variables that it holds), "shifts" ([multiplier, *variables]), and
               "corners" (for each, [multiplier, fact, *factors] for each product)
"""

import base64
import json
import zlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain

from metaopt_smt.domain.analysis import ALL_INPUTS, Bound, Json
from metaopt_smt.graph.exact import parse, show
from metaopt_smt.model.errors import CheckError
from metaopt_smt.verify.lifted.bilinear import Bilinear, Ranges, Term, range_of
from metaopt_smt.verify.lifted.game import Covers, Game
from metaopt_smt.verify.lifted.polynomials import Factors, Polynomial, add, ceiling, expanded, times

LIFTED = "the lifted LP"
_MOST_FACTORS = 4
_MOST_LEAF_BYTES = 10**8

Product = tuple[int, int, Factors]  # a multiplier, the number of a limit or a fact, and factors


def certificate_of(cover: int, trees: list[Json | str]) -> Json:
    return {"cover": [cover], "trees": trees}


def is_lifted(bound: Bound) -> bool:
    return bound.claimed_by == LIFTED or "trees" in (bound.certificate or {})


def check_lifted(covers: Covers, bound: Bound) -> None:
    if bound.certificate is None:
        raise CheckError(f"the bound from {LIFTED} has no certificate")
    (cover,) = bound.certificate["cover"]
    for game, tree in zip(covers[cover], bound.certificate["trees"], strict=True):
        for ranges, leaf in _leaves(game, tree):
            check_shown(bound, leaf_bound(Bilinear(game, ranges), leaf))


def check_shown(bound: Bound, shown: Fraction | int) -> None:
    if bound.scope != ALL_INPUTS:
        raise CheckError(f"a bound with a certificate holds for {ALL_INPUTS}, not for {bound.scope}")
    if bound.value < shown:
        raise CheckError(f"the file's bound is tighter than its certificate gives, by {show(shown - bound.value)}")


def packed(leaf: Json) -> str:
    return base64.b64encode(zlib.compress(json.dumps(leaf, separators=(",", ":")).encode())).decode()


def _unpacked(text: str) -> Json:
    try:
        leaf: Json = json.loads(zlib.decompressobj().decompress(base64.b64decode(text), _MOST_LEAF_BYTES))
    except (zlib.error, ValueError, RecursionError):
        raise CheckError("the bound's certificate is damaged") from None
    return leaf


def _leaves(game: Game, tree: Json | str) -> Iterator[tuple[Ranges, Json]]:
    waiting: list[tuple[Ranges, Json | str]] = [({}, tree)]
    for ranges, node in waiting:
        if isinstance(node, str):
            yield ranges, _unpacked(node)
            continue
        price, at = node["price"], parse(node["at"], "a price")
        if type(price) is not int or price not in range(len(game.capacities)):
            raise CheckError("the bound's certificate splits a price that there is not")
        low, high = range_of(game, ranges, price)
        if not low <= at <= high:
            raise CheckError("the bound's certificate splits a price outside its range")
        waiting += [({**ranges, price: (low, at)}, node["below"]), ({**ranges, price: (at, high)}, node["above"])]


def leaf_bound(form: Bilinear, leaf: Json) -> Fraction:
    scale = leaf["scale"]
    if type(scale) is not int or scale < 1:
        raise CheckError("the scale of the bound's certificate must be a whole number above 0")
    base: Polynomial = {}
    add(base, form.base, scale)
    charges: list[list[Product]] = [[] for _ in form.limits]
    for product in _products(leaf["limits"], len(form.limits), form.prices):
        multiplier, limit, factors = product
        add(base, expanded(factors), multiplier * form.limits[limit])
        charges[limit].append(product)
    total = 0
    for terms, block in zip(form.blocks(), leaf["blocks"], strict=True):
        shift = _shift(form, block["shifts"])
        add(base, shift, 1)
        rates = _Rates(charges, set(block["prices"]))
        corners = zip(terms, block["corners"], strict=True)
        total += max(_corner_bound(form, term, products, scale, shift, rates) for term, products in corners)
    return Fraction(total + ceiling(base), scale) * form.unit


class _Rates:
    """What a block pays for each unit that it uses of a limit.

    A use above 0 is left out of products with a price that the block does not hold. That only adds to their slack.
    """

    def __init__(self, charges: Sequence[Sequence[Product]], held: set[int]) -> None:
        self._charges, self._held, self._known = charges, held, dict[tuple[int, bool], Polynomial]()

    def of(self, limit: int, amount: int) -> Polynomial:
        if (rate := self._known.get((limit, amount < 0))) is None:
            rate = self._known[limit, amount < 0] = {}
            for multiplier, _, factors in self._charges[limit]:
                if amount < 0 or self._held.issuperset(map(abs, factors)):
                    add(rate, expanded(factors), multiplier)
        return rate


def _corner_bound(
    form: Bilinear, term: Term, products: Sequence[Sequence[int]], scale: int, shift: Polynomial, rates: _Rates
) -> int:
    total = {monomial: -coefficient for monomial, coefficient in shift.items()}
    add(total, term.value, scale)
    for limit, amount in term.uses.items():
        add(total, rates.of(limit, amount), -amount)
    for multiplier, fact, factors in _products(products, len(term.facts), form.prices + len(term.facts)):
        add(total, times(term.facts[fact], factors), multiplier)
    return ceiling(total)


def _check_whole(entries: Sequence[Sequence[int]]) -> None:
    if not set(map(type, chain.from_iterable(entries))) <= {int}:
        raise CheckError("the bound's certificate must hold whole numbers")


def _products(entries: Sequence[Sequence[int]], count: int, variables: int) -> Iterator[Product]:
    _check_whole(entries)
    for multiplier, number, *factors in entries:
        is_known = 0 <= number < count and all(0 < abs(factor) <= variables for factor in factors)
        if multiplier < 0 or not is_known or len(factors) > _MOST_FACTORS:
            raise CheckError(f"the bound's certificate may not use the product {[multiplier, number, *factors]}")
        yield multiplier, number, tuple(factors)


def _shift(form: Bilinear, entries: Sequence[Sequence[int]]) -> Polynomial:
    """It may not hold a rent, which differs from corner to corner."""
    _check_whole(entries)
    shift = {tuple(sorted(variables)): multiplier * form.grain for multiplier, *variables in entries}
    if not all(0 < variable <= form.prices for monomial in shift for variable in monomial):
        raise CheckError("the bound's certificate shifts a price that there is not")
    return shift
