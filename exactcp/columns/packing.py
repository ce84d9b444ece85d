"""Branch and bound over listed clusters, with same-or-apart branching on a pair (Ryan and Foster's rule).

Every row sums to 1, so for any duals y a solution is worth sum(y) plus the reduced values of its columns. The bound
is sum(y) plus all positive reduced values, and a column whose reduced value the bound cannot spare is dropped.
"""

from typing import Any, NamedTuple

import numpy as np

from exactcp.columns.simplex import Bases, Columns, column_sum, inherit, optimise
from heuristics.jit import bit, fill, helper, inlined, kernel, lowest_bit, stopped
from instances.weights import Array

FINISHED, PAUSED, SOLUTION, TOO_DEEP, BOUNDED = range(5)
DEPTH, NODES = range(2)
FIRST, SECOND, TRIED, BOUND = range(4)
UNSOLVED, RETRY, UNDECIDED = -1, -2, -3
_STRONG_CANDIDATES = 8
_STRONG_PIVOTS = 25
_RELIABLE = 2
_MOST_PIVOTS = 20


class Tree(NamedTuple):
    """frames[d] is the pair branched on at depth d, how many of its sides (together, apart) are begun, and the bound.

    drops[side, u, v] sums the falls of the objective, per unit of change, over trials[side, u, v] branchings.
    """

    frames: Array
    objective: Array
    rounded: Array
    reduced: Array
    excluded: Array
    share: Array
    drops: Array
    trials: Array
    labels: Array
    counters: Array


def new_tree(n: int, bases: Bases) -> Tree:
    depths, m = bases.duals.shape
    frames, columns = np.zeros((depths, 4), np.int64), len(bases.order)
    frames[0, TRIED] = UNSOLVED
    scratch = np.zeros(m, np.int64), np.zeros(columns, np.int64), np.zeros(columns, np.bool_), np.zeros((n, n))
    return Tree(
        frames,
        np.zeros(depths),
        *scratch,
        np.zeros((2, n, n)),
        np.zeros((2, n, n)),
        np.zeros(n, np.int64),
        np.zeros(2, np.int64),
    )


@inlined
def _holds(columns: Columns, column: int, vertex: int) -> Any:
    return columns.bits[column, vertex >> 6] & bit(vertex) != 0


@helper
def _drop_excluded(bases: Bases, tree: Tree, depth: int, count: int) -> None:
    """Move the marked columns among the first `count` out of play."""
    for row in range(bases.basic.shape[1]):
        if bases.basic[depth, row] >= 0 and tree.excluded[bases.basic[depth, row]]:
            bases.basic[depth, row] = -1
    kept = 0
    for place in range(count):
        column = bases.order[place]
        bases.order[place], bases.order[kept] = bases.order[kept], column
        kept += not tree.excluded[column]
        tree.excluded[column] = False
    bases.filled[depth] = kept


@kernel
def restrict(columns: Columns, bases: Bases, tree: Tree, depth: int, count: int, u: int, v: int, apart: bool) -> None:
    """Of the first `count` columns, leave in play at this depth those that keep the pair apart, or together."""
    for column in bases.order[:count]:
        has_u, has_v = _holds(columns, column, u), _holds(columns, column, v)
        tree.excluded[column] = has_u & has_v if apart else has_u != has_v
    _drop_excluded(bases, tree, depth, count)


@kernel
def bound_and_drop(columns: Columns, bases: Bases, tree: Tree, depth: int, needed: int) -> int:
    """The bound of this depth's duals, rounded to integers. Drops the columns that it rules out."""
    bound, largest = 0, 2.0**61 / len(tree.rounded)
    for row in range(len(tree.rounded)):
        dual = bases.duals[depth, row] * columns.unit
        tree.rounded[row] = np.int64(np.ceil(min(max(dual, -largest), largest))) if dual == dual else 0
        bound += tree.rounded[row]
    for place in range(bases.filled[depth]):
        column = bases.order[place]
        tree.reduced[place] = columns.weight[column] - column_sum(columns, column, tree.rounded)
        bound += max(tree.reduced[place], 0)
        if bound >= 2**62:
            return 2**62
    if bound >= needed:
        for place in range(bases.filled[depth]):
            tree.excluded[bases.order[place]] = tree.reduced[place] < needed - bound
        _drop_excluded(bases, tree, depth, bases.filled[depth])
    return bound


@helper
def _solve_side(
    columns: Columns,
    bases: Bases,
    tree: Tree,
    depth: int,
    u: int,
    v: int,
    side: int,
    floor: float,
    pivots: int,
    flag: Array,
) -> float:
    """Solve one side of a branching at the next depth, and return how far the objective fell."""
    inherit(bases, depth)
    restrict(columns, bases, tree, depth + 1, bases.filled[depth], u, v, side == 1)
    tree.objective[depth + 1] = optimise(columns, bases, depth + 1, floor, pivots, flag)
    return max(tree.objective[depth] - tree.objective[depth + 1], 0.0)


@helper
def _read_solution(columns: Columns, bases: Bases, tree: Tree, depth: int) -> None:
    """Fill `share` with how much of each pair the LP joins, and `labels` with its columns above one half."""
    n = len(tree.labels)
    for vertex in range(n):
        fill(tree.share[vertex], 0.0)
        tree.labels[vertex] = -1 - vertex
    for row in range(bases.basic.shape[1]):
        column, x = bases.basic[depth, row], bases.x[depth, row]
        if column >= 0 and x > 1e-6:
            own = columns.rows[columns.starts[column] : columns.starts[column + 1]]
            for i in range(len(own)):
                if own[i] < n:
                    tree.labels[own[i]] = column if x > 0.5 else tree.labels[own[i]]
                    for j in range(i):
                        tree.share[own[j], own[i]] += x


@helper
def _choose(columns: Columns, bases: Bases, tree: Tree, depth: int, floor: float, flag: Array) -> bool:
    """Pick a fractional pair by pseudo-costs, trying out those with too short a record. False if there is none."""
    n, frame, best = len(tree.labels), tree.frames[depth], -1.0
    room = max(tree.objective[depth] - floor, 1e-6)
    for _ in range(_STRONG_CANDIDATES):
        u, v, top = -1, -1, 0.0
        for a in range(n):
            for b in range(a + 1, n):
                share = tree.share[a, b]
                if 1e-4 < share < 1 - 1e-4:
                    # The diagonal holds the record of all pairs, which stands in for a missing one.
                    score = share * (1 - share)
                    for side in range(2):
                        usual = (tree.drops[side, 0, 0] + 1e-9) / (tree.trials[side, 0, 0] + 1)
                        score *= (tree.drops[side, a, b] + 0.5 * usual) / (tree.trials[side, a, b] + 0.5)
                    if score > top:
                        u, v, top = a, b, score
        if u < 0:
            break
        share, score = tree.share[u, v], 1.0
        tree.share[u, v] = 0.0
        for side in range(2):
            change = share if side else 1 - share
            if tree.trials[side, u, v] < _RELIABLE:
                fall = _solve_side(columns, bases, tree, depth, u, v, side, floor, _STRONG_PIVOTS, flag)
                for a, b in ((u, v), (0, 0)):
                    tree.drops[side, a, b] += fall / change
                    tree.trials[side, a, b] += 1
            else:
                fall = change * tree.drops[side, u, v] / tree.trials[side, u, v]
            score *= min(fall, room) + 1e-6 * room
        if score > best:
            best, frame[FIRST], frame[SECOND] = score, u, v
    return best >= 0


@helper
def _choose_any(columns: Columns, bases: Bases, tree: Tree, depth: int) -> bool:
    """Pick a pair that one column joins and another splits. If none does, `labels` gets the only partition left."""
    for vertex in range(len(tree.labels)):
        tree.labels[vertex] = -1 - vertex
    for column in bases.order[: bases.filled[depth]]:
        for vertex in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
            if vertex < len(tree.labels) and tree.labels[vertex] >= 0:
                for word in range(columns.bits.shape[1]):
                    differing = columns.bits[column, word] ^ columns.bits[tree.labels[vertex], word]
                    if differing:
                        tree.frames[depth, FIRST], tree.frames[depth, SECOND] = (
                            vertex,
                            64 * word + lowest_bit(differing),
                        )
                        return True
            elif vertex < len(tree.labels):
                tree.labels[vertex] = column
    return False


@kernel
def explore(
    columns: Columns, bases: Bases, tree: Tree, needed: int, margin: float, budget: int, recording: bool, flag: Array
) -> int:
    """Search on for solutions worth at least `needed`. With SOLUTION, `labels` is a partition to be offered.

    If `recording`, return BOUNDED each time that the duals in `rounded` have been used.
    """
    floor, pivots = needed / columns.unit - margin, _MOST_PIVOTS * len(tree.rounded)
    limit, depth = bases.work[0] + budget, tree.counters[DEPTH]
    while depth >= 0:
        tree.counters[DEPTH] = depth
        frame = tree.frames[depth]
        if bases.work[0] > limit or stopped(flag):
            return PAUSED
        if frame[TRIED] == 2 or frame[BOUND] < needed:
            depth -= 1
        elif frame[TRIED] == UNDECIDED:
            frame[TRIED] = 0
            _read_solution(columns, bases, tree, depth)
            if not _choose(columns, bases, tree, depth, floor, flag):
                frame[FIRST] = -1
                return SOLUTION
        elif frame[TRIED] < 0:
            if depth + 2 >= len(tree.frames):
                return TOO_DEEP
            retrying = frame[TRIED] == RETRY
            if depth == 0 or retrying:
                tree.objective[depth] = optimise(columns, bases, depth, floor - retrying, pivots, flag)
            bases.work[0] += 2000 + 30 * bases.filled[depth]
            frame[BOUND] = min(frame[BOUND], bound_and_drop(columns, bases, tree, depth, needed))
            # If the node stays open although the simplex went below the floor, it stopped too early.
            frame[TRIED] = RETRY if tree.objective[depth] < floor and not retrying else UNDECIDED
            if recording:
                return BOUNDED
        elif frame[FIRST] < 0:  # The LP's solution was whole, but round-off kept its bound from closing the node.
            if not _choose_any(columns, bases, tree, depth):
                frame[TRIED] = 2
                return SOLUTION
        else:
            _solve_side(columns, bases, tree, depth, frame[FIRST], frame[SECOND], frame[TRIED], floor, pivots, flag)
            frame[TRIED] += 1
            depth += 1
            tree.frames[depth, TRIED], tree.frames[depth, BOUND] = UNSOLVED, frame[BOUND]
            tree.counters[NODES] += 1
    return FINISHED
