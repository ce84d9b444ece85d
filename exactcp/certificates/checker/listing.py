"""Exact pricing and listing, redone in 64-bit integers.

The claim is that no cluster weighs more than its members' duals. It is proved by induction on a cluster's first vertex,
from the last down: covers[j] is a vector for which the claim is already proved, or is being proved, within j..n-1.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from exactcp.certificates.checker.basics import compiled, require
from instances.weights import Array

IMPROVING, MISSING = 1, 2


@compiled
def _search(
    weight: Array, duals: Array, covers: Array, reach: Array, gap: int, first: int, work: Array, out: Array
) -> int:
    """Write to `out` the clusters that start with `first`, are worth at least -gap, and in which each member has a
    positive link and adds at least -gap. Returns their number, or -IMPROVING, or -MISSING if `out` is too short.

    At depth d the cluster is member[:d + 1], with links link[d] among them. The vertices that may still join are
    vertex[d, at[d]:end[d]], in increasing order, and each would add its gain[d].
    """
    n, found, depth = len(duals), 0, 0
    vertex, gain, link = work[0], work[1], work[2]
    member, value, at, end = work[3, 0], work[3, 1], work[3, 2], work[3, 3]
    member[0], value[0], link[0, 0], at[0], end[0] = first, -duals[first], 0, 0, n - first - 1
    for k in range(end[0]):
        vertex[0, k], gain[0, k] = first + 1 + k, weight[first, first + 1 + k] - duals[first + 1 + k]
    while depth >= 0:
        start, last, spare = np.uint64(at[depth]), np.uint64(end[depth]), -1
        if start < last:
            # Adding a set T from here on brings at most the sum over T of gain + cover.
            cover, spare = covers[vertex[depth, start]], value[depth] + gap
            for k in range(start, last):
                spare += max(gain[depth, k] + cover[np.uint64(vertex[depth, k])], 0)
            while start < last and gain[depth, start] + cover[np.uint64(vertex[depth, start])] + spare < 0:
                start += np.uint64(1)
        if spare < 0 or start == last:
            depth -= 1
            continue
        new, at[depth], count, hopeful, listed = vertex[depth, start], start + np.uint64(1), np.uint64(0), True, True
        member[depth + 1], value[depth + 1] = new, value[depth] + gain[depth, start]
        link[depth, depth + 1], row, ahead = gain[depth, start] + duals[new], weight[new], reach[new + 1]
        for k in range(depth + 2):
            own = np.uint64(member[k])
            link[depth + 1, k] = link[depth, k] + row[own]
            least = max(1, duals[own] - gap)
            hopeful &= link[depth + 1, k] + ahead[own] >= least
            listed &= link[depth + 1, k] >= least
        if value[depth + 1] > 0:
            return -IMPROVING
        if listed and value[depth + 1] >= -gap and out.shape[1]:
            if found == len(out):
                return -MISSING
            for k in range(depth + 2):
                out[found, member[k] >> 3] |= 1 << (member[k] & 7)
            found += 1
        if hopeful:
            for k in range(start + np.uint64(1), last):
                other = np.uint64(vertex[depth, k])
                vertex[depth + 1, count], gain[depth + 1, count] = other, gain[depth, k] + row[other]
                count += np.uint64(gain[depth, k] + cover[other] + spare >= 0)
            depth += 1
            at[depth], end[depth] = 0, count
    return found


def within_gap(weight: Array, duals: Array, covers: Array, gap: int, most: int | None) -> Array:
    """The clusters that `_search` describes, as packed bits, of which there must be no more than `most`. With None,
    only the claim is checked. A smallest improving cluster has all members adding more than 0, so it is not missed."""
    n = len(duals)
    reach = np.vstack([np.cumsum(np.maximum(weight, 0)[::-1], axis=0)[::-1], np.zeros(n, np.int64)])

    def starting_with(first: int) -> Array:
        out = np.zeros((most or 0, 0 if most is None else (n + 7) // 8), np.uint8)
        found = _search(weight, duals, covers, reach, gap, first, np.zeros((4, n + 4, n + 2), np.int64), out)
        require(found != -IMPROVING, "a cluster weighs more than its duals")
        require(found != -MISSING, "a cluster within the gap is missing from the list")
        return out[:found].copy()

    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as threads:
        return np.concatenate(list((threads.map if n > 32 else map)(starting_with, range(n))))
