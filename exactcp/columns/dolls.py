"""Exact pricing and listing by Russian-doll search: every cluster whose weight less its duals is at least -gap.

Vertices join in index order. For each j, covers[j] is a vector q with weight(T) <= q(T) for all T within j..n-1. A
cluster S that may grow within j..n-1 is then bounded by its value plus the sum of max(0, link(v, S) - dual[v] + q[v]).
The duals themselves serve as a cover, by induction from the last vertex, as long as no cluster turns out to be
improving; smaller covers prune much more.

Two kinds of cluster are skipped. One in which a member's links sum to 0 or less is never needed, since that member can
leave. One in which a member adds less than -gap is below -gap, unless the cluster without it is improving. A smallest
improving cluster is of neither kind.

The search runs on 16-bit copies, rounded so that they overestimate. What it finds is checked in the exact weights.
"""

from typing import Any, NamedTuple

import numpy as np

from exactcp.columns.clusters import Clusters, append
from heuristics import simd
from heuristics.jit import helper, inlined, kernel, lowest_bit, stopped, take_ticket
from instances.weights import Array

DONE, PAUSED, FULL, IMPROVING = range(4)
STEPS, TICKET = range(2)
_LANES = 16
_OUT = -(2**15)  # The gain of a vertex that cannot join. No cover lifts it to _ALIVE, the lowest gain of the others.
_ALIVE = -(2**14)
_TOP = 2**15 - 1
_RANGE = 12_000  # With rounding, a vertex's positive weights and its cover or dual stay below 2**14.


class Dolls(NamedTuple):
    """reach[j, v] is v's positive weight to j..n-1, and floor[v] the least that v must add to a listed cluster."""

    weight: Array
    duals: Array
    covers: Array
    reach: Array
    floor: Array
    gap: int
    exact_weight: Array
    exact_duals: Array
    exact_gap: int
    ticket: Array
    stride: int = 1
    offset: int = 0


class Stack(NamedTuple):
    """At depth d the cluster is members[:d + 1]. For a vertex that may join, gain[d, v] is its link to the cluster
    less its dual. For a member, surplus[d, v] is that less its floor. Other vertices have _OUT and _TOP."""

    members: Array
    value: Array
    gain: Array
    surplus: Array
    counters: Array


def new_dolls(matrix: Array, duals: Array, covers: Array, gap: int) -> Dolls:
    """`covers` has a row for each j. Entries before the j-th do not matter."""
    n, wide = len(matrix), simd.padded(len(matrix) + 1)
    drop = ((int(np.maximum(matrix, 0).sum(axis=1).max()) + int(max(covers.max(), duals.max()))) // _RANGE).bit_length()

    def narrow(values: Array) -> Array:
        result = simd.zeros((*values.shape[:-1], wide), np.int16)
        result[..., :n] = np.maximum(values, _OUT)
        return result

    weight, low_duals, wide_gap = -(-matrix >> drop), duals >> drop, -(-gap >> drop)
    covers = np.vstack([-(-covers >> drop), 0 * duals])
    reach = np.vstack([np.cumsum(np.maximum(weight, 0)[::-1], axis=0)[::-1], 0 * duals])
    floor = np.maximum(1 - low_duals, -wide_gap)
    return Dolls(
        narrow(weight),
        narrow(low_duals),
        narrow(covers),
        narrow(reach),
        narrow(floor),
        wide_gap,
        matrix,
        duals,
        gap,
        np.zeros(1, np.int64),
    )


def new_stack(n: int) -> Stack:
    gain, surplus = simd.zeros((2, n + 1, simd.padded(n + 1)), np.int16)
    return Stack(np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64), gain, surplus, np.zeros(2, np.int64))


@inlined
def _unless_saturated(total: int) -> int:
    return total if total < _TOP else 2**40


@inlined
def _promise(gain: Array, cover: Array, start: int) -> Any:
    """The most that the vertices still in can add. None of them is before `start`."""
    zero = simd.splat(0, gain)
    sums = zero
    for at in range(start & -_LANES, len(gain), _LANES):
        sums = simd.add_saturating(sums, simd.maximum(simd.add(simd.load(gain, at), simd.load(cover, at)), zero))
    return _unless_saturated(simd.total(sums))


@inlined
def _weed(gain: Array, cover: Array, start: int, spare: int) -> int:
    """Put out each vertex that would take more than `spare` from the bound. Returns the first one left."""
    out, least = simd.splat(_OUT, gain), simd.splat(max(-spare, _ALIVE), gain)
    first = len(gain)
    for at in range(start & -_LANES, len(gain), _LANES):
        own = simd.load(gain, at)
        term = simd.add(own, simd.load(cover, at))
        simd.store(gain, at, simd.where_less(term, least, out, own))
        staying = simd.at_least(term, least)
        first = min(first, at + lowest_bit(staying | np.uint64(1 << 62)) + (len(gain) if staying == 0 else 0))
    return first


@inlined
def _join(dolls: Dolls, stack: Stack, depth: int, vertex: int) -> int:
    """Move a vertex from this depth's candidates into the next depth's cluster, and return that one's promise."""
    gain, deeper, weight, cover = (
        stack.gain[depth],
        stack.gain[depth + 1],
        dolls.weight[vertex],
        dolls.covers[vertex + 1],
    )
    stack.members[depth + 1], stack.value[depth + 1] = vertex, stack.value[depth] + gain[vertex]
    gain[vertex] = _OUT
    zero, alive, out = simd.splat(0, gain), simd.splat(_ALIVE, gain), simd.splat(_OUT, gain)
    sums = zero
    for at in range(vertex & -_LANES, len(gain), _LANES):
        own = simd.load(gain, at)
        joined = simd.where_equal(own, out, out, simd.maximum(simd.add_saturating(own, simd.load(weight, at)), alive))
        simd.store(deeper, at, joined)
        sums = simd.add_saturating(sums, simd.maximum(simd.add(joined, simd.load(cover, at)), zero))
    return _unless_saturated(simd.total(sums))


@inlined
def _update_surplus(dolls: Dolls, stack: Stack, depth: int) -> None:
    vertex, none = stack.members[depth], simd.splat(_TOP, stack.surplus)
    before, after, weight = stack.surplus[depth - 1], stack.surplus[depth], dolls.weight[vertex]
    for at in range(0, len(before), _LANES):
        own = simd.load(before, at)
        simd.store(after, at, simd.where_equal(own, none, none, simd.add_saturating(own, simd.load(weight, at))))
    after[vertex] = stack.value[depth] - stack.value[depth - 1] - dolls.floor[vertex]


@helper
def _report(dolls: Dolls, members: Array, found: Clusters) -> int:
    """List the cluster if it qualifies in exact arithmetic. An improving one replaces the list."""
    twice, paid, needed = 0, 0, True
    for u in members:
        link = 0
        for v in members:
            link += dolls.exact_weight[u, v]
        twice, paid, needed = twice + link, paid + dolls.exact_duals[u], needed and link > 0
    if twice // 2 > paid:
        found.filled[0] = 0
        append(found, members, twice // 2)
        return IMPROVING
    if needed and paid - twice // 2 <= dolls.exact_gap and not append(found, members, twice // 2):
        return FULL
    return DONE


@inlined
def _next_member(dolls: Dolls, stack: Stack, depth: int, start: int, promise: int) -> int:
    """The first vertex from `start` on with which the cluster may still reach the gap, or -1."""
    gain, base = stack.gain[depth], stack.value[depth] + dolls.gap
    if base + promise < 0:
        return -1
    vertex = _weed(gain, dolls.covers[start], start, base + promise)
    if vertex >= len(gain):
        return -1
    surplus, reach, zero = stack.surplus[depth], dolls.reach[vertex], simd.splat(0, gain)
    lowest = zero
    for at in range(0, start, _LANES):
        lowest = simd.minimum(lowest, simd.add_saturating(simd.load(surplus, at), simd.load(reach, at)))
    return vertex if simd.at_least(lowest, zero) == 2**_LANES - 1 else -1


@helper
def _below(dolls: Dolls, stack: Stack, second: int, found: Clusters, flag: Array) -> int:
    """Search all that holds the first member and the second, and otherwise only later vertices."""
    depth, vertex = 0, second
    while not stopped(flag):
        stack.counters[STEPS] += 1
        promise = _join(dolls, stack, depth, vertex)
        start, following = vertex + 1, -1
        if stack.value[depth + 1] + promise >= -dolls.gap:
            depth += 1
            _update_surplus(dolls, stack, depth)
            if stack.value[depth] >= -dolls.gap:
                status = _report(dolls, stack.members[: depth + 1], found)
                if status != DONE:
                    return status
            following = _next_member(dolls, stack, depth, start, promise)
            depth -= following < 0
        while following < 0:
            if depth == 0:
                return DONE
            start = stack.members[depth + 1] + 1
            following = _next_member(
                dolls, stack, depth, start, _promise(stack.gain[depth], dolls.covers[start], start)
            )
            depth -= following < 0
        vertex = following
    return PAUSED


@kernel
def explore(dolls: Dolls, stack: Stack, found: Clusters, budget: int, flag: Array) -> int:
    """Take pairs of first members, the last ones first, until none is left or the budget of steps is spent.

    Threads share the work by calling this with the same dolls, and machines by taking different offsets.
    """
    n, limit = len(dolls.exact_duals), stack.counters[STEPS] + budget
    while stack.counters[STEPS] < limit:
        stack.counters[TICKET] = ticket = dolls.offset + dolls.stride * take_ticket(dolls.ticket)
        if ticket >= n * n:
            return DONE
        first, second = n - 1 - ticket // n, ticket % n
        if second > first:
            stack.members[0], stack.value[0] = first, -dolls.duals[first]
            for vertex in range(stack.gain.shape[1]):
                gain = max(dolls.weight[first, vertex] - dolls.duals[vertex], _ALIVE)
                stack.surplus[0, vertex] = -dolls.duals[first] - dolls.floor[first] if vertex == first else _TOP
                stack.gain[0, vertex] = gain if second <= vertex < n else _OUT
            status = _below(dolls, stack, second, found, flag)
            if status != DONE:
                return status
    return PAUSED
