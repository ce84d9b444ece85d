"""The triangle ILP and warm starts for PuLP 3 and 4.

The model always minimises, because CBC mishandles a start when it maximises.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from exactcp.models.backend import Answer, out_of_range
from exactcp.models.cbc import find_cbc
from exactcp.models.formulation import Formulation
from instances.extras import need
from instances.weights import Array

pulp = need("pulp", "pulp")


def build(formulation: Formulation, costs: Array, offset: float, *, minimise: bool) -> tuple[Any, Sequence[Any]]:
    model, sign = pulp.LpProblem("clique_partitioning", pulp.LpMinimize), 1 if minimise else -1
    new_variable = getattr(model, "add_variable", pulp.LpVariable)
    expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    ranges = zip(formulation.variable_names(), formulation.lower.tolist(), formulation.upper.tolist(), strict=True)
    variables = [new_variable(name, lower, upper, pulp.LpInteger) for name, lower, upper in ranges]
    model += expression(list(zip(variables, (sign * costs.astype(float)).tolist(), strict=True))) + sign * offset
    for name, (own, entries, limit) in zip(formulation.row_names(), formulation.rows(), strict=True):
        model += (
            expression([(variables[index], entry) for index, entry in zip(own, entries, strict=True)]) <= limit,
            name,
        )
    return model, variables


def load_start(model: Any, start: list[tuple[Any, int]], skip: int = 0) -> list[str]:
    given = {variable.name: value for variable, value in start}

    def bounds(variable: Any) -> tuple[float, float]:
        return (
            -math.inf if variable.lowBound is None else variable.lowBound,
            math.inf if variable.upBound is None else variable.upBound,
        )

    def span(variable: Any) -> tuple[float, float]:
        return (given[variable.name],) * 2 if variable.name in given else bounds(variable)

    broken = []
    for variable, value in start:
        variable.varValue = value
        if out_of_range([(1, value, value)], *bounds(variable)):
            broken.append(f"the bounds of {variable.name}")
    rows = list(model.constraints() if callable(model.constraints) else model.constraints.values())
    for number, row in enumerate(rows[skip:], skip + 1):
        low, high = -row.constant if row.sense >= 0 else -math.inf, -row.constant if row.sense <= 0 else math.inf
        if out_of_range(((entry, *span(variable)) for variable, entry in row.items()), low, high):
            broken.append(row.name or f"_C{number}")
    return broken


def solve(model: Any, time_limit: float | None, solver: Any) -> Any:
    return model.solve(solver or pulp.COIN_CMD(path=find_cbc(), msg=False, warmStart=True, timeLimit=time_limit))


def answer(model: Any, variables: Sequence[Any], solved: Any) -> Answer:
    if hasattr(solved, "has_solution"):
        status, has_solution = solved.status.name.lower(), solved.has_solution
    elif hasattr(model, "sol_status"):  # PuLP 3's `status` says optimal after a time-out too.
        has_solution = model.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        status = (
            "optimal"
            if model.sol_status == pulp.LpSolutionOptimal
            else pulp.LpStatus[model.status].lower().replace("optimal", "")
        )
    else:
        status, has_solution = "stopped", all(variable.varValue is not None for variable in variables)
    values = np.array([variable.varValue or 0 for variable in variables]) if has_solution else None
    reached = (
        sum(entry * (variable.varValue or 0) for variable, entry in model.objective.items()) + model.objective.constant
    )
    bound = reached if status == "optimal" else getattr(solved, "best_bound", None)
    return Answer(status if status in ("optimal", "infeasible") else "stopped", values, bound)
