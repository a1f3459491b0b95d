"""An LP heuristic: two tenants each get half of two machines. How much less do they produce than if they shared?"""

import metaopt_smt as mo

HOURS = [8, 6]  # of each machine
NEEDS = [[1, 2], [3, 1]]  # hours of each machine for a unit of each tenant's product

problem = mo.Problem()
orders = problem.input("order", 0, 4, size=2)


def production(name, reserved):
    plan = problem.follower(name)
    made = [plan.variable(f"made[{tenant}]", 0, order) for tenant, order in enumerate(orders)]
    for machine, hours in enumerate(HOURS):
        used = [need[machine] * units for need, units in zip(NEEDS, made, strict=True)]
        plan.require([part <= hours / 2 for part in used] if reserved else sum(used) <= hours)
    plan.maximize(sum(made))
    return plan.value


problem.maximize_gap(heuristic=production("reserved", True), benchmark=production("shared", False), better="higher")
