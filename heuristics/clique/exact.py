"""The fast exact search, for weighted and unweighted graphs of any size.

In degeneracy order every clique has a last vertex, whose earlier neighbours are few. Each such neighbourhood is a
separate small problem on bitsets, which threads take in turn, and most of a sparse graph's are dismissed by their size.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics import simd
from heuristics.clique import bitsets as sets
from heuristics.clique.ordering import colour_bounds, degeneracy_order, reordered
from heuristics.clique.pruning import Colours, new_colours, unabsorbed, unabsorbed_weighted
from heuristics.jit import helper, kernel, stopped, take_ticket
from heuristics.stop import Stop
from heuristics.tracker import CliqueTracker
from instances.weights import Array

_FINISHED, _PAUSED, _FOUND = range(3)
_ROOT, _DEPTH, _NODES, _WORK = range(4)
_SLICE_WORK = 20_000_000
_WORTH_SORTING = 40


class _Graph(NamedTuple):
    """The earlier neighbours of v are neighbours[starts[v]:middles[v]]."""

    starts: Array
    middles: Array
    neighbours: Array
    weight: Array
    unweighted: bool
    ticket: Array


class _Local(NamedTuple):
    """One neighbourhood. Its vertex k is vertices[k], and `number` maps back, with -1 outside it.

    At depth d the clique is the root and chosen[:d]. It may grow by `branches[d]` and, after one of them, `rest[d]`.
    """

    vertices: Array
    number: Array
    degree: Array
    weight: Array
    rows: Array
    rest: Array
    branches: Array
    chosen: Array
    value: Array
    counters: Array


@helper
def _connect(graph: _Graph, local: _Local, size: int) -> None:
    for k in range(size):
        local.number[local.vertices[k]], local.degree[k], local.weight[k] = k, 0, graph.weight[local.vertices[k]]
        sets.clear(local.rows[k])
    for k in range(size):
        vertex = local.vertices[k]
        local.counters[_WORK] += 3 * (graph.middles[vertex] - graph.starts[vertex])
        for neighbour in graph.neighbours[graph.starts[vertex] : graph.middles[vertex]]:
            other = local.number[neighbour]
            if other >= 0:
                sets.insert(local.rows[k], other)
                sets.insert(local.rows[other], k)
                local.degree[k] += 1
                local.degree[other] += 1
    for k in range(size):
        local.number[local.vertices[k]] = -1


@helper
def _sort(local: _Local, size: int) -> None:
    """Put the neighbourhood in its own degeneracy order."""
    for place in range(size - 1, -1, -1):
        least = size - 1
        for k in range(size - 1, -1, -1):
            least = k if local.degree[k] < local.degree[least] else least
        local.chosen[place], local.degree[least] = local.vertices[least], 2**40
        for k in range(size):
            local.degree[k] -= sets.holds(local.rows[least], k)
    for k in range(size):
        local.vertices[k] = local.chosen[k]


@helper
def _enter(graph: _Graph, local: _Local, root: int, needed: int) -> bool:
    """Set up a root's neighbourhood. False if it is too light to matter."""
    size, total = graph.middles[root] - graph.starts[root], graph.weight[root]
    for k in range(size):
        local.vertices[k] = graph.neighbours[graph.starts[root] + k]
        total += graph.weight[local.vertices[k]]
    local.counters[_WORK] += 50
    if total < needed:
        return False
    _connect(graph, local, size)
    if size >= _WORTH_SORTING and graph.unweighted:
        _sort(local, size)
        _connect(graph, local, size)
    local.value[0] = graph.weight[root]
    sets.clear(local.rest[0])
    for k in range(size):
        sets.insert(local.rest[0], k)
    return True


@kernel
def _explore(graph: _Graph, local: _Local, colours: Colours, needed: int, flag: Array) -> int:
    """Search on for a clique of the needed weight, for one slice of work. Depth -1 is between two roots."""
    counters, limit = local.counters, local.counters[_WORK] + _SLICE_WORK
    depth = counters[_DEPTH]
    while counters[_WORK] < limit and not stopped(flag):
        if depth < 0:
            counters[_ROOT] = len(graph.weight) - 1 - take_ticket(graph.ticket)
            if counters[_ROOT] < 0:
                return _FINISHED
            if not _enter(graph, local, counters[_ROOT], needed):
                continue
        else:
            vertex = sets.first_common(local.branches[depth], local.branches[depth])
            if vertex < 0:
                counters[_DEPTH] = depth = depth - 1
                continue
            sets.remove(local.branches[depth], vertex)
            sets.intersect(local.rest[depth + 1], local.rest[depth], local.rows[vertex])
            sets.insert(local.rest[depth], vertex)
            local.chosen[depth], local.value[depth + 1] = vertex, local.value[depth] + local.weight[vertex]
        counters[_DEPTH] = depth = depth + 1
        rest, branches, room = local.rest[depth], local.branches[depth], needed - 1 - local.value[depth]
        if graph.unweighted:
            unabsorbed(local.rows, colours, rest, room, branches)
        else:
            unabsorbed_weighted(local.rows, local.weight, colours, rest, room, branches)
        counters[_NODES] += 1
        counters[_WORK] += 100 + 30 * sets.count_common(rest, rest)
        sets.subtract(rest, rest, branches)
        if room < 0 and sets.first_common(branches, branches) < 0:
            return _FOUND
    return _PAUSED


class ExactSearch:
    """Each thread runs one `work`. No clique lighter than `least` is sought."""

    def __init__(self, tracker: CliqueTracker, stop: Stop, least: int = 0) -> None:
        self.tracker, self.stop, self.least = tracker, stop, least
        self.order = degeneracy_order(tracker.graph)
        graph = reordered(tracker.graph, self.order)
        tails = np.repeat(np.arange(graph.n, dtype=np.int32), np.diff(graph.starts))
        earlier = np.bincount(tails[graph.neighbours < tails], minlength=graph.n)
        self.graph = _Graph(
            graph.starts,
            graph.starts[:-1] + earlier,
            graph.neighbours,
            graph.weight,
            graph.unweighted,
            np.zeros(1, np.int64),
        )
        self.bounds = colour_bounds(graph, np.arange(graph.n))[1]
        self.size = int(earlier.max())
        self.locals: list[_Local] = []
        tracker.accept_bound(int(self.bounds[-1]))

    @property
    def roots_done(self) -> int:
        return max(0, int(self.graph.ticket[0]) - len(self.locals))

    def works(self, threads: int) -> list[Iterator[float]]:
        size, n = self.size, len(self.order)
        for _ in range(threads):
            vertices, degree, weight, chosen, value = np.zeros((5, size + 2), np.int64)
            rows, rest, branches = (sets.new_sets(size, size + 2) for _ in range(3))
            counters = simd.aligned(np.array([n - 1, -1, 0, 0]))
            self.locals.append(
                _Local(
                    vertices, np.full(n, -1, np.int32), degree, weight, rows, rest, branches, chosen, value, counters
                )
            )
        return [self._work(local) for local in self.locals]

    def _work(self, local: _Local) -> Iterator[float]:
        tracker, counters, colours, status = self.tracker, local.counters, new_colours(self.size), _PAUSED
        while status != _FINISHED and not self.stop:
            status = _explore(self.graph, local, colours, max(tracker.cutoff + 1, self.least), self.stop.flag)
            if status == _FOUND:
                tracker.offer(self.order[np.append(local.vertices[local.chosen[: counters[_DEPTH]]], counters[_ROOT])])
            tracker.count(counters[_NODES])
            work, counters[_NODES], counters[_WORK] = float(counters[_WORK]), 0, 0
            # Roots are taken from the last down, so all after the highest that a thread still holds are done.
            held = max(int(other.counters[_ROOT]) for other in self.locals)
            tracker.tighten(max(self.least - 1, int(self.bounds[held]) if held >= 0 else 0))
            yield work
