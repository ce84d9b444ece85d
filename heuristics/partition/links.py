"""A partition of dense weights with its link table, and the moves and descent that the heuristics share."""

from typing import Any, NamedTuple

import numpy as np

from heuristics.jit import copy, fill, helper, inlined, kernel
from instances.weights import Array, Weights, narrowest, row_blocks

CLUSTERS, VALUE = range(2)


class Partition(NamedTuple):
    """link[c, v] is the total weight between v and cluster c, so a move is two contiguous vector updates.

    Clusters fill the first rows without gaps, and the rows after them are zero: the next one is the empty cluster.
    `name` gives each row an identity that survives being moved to fill a gap.
    """

    weight: Array
    link: Array
    label: Array
    size: Array
    name: Array
    totals: Array


def narrow_matrix(weights: Weights) -> Array:
    """The weights in the narrowest type in which no link, and no difference of two links, can overflow."""
    matrix = weights.matrix if hasattr(weights, "matrix") else weights.dense()
    # Two clusters are disjoint, so the difference of their links is at most the row's absolute sum.
    sums = (np.abs(matrix[rows], dtype=np.float64).sum(axis=1).max() for rows in row_blocks(len(matrix)))
    return np.ascontiguousarray(matrix, narrowest(max(sums, default=0) + 1, np.int16))


def new_partition(matrix: Array) -> Partition:
    """An empty state, to be filled by `assign`. Rows of the table take memory only once they are used."""
    n = len(matrix)
    link = np.zeros((n + 1, n), matrix.dtype)
    names = np.arange(n + 1, dtype=np.int32)
    return Partition(matrix, link, np.zeros(n, np.int32), np.zeros(n + 1, np.int32), names, np.zeros(2, np.int64))


@kernel
def assign(state: Partition, labels: Array) -> None:
    """Take the partition with these labels, which are from 0 to n - 1."""
    n = len(labels)
    for cluster in range(state.totals[CLUSTERS]):
        fill(state.link[cluster], 0)
    row_of = state.name
    fill(row_of, -1)
    fill(state.size, 0)
    clusters, value = 0, 0
    for vertex in range(n):
        if row_of[labels[vertex]] < 0:
            row_of[labels[vertex]] = clusters
            clusters += 1
        cluster = row_of[labels[vertex]]
        state.label[vertex] = cluster
        state.size[cluster] += 1
        link, weight = state.link[cluster], state.weight[vertex]
        value += link[vertex]
        for other in range(n):
            link[other] += weight[other]
    for cluster in range(n + 1):
        state.name[cluster] = cluster
    state.totals[CLUSTERS], state.totals[VALUE] = clusters, value


@helper
def close_gap(state: Partition, empty: int) -> None:
    """Move the last cluster into the row of one that has become empty."""
    last = state.totals[CLUSTERS] - 1
    state.totals[CLUSTERS] = last
    if empty != last:
        copy(state.link[empty], state.link[last])
        fill(state.link[last], 0)
        state.size[empty], state.size[last] = state.size[last], 0
        state.name[empty], state.name[last] = state.name[last], state.name[empty]
        for vertex in range(len(state.label)):
            state.label[vertex] = empty if state.label[vertex] == last else state.label[vertex]


@inlined
def move(state: Partition, vertex: int, target: int) -> None:
    source = state.label[vertex]
    weight, leaving, joining = state.weight[vertex], state.link[source], state.link[target]
    state.totals[VALUE] += joining[vertex] - leaving[vertex]
    for other in range(len(weight)):
        leaving[other] -= weight[other]
        joining[other] += weight[other]
    state.label[vertex] = target
    state.size[target] += 1
    state.size[source] -= 1
    if target == state.totals[CLUSTERS]:
        state.totals[CLUSTERS] += 1
    if state.size[source] == 0:
        close_gap(state, source)


@inlined
def candidates(state: Partition, vertex: int) -> Any:
    """How many rows a vertex may move to: all clusters, and the empty one unless it is alone already."""
    return state.totals[CLUSTERS] + (state.size[state.label[vertex]] > 1)


@kernel
def descend(state: Partition) -> None:
    """Move each vertex to its best cluster until no move gains."""
    improved = True
    while improved:
        improved = False
        for vertex in range(len(state.label)):
            best = state.label[vertex]
            for cluster in range(candidates(state, vertex)):
                if state.link[cluster, vertex] > state.link[best, vertex]:
                    best = cluster
            if best != state.label[vertex]:
                move(state, vertex, best)
                improved = True
