"""Selective rewriting: merge the followers that need no rewrite, and rewrite the rest."""

from dataclasses import replace

from metaopt_smt.functions.hazards import lenient
from metaopt_smt.graph.expr import Expr, Op, Sort, Term
from metaopt_smt.graph.helpers import any_of
from metaopt_smt.graph.walk import conjuncts, linear_form, reachable, substitute, variables
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.model.program import Program, Row, standard_form
from metaopt_smt.model.roles import Role, roles
from metaopt_smt.model.spec import FollowerSpec, Spec
from metaopt_smt.rewrite.duality import Dual, dualize
from metaopt_smt.rewrite.load_cuts import load_cuts
from metaopt_smt.rewrite.quantize import default_levels, quantize
from metaopt_smt.rewrite.single import SingleLevel, size_of

_QUANTIZED = ("qpd", "quantized-dual")


def rewrite(spec: Spec, name: str, is_safe: bool = False) -> SingleLevel:
    """`name` is kkt, primal-dual or qpd, or else dual or quantized-dual, which leave out an opposed follower's primal.

    `is_safe` says that it is proved that no input meets a hazard, so constraints need not allow for one.
    """
    goal, graph, role_of = spec.stated_goal, spec.graph, roles(spec)
    constraints: list[Term] = [*spec.constraints, *spec.cuts]
    values: dict[Expr, Term] = {}
    prices: dict[str, list[Expr]] = {}
    multiplied: list[Term] = []
    notes = []
    kept = list(spec.inputs)
    for follower in spec.followers:
        role = role_of[follower.name]
        if role.merges:
            constraints += [*follower.constraints, *load_cuts(follower)]
            kept += follower.variables
            notes.append(f"{follower.name}: {role.value}, merged as it is")
            continue
        dual = dualize(graph, follower.name, standard_form(follower))
        form = _form(name, role, dual.program)
        constraints += _conditions(follower, dual, form)
        prices[follower.name] = dual.prices
        if form == "dual":
            assert follower.value is not None
            values[follower.value] = follower.sign * dual.objective()
        else:
            kept += follower.variables
        if form != "KKT":
            multiplied += [*dual.program.cost.values(), *(t for row in dual.program.rows for t in _data(row))]
        quantized = "quantized " if name in _QUANTIZED and form != "KKT" else ""
        notes.append(f"{follower.name}: {role.value}, rewritten by {quantized}{form}")
    hazards = [condition for condition, _ in spec.hazards]
    if goal.denominator is not None:
        hazards.append(goal.denominator <= 0)
    stated = conjuncts(graph.condition(c) for c in constraints)
    model = SingleLevel(
        stated if is_safe else lenient(spec, stated),
        goal.numerator,
        goal.denominator,
        graph.node(any_of(hazards)) if hazards else None,
        readings={variable: variable for variable in kept},
        prices=prices,
        inputs=frozenset([*spec.inputs, *spec.stand_ins()]),
    ).substituted(values)
    if name in _QUANTIZED and multiplied:
        model = _quantized(spec, model, [term for term in multiplied if isinstance(term, Expr)])
    before = [*spec.constraints, *(c for follower in spec.followers for c in follower.constraints)]
    notes.append(f"before: {size_of(before, *goal.roots())}")
    notes.append(f"after: {size_of(model.constraints, model.objective)}")
    return replace(model, notes=notes)


def _data(row: Row) -> list[Term]:
    return [row.rhs, *row.terms.values()]


def _form(name: str, role: Role, program: Program) -> str:
    if name == "kkt" or program.quadratic:
        return "KKT"
    return "dual" if name in ("dual", "quantized-dual") and role is Role.OPPOSED else "primal-dual"


def _conditions(follower: FollowerSpec, dual: Dual, form: str) -> list[Term]:
    assert follower.value is not None
    if form == "KKT":
        return [*follower.constraints, *dual.feasibility(), *dual.slackness()]
    if form == "primal-dual":
        # Weak duality supplies the other half of the equality.
        return [*follower.constraints, *dual.feasibility(), follower.sign * follower.value.args[0] >= dual.objective()]
    if dual.packing:
        return [*dual.program.preconditions, *(row.rhs >= 0 for row in dual.program.rows), *dual.feasibility()]
    return [*follower.constraints, *dual.feasibility()]


def _quantized(spec: Spec, model: SingleLevel, multiplied: list[Expr]) -> SingleLevel:
    inputs, nodes = set(spec.inputs), reachable(model.roots())
    levels = {}
    for x in variables(multiplied):
        if x.sort is not Sort.BOOL:
            if x not in inputs:
                raise UnsupportedError(f"QPD quantizes only inputs, and `{x}` is none; use --rewrite kkt")
            levels[x] = spec.levels.get(x) or default_levels(x, nodes)
    table = quantize(model.roots(), levels)
    model = model.substituted(table.replacements)
    model = model.substituted(_expanded_products(model.roots()))
    scope = None if table.lossless else f"inputs quantized to {max(map(len, levels.values()))} levels"
    return replace(model, constraints=conjuncts([*model.constraints, *table.constraints]), scope=scope)


def _expanded_products(roots: list[Expr]) -> dict[Expr, Term]:
    """Multiply out each product of which one factor is a sum of binaries."""
    expanded: dict[Expr, Term] = {}
    for node in reachable(roots):
        if node.op is Op.MUL:
            factors = substitute(node.args, expanded)
            for table, other in (factors, factors[::-1]):
                weights, constant = linear_form(table)
                if all(atom.sort is Sort.BOOL for atom in weights):
                    expanded[node] = node.graph.linear(
                        [(constant, other), *((w, b * other) for b, w in weights.items())]
                    )
                    break
    return expanded
