"""A small dense dual simplex for choosing among listed clusters: maximise weight . x with each row summing to 1.

There are at most a few hundred rows, so the basis inverse is kept whole, and a node of the search starts from a copy
of its parent's. Any duals under which no column is improving are a start: the basis is then one artificial column for
each row. Artificial and excluded columns are driven out of the basis and never enter.
Nothing rests on this arithmetic: bounds are recomputed from the duals in integers.
"""

from typing import NamedTuple

import numpy as np

from heuristics.jit import copy, float_helper, float_kernel, inlined, stopped
from instances.weights import Array

_FEASIBLE = 1e-7
_PIVOT = 1e-7


class Columns(NamedTuple):
    """Column j has a 1 in rows[starts[j]:starts[j + 1]]: first the vertices in bits[j], then cuts.

    `cost` is `weight` over `unit`, slightly raised to break ties. Single vertices and the cuts' slacks are columns too.
    """

    starts: Array
    rows: Array
    bits: Array
    weight: Array
    cost: Array
    unit: float


def subset(columns: Columns, kept: Array) -> Columns:
    """The given columns, which are in increasing order."""
    lengths, chosen = np.diff(columns.starts).astype(np.int64), np.zeros(len(columns.weight), bool)
    chosen[kept] = True
    starts = np.concatenate([[0], np.cumsum(lengths[kept])]).astype(np.uint64)
    rows = columns.rows[np.repeat(chosen, lengths)]
    return Columns(starts, rows, columns.bits[kept], columns.weight[kept], columns.cost[kept], columns.unit)


class Bases(NamedTuple):
    """A basis for each depth, and which columns are in play: at depth d, order[:filled[d]].

    `basic` is -1 for an artificial or excluded column. `slack` and `alpha` go by place in `order`.
    """

    inverse: Array
    basic: Array
    x: Array
    duals: Array
    filled: Array
    order: Array
    slack: Array
    alpha: Array
    norms: Array
    entering: Array
    work: Array


def new_bases(duals: Array, columns: int, depths: int) -> Bases:
    m = len(duals)
    inverse, all_duals, count = np.zeros((depths, m, m)), np.zeros((depths, m)), np.zeros(depths, np.int64)
    inverse[0], all_duals[0], count[0] = np.eye(m), duals, columns
    basic, x, order = np.full((depths, m), -1), np.ones((depths, m)), np.arange(columns, dtype=np.uint32)
    return Bases(
        inverse,
        basic,
        x,
        all_duals,
        count,
        order,
        np.zeros(columns),
        np.zeros(columns),
        np.zeros(m),
        np.zeros(m),
        np.zeros(1, np.int64),
    )


@inlined
def column_sum(columns: Columns, column: int, values: Array) -> float:
    total = values[0] * 0
    for place in range(columns.starts[column], columns.starts[column + 1]):
        total += values[columns.rows[place]]
    return total


@float_helper
def inherit(bases: Bases, depth: int) -> None:
    """Copy a depth's basis to the next."""
    for row in range(len(bases.norms)):
        copy(bases.inverse[depth + 1, row], bases.inverse[depth, row])
    copy(bases.basic[depth + 1], bases.basic[depth])
    copy(bases.x[depth + 1], bases.x[depth])
    copy(bases.duals[depth + 1], bases.duals[depth])


@inlined
def _square(row: Array) -> float:
    total = 0.0
    for index in range(len(row)):
        total += row[index] * row[index]
    return total


@inlined
def _subtract(target: Array, times: float, source: Array) -> None:
    for index in range(len(target)):
        target[index] -= times * source[index]


@float_helper
def _pivot(columns: Columns, bases: Bases, depth: int, leaving: int, column: int) -> None:
    inverse, x = bases.inverse[depth], bases.x[depth]
    for row in range(len(x)):
        bases.entering[row] = column_sum(columns, column, inverse[row])
    scale, own = 1 / bases.entering[leaving], inverse[leaving]
    for index in range(len(own)):
        own[index] *= scale
    x[leaving] *= scale
    bases.norms[leaving] *= scale * scale
    for row in range(len(x)):
        if row != leaving and abs(bases.entering[row]) > 1e-12:
            _subtract(inverse[row], bases.entering[row], own)
            x[row] -= bases.entering[row] * x[leaving]
            bases.norms[row] = _square(inverse[row])
    bases.basic[depth, leaving] = column


@float_kernel
def optimise(columns: Columns, bases: Bases, depth: int, floor: float, pivots: int, flag: Array) -> float:
    """Pivot until optimal, or the objective is below the floor, or the pivots are spent. Returns the objective."""
    inverse, basic, x, duals, count = (
        bases.inverse[depth],
        bases.basic[depth],
        bases.x[depth],
        bases.duals[depth],
        bases.filled[depth],
    )
    objective = 0.0
    for row in range(len(x)):
        bases.norms[row] = _square(inverse[row])
        objective += duals[row]
    for place in range(count):
        bases.slack[place] = max(column_sum(columns, bases.order[place], duals) - columns.cost[bases.order[place]], 0.0)
    for _ in range(pivots):
        leaving, steepest = -1, 0.0
        for row in range(len(x)):
            violation = abs(x[row]) if basic[row] < 0 else -x[row]
            if violation > _FEASIBLE and violation * violation > steepest * bases.norms[row]:
                leaving, steepest = row, violation * violation / bases.norms[row]
        if leaving < 0 or objective < floor or stopped(flag):
            break
        bases.work[0] += 12 * count + len(x) ** 2 // 3
        sign, direction = 1.0 if x[leaving] > 0 else -1.0, inverse[leaving]
        # No longer step is needed than takes the objective below the floor; that also covers an infeasible LP.
        step = longest = 1.01 * (objective - floor) / abs(x[leaving]) + 1e-9
        for place in range(count):
            alpha = sign * column_sum(columns, bases.order[place], direction)
            bases.alpha[place] = alpha
            if bases.slack[place] + 1e-9 < step * alpha:
                step = (bases.slack[place] + 1e-9) / alpha
        entering, largest = -1, _PIVOT
        for place in range(count if step < longest else 0):  # Harris's rule: the largest pivot among near ties.
            if (bases.slack[place] <= step * bases.alpha[place]) & (bases.alpha[place] > largest):
                entering, largest = place, bases.alpha[place]
        if entering >= 0:
            step = bases.slack[entering] / largest
        for place in range(count):
            bases.slack[place] = max(bases.slack[place] - step * bases.alpha[place], 0.0)
        _subtract(duals, sign * step, direction)
        objective -= step * abs(x[leaving])
        if entering < 0:
            break
        _pivot(columns, bases, depth, leaving, bases.order[entering])
    return objective
