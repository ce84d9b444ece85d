"""The steps of a proof. An instance is a symmetric integer matrix, and which of its pairs are fixed."""

from typing import Any

import numpy as np

from exactcp.certificates.checker import clusters
from exactcp.certificates.checker.basics import NOTHING, Check, magnitude, require, require_room, vertices
from exactcp.certificates.checker.pairs import Fixed, lagrangian, never_joined
from instances.weights import Array

Step = dict[str, Any]


def bound_of(proof: list[Step], matrix: Array) -> int:
    """Run the checks from a stack."""
    require_room(magnitude(matrix))
    stack, value = [_prove(proof, matrix, Fixed.nothing(len(matrix)))], None
    while stack:
        try:
            stack.append(stack[-1].send(value))  # type: ignore[arg-type]
            value = None
        except StopIteration as end:
            stack.pop()
            value = end.value
    return int(value or 0)


def _prove(proof: list[Step], matrix: Array, fixed: Fixed | None) -> Check:
    """The lowest of the trivial bound and the steps' bounds. `fixed` is None if the fixings contradict."""
    if fixed is None:
        return NOTHING
    best = fixed.best_case(matrix)
    for step in proof:
        if step["kind"] in _WITH_FIXINGS:
            best = min(best, (yield _WITH_FIXINGS[step["kind"]](step, matrix, fixed)))
        else:  # These bound all partitions, and so those of this case too.
            best = min(best, (yield _WITHOUT_FIXINGS[step["kind"]](step, matrix)))
    return best


def _afresh(proof: list[Step], matrix: Array) -> Check:
    require_room(magnitude(matrix))
    return _prove(proof, matrix, Fixed.nothing(len(matrix)))


def _dual(step: Step, matrix: Array, fixed: Fixed) -> Check:
    """A bound from multipliers. A partition worth more than the cutoff cannot go against a large reduced cost."""
    total, reduced = lagrangian(step, matrix, fixed)
    if "then" not in step or total >> step["shift"] <= step["cutoff"]:
        return total >> step["shift"]
    spare = min(total - (step["cutoff"] + 1 << step["shift"]), 2**63 - 1)
    narrower = fixed.adding(reduced > spare, (reduced < -spare) | never_joined(matrix))
    del reduced
    return min(total >> step["shift"], max(step["cutoff"], (yield _prove(step["then"], matrix, narrower))))


def _branch(step: Step, matrix: Array, fixed: Fixed) -> Check:
    """A pair is together or it is apart."""
    u, v = vertices(step["pair"], len(matrix), 2)
    pair, none = np.zeros((2, *matrix.shape), bool)
    pair[u, v] = pair[v, u] = True
    together = yield _prove(step["together"], matrix, fixed.adding(pair, none))
    return max(together, (yield _prove(step["apart"], matrix, fixed.adding(none, pair))))


def _between(matrix: Array, group: Array) -> Array:
    """The sums between groups, which are in the order of their lowest vertices."""
    rows = np.stack([matrix[group == lowest].sum(axis=0) for lowest in np.unique(group)])
    return np.stack([rows[:, group == lowest].sum(axis=1) for lowest in np.unique(group)])


def _contract(step: Step, matrix: Array, fixed: Fixed) -> Check:
    """Make a vertex of each group that is fixed together, and forget the fixings.

    Groups that are apart may get any weight, since no partition of this case counts it; they get a forbidding one.
    The bound needs to hold only if an optimal partition is in this case, so the pairs that none joins are apart too.
    """
    banned = _between((fixed.apart | never_joined(matrix)).astype(np.int64), fixed.group) > 0
    if banned.diagonal().any():
        return NOTHING
    merged = _between(matrix, fixed.group)
    inside = int(merged.trace()) // 2
    merged[banned | np.eye(len(merged), dtype=bool)] = 0
    gain = np.maximum(merged, 0).sum(axis=1)
    return inside + (yield _afresh(step["then"], np.where(banned, -np.minimum.outer(gain, gain) - 1, merged)))


def _clip(step: Step, matrix: Array) -> Check:
    """Raising weights cannot lower the optimum."""
    require(0 <= step["slack"] < 2**61, "a clip step's slack is out of range")
    gain = np.maximum(matrix, 0).sum(axis=1)
    return (yield _afresh(step["then"], np.maximum(matrix, -np.minimum.outer(gain, gain) - 1 - step["slack"])))


def _divide(step: Step, matrix: Array) -> Check:
    require(0 < step["factor"] < 2**63 and not (matrix % step["factor"]).any(), "a factor does not divide the weights")
    return int(step["factor"]) * (yield _afresh(step["then"], matrix // step["factor"]))


def _split(step: Step, matrix: Array) -> Check:
    """With no positive weight between them, parts add up. A part without a proof counts its positive weights."""
    part = vertices(step["parts"], len(matrix), len(matrix))
    require(not ((matrix > 0) & (part[:, None] != part)).any(), "a split cuts a positive pair")
    total, unproved = 0, np.ones(len(matrix), bool)
    for number, proof in step["proofs"]:
        own = part == number
        require(unproved[own].all(), "a part has two proofs")
        unproved[own] = False
        total += yield _afresh(proof, matrix[np.ix_(own, own)])
    return total + int(np.maximum(matrix[unproved], 0).sum()) // 2


def _merge(step: Step, matrix: Array) -> Check:
    """Merge pairs that some optimal partition joins, one after the other. Suppose u and v are apart in one.

    With multipliers a = b = 0: they add at most their other positive weights to their clusters, and w[u, v] together.
    Otherwise: a times the gain of moving u to v plus b times that of moving v to u is at least
    (a + b) w[u, v] - sum over other x of |a w[u, x] - b w[v, x]|. If that is not negative, one move loses nothing.
    """
    matrix, alive, inside = matrix.copy(), np.ones(len(matrix), bool), 0
    for u, v, a, b in step["merges"].tolist():
        vertices([u, v], len(matrix), 2)
        require(u != v and alive[u] and alive[v] and a >= 0 and b >= 0, "a merge is malformed")
        weight = int(matrix[u, v])
        matrix[u, v] = matrix[v, u] = 0
        if a == b == 0:
            needed, offered = int(np.maximum(matrix[u], 0).sum()) + int(np.maximum(matrix[v], 0).sum()), weight
        else:
            require_room(a * magnitude(matrix[u]) + b * magnitude(matrix[v]))
            needed, offered = int(np.abs(a * matrix[u] - b * matrix[v]).sum()), (a + b) * weight
        require(offered >= needed, f"the merge of vertices {u} and {v} is not justified")
        matrix[u] = matrix[:, u] = matrix[u] + matrix[v]
        matrix[v] = matrix[:, v] = 0
        alive[v], inside = False, inside + weight
    return inside + (yield _afresh(step["then"], matrix[np.ix_(alive, alive)]))


_WITH_FIXINGS = {"dual": _dual, "branch": _branch, "contract": _contract}
_WITHOUT_FIXINGS = {"clip": _clip, "divide": _divide, "split": _split, "merge": _merge, "clusters": clusters.check}
