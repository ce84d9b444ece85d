"""Fixed pairs, and bounds from inequalities on the variables x[u, v], which are 1 for a pair that shares a cluster."""

from typing import Any, NamedTuple

import numpy as np

from exactcp.certificates.checker.basics import compiled, magnitude, require, require_room, shifted, vertices
from instances.weights import Array

PARTITION, WHEEL, CHAIN = range(3)


class Fixed(NamedTuple):
    """group[v] is the lowest vertex fixed together with v. What is apart from a vertex is apart from its group."""

    group: Array
    apart: Array

    @classmethod
    def nothing(cls, n: int) -> "Fixed":
        return cls(np.arange(n), np.zeros((n, n), bool))

    @property
    def together(self) -> Array:
        return np.equal.outer(self.group, self.group)

    def adding(self, together: Array, apart: Array) -> "Fixed | None":
        """With more pairs fixed, and all that follows by transitivity. None if they contradict one another."""
        group = self.group.copy()
        for u, v in np.argwhere(together & ~self.together).tolist():
            if group[u] != group[v]:
                group[group == max(group[u], group[v])] = min(group[u], group[v])
        between, (first, second) = np.zeros_like(apart), np.nonzero(self.apart | apart)
        between[group[first], group[second]] = True
        return None if between.diagonal().any() else Fixed(group, between[np.ix_(group, group)])

    def best_case(self, matrix: Array) -> int:
        """The sum of the pairs that are together, and of the positive ones that may be."""
        return int(matrix.sum(where=self.together | ((matrix > 0) & ~self.apart))) // 2


def never_joined(matrix: Array) -> Array:
    """Pairs that cost more than one end gains in any cluster. That end would leave, so no optimum joins them."""
    gain = np.maximum(matrix, 0).sum(axis=1)
    return (-matrix > gain) | (-matrix > gain[:, None])


@compiled
def _subtract(reduced: Array, kinds: Array, starts: Array, members: Array, factors: Array, multipliers: Array) -> int:
    """Take each multiplier times its inequality's left side from `reduced`, and return that of the right sides."""
    total = 0
    for row in range(len(kinds)):
        y, first, last = multipliers[row], starts[row], starts[row + 1] - 1
        if kinds[row] == PARTITION:
            # With a(C) the sum of the factors in cluster C, the sum of a(C) (a(C) - 1) / 2 is not negative.
            for i in range(first, last + 1):
                total += y * (factors[i] * (factors[i] - 1) // 2)
                for j in range(first, i):
                    reduced[members[i], members[j]] += y * factors[i] * factors[j]
        elif kinds[row] == WHEEL:
            # Spokes less rim edges count the runs of the odd rim that are with the hub, or less.
            total += y * ((last - first - 1) // 2)
            for i in range(first + 1, last + 1):
                reduced[members[first], members[i]] -= y
                reduced[members[i], members[i + 1 if i < last else first + 1]] += y
        else:
            # If all edges of a path are joined, so are its ends.
            total += y * (last - first - 1)
            for i in range(first, last):
                reduced[members[i], members[i + 1]] -= y
            reduced[members[first], members[last]] += y
    return total


def lagrangian(step: dict[str, Any], matrix: Array, fixed: Fixed) -> tuple[int, Array]:
    """A total, and the reduced costs of the free pairs, both times 2**shift.

    An optimal partition in this case is worth at most the total, less |reduced cost| for each pair that goes against
    its reduced cost's sign: its value is that under the reduced costs, plus the multipliers times the left sides.
    """
    kinds, sizes, factors, multipliers = (step[key] for key in ("kinds", "sizes", "factors", "multipliers"))
    members = vertices(step["members"], len(matrix), len(factors))
    require(
        kinds.shape == sizes.shape == multipliers.shape == (len(kinds),) and factors.ndim == 1,
        "a dual step is malformed",
    )
    require(((sizes > 1) & (sizes <= len(members))).all() and sizes.sum() == len(members), "a dual step is malformed")
    require((multipliers >= 0).all(), "an inequality has a negative multiplier")
    valid = (kinds == PARTITION) | (kinds == CHAIN) | ((kinds == WHEEL) & (sizes % 2 == 0))
    require(valid.all(), "an inequality is invalid: of no known kind, or a wheel with an even rim")
    starts, weights = np.concatenate([[0], np.cumsum(sizes)]), shifted(matrix, step["shift"])
    spread = np.add.reduceat(np.abs(factors, dtype=np.float64), starts[:-1]) if len(sizes) else np.zeros(0)
    # No inequality's coefficients and right side together exceed this.
    spread = np.where(kinds == PARTITION, spread * (spread + 1) / 2, 2.5 * sizes)
    require_room(magnitude(weights) / 2 + float(spread @ multipliers))
    changes = np.zeros_like(weights)
    total = int(_subtract(changes, kinds, starts, members, factors, multipliers)) + int(changes.trace())
    reduced = np.triu(weights + changes + changes.T, 1)
    together, free = fixed.together, ~(fixed.together | fixed.apart | never_joined(matrix))
    total += int(reduced.sum(where=together | (free & (reduced > 0))))
    return total, (reduced + reduced.T) * free
