"""A result in words: what was found, what is proved, and what is not."""

from fractions import Fraction

from metaopt_smt.domain.analysis import ALL_INPUTS, Json
from metaopt_smt.domain.result import Result, data_of
from metaopt_smt.graph.exact import Number, divide, parse, show


def counted(count: Number | Fraction, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}" if isinstance(count, int) else counted(int(count), noun)


def sides(problem: Json) -> tuple[str, str]:
    """The names of the heuristic and the benchmark."""
    if problem["domain"] == "te":
        return problem["heuristic"]["name"], problem["benchmark"]["name"]
    return problem.get("heuristic", "the heuristic"), problem.get("against", "the benchmark")


def total_capacity(problem: Json) -> Number | None:
    return (
        sum(parse(link[2], "a capacity") for link in problem["topology"]["links"])
        if problem["domain"] == "te"
        else None
    )


def figure(value: Number, capacity: Number | None) -> str:
    """An objective or a bound; for traffic also as a share of the total capacity."""
    if capacity is not None:
        return f"{show(value)} ({float(divide(100 * value, capacity)):.2f}%)"
    return f"{value} (~{float(value):.5g})" if "/" in show(value) else show(value)


def question(problem: Json) -> str:
    versus = " against ".join(sides(problem))
    if problem["domain"] == "te":
        network = problem["topology"]
        return (
            f"{versus} on {network['name']} ({counted(len(network['nodes']), 'node')}, "
            f"{counted(len(network['links']), 'link')})"
        )
    if problem["domain"] == "binpack":
        fit = f" that fit in {counted(problem['optimal_bins'], 'bin')}" if problem["optimal_bins"] else ""
        return (
            f"{versus}: up to {counted(problem['items'], 'item')}{fit}, {counted(problem['dims'], 'dimension')}, "
            f"capacity {problem['capacity']}"
        )
    if problem["domain"] == "packets":
        return f"{versus}: {counted(problem['packets'], 'packet')}, ranks 0 to {problem['max_rank']}"
    return (
        f"a model with {counted(len(problem['inputs']), 'input')} and {counted(len(problem['followers']), 'follower')}"
    )


def finding(result: Result) -> str:
    data = data_of(result)
    problem, objective = data["problem"], result.objective
    if objective is None:
        return "No input is allowed." if result.status == "infeasible" else "No input was found."
    if result.heuristic is None or result.benchmark is None:
        return f"Objective {figure(objective, None)}."
    (heuristic, benchmark), ours, theirs = sides(problem), show(result.heuristic), show(result.benchmark)
    if problem["domain"] == "te":
        size = figure(objective, total_capacity(problem)).replace("%)", "% of total capacity)")
        return (
            f"Gap {size}: {benchmark} carries {theirs} and {heuristic} {ours}, on "
            f"{counted(data['details']['demands'], 'demand')}."
        )
    if problem["domain"] == "binpack":
        other = f"the items fit in {theirs}" if benchmark == "optimal" else f"{benchmark} opens {theirs}"
        return f"Gap {show(objective)}: {heuristic} opens {counted(result.heuristic, 'bin')}, and {other}."
    if problem["domain"] == "packets":
        return (
            f"Gap {show(objective)} in {problem['metric'].replace('-', ' ')}: {heuristic} has {ours}, "
            f"and {benchmark} {theirs}."
        )
    return (
        f"{problem['goal']['kind'].capitalize()} {figure(objective, None)}: the heuristic gets {ours}, "
        f"and the benchmark {theirs}."
    )


def claims(result: Result) -> list[str]:
    """What is certain comes first."""
    data = data_of(result)
    problem, run, bound = data["problem"], data.get("run", {}), result.upper_bound
    capacity, lines = total_capacity(problem), []
    if result.status == "infeasible":
        return ["Proved: no input meets all the constraints with an optimal answer from every follower."]
    if result.input is not None:
        found = (
            ""
            if result.found_by == "evaluate" or not data["history"]
            else f" Found by {result.found_by} after {data['history'][-1]['seconds']:.1f} s."
        )
        lines.append(f"Checked in exact arithmetic.{found}")
    if original := data["original"]:
        proved = ", proved the worst" * (original["status"] == "optimal")
        lines.append(
            f"Simplified from an input with {figure(parse(original['objective'], 'the objective'), capacity)}{proved}."
        )
    passes = "goes below" if problem.get("goal", {}).get("sign") == -1 else "passes"
    if result.status == "optimal" and bound:
        lines.append(f"Proved by {bound.claimed_by}: no allowed input {passes} it.")
    elif run.get("stopped") != "evaluated":
        lines.append(
            "Not proved: " + ("a worse input may exist." if result.input is not None else "an allowed input may exist.")
        )
        # A floating-point bound can be the lowest, and an exact one is then worth a line as well.
        whole = [b for b in data.get("bounds", []) if b["scope"] == ALL_INPUTS] or data.get("bounds", [])[:1]
        for other in whole[:1] + [b for b in whole[1:] if b["exact"] and not whole[0]["exact"]][:1]:
            scope = "" if other["scope"] == ALL_INPUTS else f", but only for {other['scope']}"
            how = "exact" if other["exact"] else "in floating point, so no proof"
            limit = figure(parse(other["value"], "a bound"), capacity)
            lines.append(f"Bound from {other['claimed_by']}, {how}: no input {passes} {limit}{scope}.")
    if fresh := data.get("estimates", {}).get("fresh_samples"):
        mean, spread, low, high = (100 * fresh[key] / float(capacity or 100) for key in ("mean", "stdev", "min", "max"))
        tail = (
            f", chosen percentile {100 * fresh['percentile'] / float(capacity or 100):.2f}%"
            if "percentile" in fresh
            else ""
        )
        lines.append(
            f"Estimate on {fresh['samples']} fresh partitions, not certified: mean gap {mean:.2f}%, "
            f"standard deviation {spread:.2f}, range {low:.2f}% to {high:.2f}%{tail}."
        )
    if run.get("stopped") == "interrupted":
        lines.append("The search was interrupted.")
    return lines
