"""`--method ilp`: the triangle ILP without its redundant rows, solved by HiGHS from the incumbent."""

import math
from typing import Any

import highspy
import numpy as np

from exactcp.models.triangle import count_reduced_rows, triangle_rows
from exactcp.presolve.components import joined
from heuristics.stop import Stop
from heuristics.tracker import Tracker
from instances.limits import check_memory
from instances.weights import Array, Weights

_BYTES_PER_ROW = 2500
_TRUSTED = 1e-7  # HiGHS's bound is taken to be right to this share of the trivial bound.
_LARGEST_COST = 1e6


def check_size(weights: Weights) -> None:
    alternative = "leave the method on auto, which creates only the rows that it needs"
    what = f"the triangle ILP on {weights.n:,} connected items"
    check_memory(_BYTES_PER_ROW * weights.n**2 / 2, what, alternative)
    check_memory(_BYTES_PER_ROW * count_reduced_rows(weights.dense()), what, alternative)


def _model(costs: Array, rows: Array) -> Any:
    highs, count = highspy.Highs(), len(costs)
    highs.setOptionValue("output_flag", False)
    highs.addVars(count, np.zeros(count), np.ones(count))
    columns = np.arange(count, dtype=np.int32)
    highs.changeColsCost(count, columns, -costs)
    highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    starts, entries = 3 * np.arange(len(rows), dtype=np.int32), np.tile([1.0, 1.0, -1.0], len(rows))
    highs.addRows(
        len(rows), np.full(len(rows), -highspy.kHighsInf), np.ones(len(rows)), rows.size, starts, rows.ravel(), entries
    )
    return highs


def solve_ilp(tracker: Tracker, stop: Stop, seed: int) -> None:
    """Close the tracker, unless the weights are finer than HiGHS's tolerances or the run is stopped."""
    matrix = tracker.weights.dense()
    n = len(matrix)
    first, second = np.triu_indices(n, 1)
    weights = matrix[first, second]
    unit = max(1.0, float(np.abs(weights).max()) / _LARGEST_COST)
    margin = 1e-5 + _TRUSTED * tracker.weights.positive_sum

    def report_bound(dual_bound: float) -> None:
        if math.isfinite(dual_bound):
            tracker.accept_bound(math.floor(margin - dual_bound * unit))

    def report_solution(values: Any) -> None:
        # Without the redundant rows x need not be transitive, but the components of its positive pairs do as well.
        chosen = (np.asarray(values) > 0.5) & (weights > 0)
        tracker.offer(joined(n, first[chosen], second[chosen]))

    def poll(event: Any) -> None:
        report_bound(event.data_out.mip_dual_bound)
        event.data_in.user_interrupt = bool(stop) or tracker.closed

    highs = _model(weights / unit, triangle_rows(n, matrix))
    if stop:
        return
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "random_seed": seed % 2**31, "time_limit": stop.remaining}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(lambda event: report_solution(event.data_out.mip_solution))
    start = (tracker.labels[first] == tracker.labels[second]).astype(np.float64)
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        report_solution(highs.getSolution().col_value)
    tracker.count(max(0, info.mip_node_count))
    if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        report_bound(info.mip_dual_bound)
    if status == highspy.HighsModelStatus.kTimeLimit:
        stop.request("time")
