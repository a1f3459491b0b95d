"""Small random models in every form that the matrices take."""

from fractions import Fraction

import metaopt_smt as mo


def piecewise(rng, x):
    """A function of one input that is never negative."""
    cut = rng.choice((1, 2, Fraction(5, 2)))
    forms = [x, x, 2 * x, mo.where(x <= cut, x, 0), mo.where(x < cut, 1, x), mo.minimum([x, cut]), abs(x - cut)]
    return rng.choice([*forms, x // 2, x * (x >= cut), mo.where(x == 2, 3, x)])


def follower(rng, problem, name, inputs, earlier):
    """One that maximizes what it serves, or minimizes the negative of that."""
    level = problem.follower(name)
    ys = [level.variable(f"y{i}", rng.choice((0, 0, -1)), rng.choice((3, 6))) for i in range(len(inputs) + 1)]
    amounts = list(ys)
    for i, x in enumerate(inputs):
        kind = rng.randrange(8)
        if kind == 0:
            amounts[i] = level.variable(f"share{i}", 0, 1) * x
            continue
        level.require(ys[i] + (ys[-1] if kind == 1 else 0) <= piecewise(rng, x))
        if kind == 2:
            level.require(mo.force_to_zero_if_leq(x / 2 - ys[i], x, 2))
        elif kind == 3:
            level.require(ys[i] >= mo.where(x <= 1, x, 0))
        elif kind == 4:
            amounts[i] = mo.where(x > 2, ys[i], 0)
        elif kind == 5:
            level.require(ys[-1] <= 1 + mo.minimum([x, rng.choice(inputs)]))
    for _ in range(rng.randint(1, 2)):
        limit = rng.randint(3, 7) + rng.choice((0, 0, inputs[0] - piecewise(rng, inputs[-1]) / 2))
        row = mo.total(rng.randint(1, 3) * amount for amount in amounts) <= limit
        level.require(mo.implies(inputs[0] >= 1, row) if rng.random() < 0.15 else row)
    if rng.random() < 0.2:
        level.require(ys[-1] == level.variable("copy") / 2)
    if earlier and rng.random() < 0.25:
        level.require(ys[-1] <= 4 - rng.choice(earlier) / 10)
    gain = 30 + mo.total(rng.randint(1, 4) * amount for amount in amounts) + rng.choice((0, piecewise(rng, inputs[0])))
    gain += rng.choice((0, 0, 0, mo.minimum(ys[:2]), -abs(ys[0] - ys[-1]), -mo.maximum([ys[-1], inputs[0]])))
    if rng.random() < 0.7:
        level.maximize(gain)
        return level.value
    level.minimize(-gain)
    return -level.value


def some_inputs(rng, problem):
    return [
        problem.input(f"x{i}", rng.choice((0, 0, 1)), 4, integer=rng.random() < 0.3) for i in range(rng.randint(1, 3))
    ]


def limits_on(inputs):
    return [
        mo.total(inputs) <= 5,
        mo.total(inputs) > 2,
        mo.total(inputs) == 3,
        mo.total(x > 1 for x in inputs) <= 1,
        (inputs[0] <= 1) | (inputs[-1] >= 3),
        abs(inputs[0] - inputs[-1]) <= 1,
    ]


def random_model(rng):
    problem = mo.Problem()
    inputs = some_inputs(rng, problem)
    problem.require(rng.sample(limits_on(inputs), rng.choice((0, 0, 1))))
    values = []
    for name in "abc"[: rng.choice((2, 2, 3))]:
        values.append(follower(rng, problem, name, inputs, values))
    benchmark, *parts = rng.sample(values, len(values))
    if rng.random() < 0.15:
        problem.require(benchmark >= 32)
    heuristic = rng.choice((mo.total(parts) / len(parts), mo.maximum(parts), mo.minimum(parts)))
    rng.choice((problem.maximize_gap, problem.maximize_gap, problem.maximize_ratio))(
        heuristic, benchmark, better="higher"
    )
    return problem
