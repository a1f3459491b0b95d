"""The corners of a model's blocks. Saved certificates depend on their order, and on that of their options.

Within a regime, an input and the leader's variables for it lie in a small polytope, whose vertices are the corners. At
each, an opposed follower starts from the answer that loads every capacity least, and its other vertices are its
options. Whatever it mixes from those is a true answer, so it earns no more in the game than in the model.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import cast

from metaopt_smt.encoders.custom.lifted.parts import Block, Parts, Share, Weights, lifted_obstacle, sum_of
from metaopt_smt.encoders.custom.lifted.vertices import Inequality, vertices
from metaopt_smt.encoders.custom.linear.reading import Reading
from metaopt_smt.encoders.custom.linear.spans import closed, for_each_input
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.evaluate import Values
from metaopt_smt.graph.exact import Number, tidy
from metaopt_smt.graph.expr import Expr
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.spec import Spec
from metaopt_smt.verify.lifted.game import Amounts, Choice, Corner, Game, Option

Regime = tuple[Values, Values]  # the nodes that read an input, at each end
Answers = list[tuple[Number, Values]]  # how far along the regime each is, and the variables there

_MOST_PARTNERS = 3


@in_bulk()
def game_of(spec: Spec, reading: Reading) -> Game:
    """Raises UnsupportedError, which names the cause."""
    if obstacle := lifted_obstacle(spec, reading):
        raise UnsupportedError(obstacle)
    assert reading.programs is not None
    parts = Parts(spec, reading.programs)
    regimes = {
        nodes[0]: [(dict(zip(nodes, low, strict=True)), dict(zip(nodes, high, strict=True))) for low, high in ends]
        for nodes, ends in for_each_input(spec.inputs, parts.pieces, parts.conditions, closed)
    }
    blocks = []
    for owner, block in parts.blocks.items():
        try:
            blocks.append([corner for regime in regimes.get(owner, [({}, {})]) for corner in _corners(block, regime)])
        except UnsupportedError as error:
            raise UnsupportedError(f"of the variables that belong to `{owner}`, {error}") from None
        if not blocks[-1]:
            raise UnsupportedError(f"it finds no allowed value of `{owner}`")
    return Game(blocks, parts.limits, parts.capacities, _partners(parts), parts.constant)


def _total(weights: Weights, values: Values) -> Number:
    return tidy(sum(weight * value for node, weight in weights.items() if (value := values[node])))


def _totals(sums: Mapping[int, Weights], values: Values) -> dict[int, Number]:
    return {number: total for number, weights in sums.items() if (total := _total(weights, values))}


def _mixed(ends: Regime, along: Number) -> Values:
    if along in (0, 1):
        return ends[int(along)]
    return {node: tidy(low + along * (ends[1][node] - low)) for node, low in ends[0].items()}


def _plus(left: Amounts, right: Amounts, sign: int = 1) -> dict[int, Number]:
    return {key: total for key in {**left, **right} if (total := left.get(key, 0) + sign * right.get(key, 0))}


def _answers(share: Share, regime: Regime) -> Answers:
    """The vertices of its own rows. The first coordinate is the way along the regime."""
    lows = cast(Values, {y: y.low for y in share.variables})
    inequalities: list[Inequality] = [((1, *(0 for _ in lows)), int(regime[0] != regime[1]))]
    for row in share.rows:
        if regime[0][row.active] if isinstance(row.active, Expr) else row.active:
            (weights, constant), terms = sum_of(row.rhs), cast(Weights, row.terms)
            start, end = (constant + _total(weights, values) - _total(terms, lows) for values in regime)
            coefficients = (start - end, *(terms.get(y, 0) for y in lows))
            inequalities.append((coefficients, start))
            if row.equality:
                inequalities.append((tuple(-a for a in coefficients), -start))
    return [
        (along, {y: low + above for (y, low), above in zip(lows.items(), point, strict=True)})
        for along, *point in vertices(tuple(inequalities), len(lows) + 1)
    ]


def _answers_at(share: Share, values: Values) -> list[Values]:
    return [answer for _, answer in _answers(share, (values, values))]


def _idle_answers(share: Share, regime: Regime) -> Regime | None:
    """At each end, the best answer that loads every capacity least. None if the regime has no answer at all."""
    if not (every := _answers(share, regime)):
        return None
    ends = []
    for values in regime:
        if not (answers := _answers_at(share, values)):
            raise UnsupportedError("a follower has an answer for only some values of a regime")
        ends.append(min(answers, key=lambda a: (sum(_totals(share.loads, a).values()), -_total(share.gain, a))))
    idle = ends[0], ends[1]
    for along, answer in every:
        excess = _plus(_totals(share.loads, answer), _totals(share.loads, _mixed(idle, along)), -1)
        if min(excess.values(), default=0) < 0:
            raise UnsupportedError("an opposed follower has no answer that loads all its shared constraints least")
    return idle


def _corners(block: Block, regime: Regime) -> Iterator[Corner]:
    followers = [(share, _idle_answers(share, regime)) for share in block.followers.values()]
    if any(idle is None for _, idle in followers):
        return

    @cache
    def response(along: Number) -> Corner:
        """The opposed followers' side of a corner."""
        values = _mixed(regime, along)
        gain: Number = 0
        takes, choices = _totals(block.takes, values), list[Choice]()
        for share, ends in followers:
            idle = _mixed(cast(Regime, ends), along)
            earned, loads = _total(share.gain, idle), _totals(share.loads, idle)
            gain, takes = gain - earned, _plus(takes, loads)
            better = (answer for answer in _answers_at(share, values) if _total(share.gain, answer) > earned)
            options = [
                Option(_total(share.gain, a) - earned, _plus(_totals(share.loads, a), loads, -1)) for a in better
            ]
            choices += [options] if options else []
        return Corner(gain, {}, takes, choices)

    for along, answer in _answers(block.leader, regime):
        values, opposed = _mixed(regime, along) | answer, response(along)
        gain = opposed.gain + _total(block.leader.gain, values)
        yield opposed._replace(gain=gain, uses=_totals(block.leader.loads, values))


def _partners(parts: Parts) -> list[list[int]]:
    """A capacity probably stands for the limit that the same blocks load, or else for one that a few more load."""
    on_limit, on_capacity = ([set[Expr]() for _ in bounds] for bounds in (parts.limits, parts.capacities))
    for owner, block in parts.blocks.items():
        for limit in block.leader.loads:
            on_limit[limit].add(owner)
        for capacity in {*block.takes, *(number for share in block.followers.values() for number in share.loads)}:
            on_capacity[capacity].add(owner)
    partners: list[list[int]] = [[] for _ in on_limit]
    for capacity, owners in enumerate(on_capacity):
        around = sorted((len(others), limit) for limit, others in enumerate(on_limit) if owners and owners <= others)
        same = [limit for size, limit in around if size == len(owners)]
        for limit in same or [limit for _, limit in around[:_MOST_PARTNERS]]:
            partners[limit].append(capacity)
    return partners
