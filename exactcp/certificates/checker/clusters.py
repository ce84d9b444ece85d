"""Bounds from duals on the vertices, and the search among the listed clusters."""

from typing import Any, NamedTuple

import numpy as np

from exactcp.certificates.checker.basics import (
    NOTHING,
    Check,
    compiled,
    magnitude,
    require,
    require_room,
    shifted,
    vertices,
)
from exactcp.certificates.checker.listing import within_gap
from instances.weights import Array


class _Choice(NamedTuple):
    """The partitions made of the clusters `left`, which index `member` and `weight`, single vertices among them.

    For each triple in `tight`, exactly one of a partition's clusters holds two or more of its vertices.
    """

    member: Array
    weight: Array
    shift: int
    left: Array
    tight: frozenset[tuple[int, ...]]


def check(step: dict[str, Any], matrix: Array) -> Check:
    """If no cluster weighs more than its duals, a partition is worth the duals' sum less its clusters' shortfalls.

    Some optimal partition has a positive link for each member of each cluster, since any other member may leave. If it
    is worth more than the cutoff, no shortfall exceeds the gap, so its clusters are all in the list.
    """
    n, shift = len(matrix), step["shift"]
    order = vertices(step["order"], n, n)
    require(len(set(order.tolist())) == n, "an order repeats a vertex")
    weight = shifted(matrix, shift)
    ordered, covers, covered = weight[np.ix_(order, order)], np.zeros((n, n), np.int64), n
    for number, cover in enumerate([*step["covers"], step["duals"][order]]):
        start = n - len(cover)
        require(cover.ndim == 1 and 0 <= start <= covered and (cover >= 0).all(), "the duals or covers are malformed")
        covers[start:covered, start:], covered = cover, start
        require_room(magnitude(weight) + 2 * magnitude(cover) + float(covers.sum(axis=1, dtype=np.float64).max()))
        if number < len(step["covers"]):
            within_gap(ordered[start:, start:].copy(), cover, covers[start:, start:].copy(), 0, None)
    duals, total = step["duals"][order], int(step["duals"][order].sum())
    if "list" not in step or total >> shift <= step["cutoff"]:
        within_gap(ordered, duals, covers, 0, None)
        return total >> shift
    gap = total - (step["cutoff"] + 1 << shift)
    require(gap < 2**62 and step["list"].shape[1:] == ((n + 7) // 8,), "a list is malformed")
    found = within_gap(ordered, duals, covers, gap, len(step["list"]))
    member = np.unpackbits(found, axis=1, count=n, bitorder="little")[:, np.argsort(order)]
    listed = set(map(bytes, step["list"].astype(np.uint8)))
    complete = listed.issuperset(map(bytes, np.packbits(member, axis=1, bitorder="little")))
    require(complete, "a cluster within the gap is missing from the list")
    member = np.ascontiguousarray(np.concatenate([np.eye(n, dtype=np.uint8), member]))
    choice = _Choice(member, _weigh(member, weight), shift, np.arange(len(member)), frozenset())
    return min(total >> shift, max(step["cutoff"], (yield _choose(step["then"], choice))))


@compiled
def _weigh(member: Array, weight: Array) -> Array:
    totals = np.zeros(len(member), np.int64)
    for cluster in range(len(member)):
        for u in range(len(weight)):
            for v in range(u if member[cluster, u] else 0):
                totals[cluster] += weight[u, v] * member[cluster, v]
    return totals


@compiled
def _reduce(member: Array, left: Array, duals: Array, triples: Array, reduced: Array) -> None:
    for place in range(len(left)):
        own, paid = member[left[place]], 0
        for vertex in range(len(own)):
            paid += duals[vertex] * own[vertex]
        for cut in range(len(triples)):
            paid += duals[len(own) + cut] * (own[triples[cut, 0]] + own[triples[cut, 1]] + own[triples[cut, 2]] >= 2)
        reduced[place] -= paid


def _exact_sum(values: Array) -> int:
    return sum(values[values > 0].tolist())


def _choose(proof: list[dict[str, Any]], choice: _Choice) -> Check:
    if not choice.member[choice.left].any(axis=0).all():
        return NOTHING
    bounds = [_exact_sum(choice.weight[choice.left]) >> choice.shift] if not proof else []
    for step in proof:
        bounds.append((yield {"price": _price, "pair": _pair}[step["kind"]](step, choice)))
    return min(bounds)


def _pair(step: dict[str, Any], choice: _Choice) -> Check:
    """Two vertices are together, and no cluster holds just one, or they are apart, and none holds both."""
    u, v = vertices(step["pair"], choice.member.shape[1], 2)
    has_u, has_v = choice.member[choice.left, u] > 0, choice.member[choice.left, v] > 0
    together = yield _choose(step["together"], choice._replace(left=choice.left[has_u == has_v]))
    return max(together, (yield _choose(step["apart"], choice._replace(left=choice.left[~(has_u & has_v)]))))


def _price(step: dict[str, Any], choice: _Choice) -> Check:
    """Each vertex is in one cluster, and each triple has one cluster with two of its vertices or else a slack of 1.

    So for any duals, a partition is worth their sum plus the reduced values of its clusters and slacks. One that is
    worth more than the cutoff has no cluster or slack whose reduced value the total cannot spare.
    """
    n, duals = choice.member.shape[1], step["duals"]
    triples = vertices(step["triples"], n, len(duals) - n, 3)
    keys = list(map(tuple, triples.tolist()))
    require(
        duals.ndim == 1 and all(len(set(key)) == 3 for key in keys), "an inequality is invalid: its vertices repeat"
    )
    reduced, slacks = (
        choice.weight[choice.left],
        [0 if key in choice.tight else -dual for key, dual in zip(keys, duals[n:].tolist(), strict=True)],
    )
    require_room(magnitude(duals) + float(np.abs(reduced).max()))
    _reduce(choice.member, choice.left, duals, triples, reduced)
    total = int(duals.sum()) + _exact_sum(reduced) + sum(max(slack, 0) for slack in slacks)
    spare = min(total - (step["cutoff"] + 1 << choice.shift), 2**63 - 1)
    if spare < 0:
        return total >> choice.shift
    tight = choice.tight | {key for key, slack in zip(keys, slacks, strict=True) if slack < -spare}
    narrower = choice._replace(left=choice.left[reduced >= -spare], tight=tight)
    return min(total >> choice.shift, max(step["cutoff"], (yield _choose(step["then"], narrower))))
