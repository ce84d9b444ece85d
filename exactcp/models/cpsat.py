"""The triangle ILP and warm starts for OR-Tools' CP-SAT."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from exactcp.models.backend import Answer, Lazy, out_of_range
from exactcp.models.formulation import Formulation
from instances.extras import need
from instances.weights import Array

cp_model = need("ortools.sat.python.cp_model", "cpsat")


def _text(formulation: Formulation) -> Iterator[str]:
    """Protobuf's text form, which CP-SAT parses far faster than Python can add rows. Triangles are clauses."""
    for name, lower, upper in zip(
        formulation.variable_names(), formulation.lower.tolist(), formulation.upper.tolist(), strict=True
    ):
        yield f'variables{{name:"{name}" domain:[{lower},{upper}]}}'
    triangles = formulation.blocks[0][1]
    literals = formulation.variables[: 3 * triangles].reshape(-1, 3) * [-1, -1, 1] - [1, 1, 0]
    yield "constraints{bool_or{literals:[%d,%d,%d]}}" * triangles % tuple(literals.ravel().tolist())
    for row, name in enumerate(formulation.row_names()[triangles:] if len(formulation.blocks) > 1 else [], triangles):
        terms = slice(formulation.starts[row], formulation.starts[row + 1])
        variables, entries = formulation.variables[terms].tolist(), formulation.entries[terms].tolist()
        linear = f"vars:{variables} coeffs:{entries} domain:[{-(2**40)},{formulation.limits[row]}]"
        yield f'constraints{{name:"{name}" linear{{{linear}}}}}'


def build(formulation: Formulation, costs: Array, offset: float, *, minimise: bool) -> tuple[Any, Sequence[Any]]:
    """CP-SAT gets the integer weights, and a scaling factor that turns them into the costs."""
    model, weights = cp_model.CpModel(), formulation.weights
    model.proto.merge_text_format("\n".join(_text(formulation)))
    heaviest = np.argmax(np.abs(weights)) if weights.any() else None
    factor = (1.0 if minimise else -1.0) if heaviest is None else -float(costs[heaviest]) / float(weights[heaviest])
    terms = f"vars:{list(range(len(weights)))} coeffs:{(-weights).tolist()}"
    model.proto.merge_text_format(f"objective{{{terms} offset:{offset / factor!r} scaling_factor:{factor!r}}}")
    return model, Lazy(len(weights), model.get_bool_var_from_proto_index)


def load_start(model: Any, start: list[tuple[Any, int]], skip: int = 0) -> list[str]:
    """Linear and Boolean constraints are checked; other kinds are not."""
    model.clear_hints()
    given = {
        max(variable.index, ~variable.index): value if variable.index >= 0 else 1 - value for variable, value in start
    }
    model.proto.solution_hint.vars.extend(list(given))
    model.proto.solution_hint.values.extend(list(given.values()))
    variables, constraints = model.proto.variables, model.proto.constraints

    def bounds(index: int) -> tuple[int, int]:
        domain = list(variables[index].domain)
        return domain[0], domain[-1]

    def span(index: int) -> tuple[int, int]:
        low, high = (given[max(index, ~index)],) * 2 if max(index, ~index) in given else bounds(max(index, ~index))
        return (low, high) if index >= 0 else (1 - high, 1 - low)

    def breaks(row: Any) -> bool:
        if any(span(literal)[0] == 0 for literal in row.enforcement_literal):
            return False
        if row.has_linear():
            terms, domain = (
                [(entry, *span(index)) for index, entry in zip(row.linear.vars, row.linear.coeffs, strict=True)],
                list(row.linear.domain),
            )
            return all(out_of_range(terms, low, high) for low, high in zip(domain[::2], domain[1::2], strict=True))
        for kind, low, high in (
            ("bool_or", 1, np.inf),
            ("at_most_one", 0, 1),
            ("exactly_one", 1, 1),
            ("bool_and", None, np.inf),
        ):
            if getattr(row, f"has_{kind}")():
                terms = [(1, *span(literal)) for literal in getattr(row, kind).literals]
                return out_of_range(terms, len(terms) if low is None else low, high)
        return False

    broken = [
        f"the bounds of {variables[i].name or f'variable {i}'}"
        for i, v in given.items()
        if out_of_range([(1, v, v)], *bounds(i))
    ]
    return broken + [
        constraints[row].name or f"constraint {row}"
        for row in range(skip, len(constraints))
        if breaks(constraints[row])
    ]


def new_solver() -> Any:
    """Left alone, CP-SAT keeps clauses out of its LP unless it has many workers, and the triangles are the bound."""
    solver = cp_model.CpSolver()
    solver.parameters.merge_text_format('linearization_level:2 extra_subsolvers:"max_lp"')
    return solver


def solve(model: Any, time_limit: float | None, solver: Any) -> Any:
    solver = solver or new_solver()
    if time_limit is not None:
        solver.parameters.max_time_in_seconds = time_limit
    solver.solve(model)
    return solver


def answer(model: Any, variables: Sequence[Any], solved: Any) -> Answer:
    response = solved.response_proto
    if response.status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer("infeasible" if response.status == cp_model.INFEASIBLE else "stopped", None, None)
    values = np.array(list(response.solution)[: len(variables)])
    return Answer(
        "optimal" if response.status == cp_model.OPTIMAL else "stopped",
        values,
        response.best_objective_bound,
        response.num_branches,
    )
