"""Symmetric pair weights, stored as a full matrix or as a sparse matrix minus a low-rank term.

The solvers see integer weights only. The same classes hold the user's real weights, to recompute an objective.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Pairs = tuple[Array, Array, Array]

_BLOCK_ENTRIES = 2**20


def magnitude_limit(n: int) -> int:
    """The largest sum of absolute weights that the solvers take for n items.

    Branching may raise the sum by a factor of n (forbidden pairs), on at most 1,024 items, and still stays below
    2**60. That leaves three bits of an int64 for the multipliers added to it.
    """
    return 2**60 // min(max(n, 4), 1024)


def row_blocks(n: int) -> Iterator[slice]:
    """Slices of an n x n matrix's rows, small enough that temporaries do not count."""
    rows = max(1, _BLOCK_ENTRIES // max(n, 1))
    return (slice(start, min(start + rows, n)) for start in range(0, n, rows))


def narrowest(largest: float, smallest_type: type = np.int8) -> Any:
    """The narrowest signed integer type that holds -largest to largest."""
    types: list[Any] = [np.int8, np.int16, np.int32]
    return next((kind for kind in types[types.index(smallest_type) :] if largest <= np.iinfo(kind).max), np.int64)


def members_of(labels: Array) -> list[Array]:
    """The items of each cluster, in increasing order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


def renumbered(labels: Array) -> Array:
    """The same partition with clusters numbered from 0 in order of first appearance."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def _total(values: Array) -> Any:
    return math.fsum(values.ravel().tolist()) if values.dtype.kind == "f" else int(values.sum(dtype=np.int64))


@dataclass(frozen=True, eq=False)
class DenseWeights:
    """A symmetric matrix with a zero diagonal."""

    matrix: Array

    @property
    def n(self) -> int:
        return len(self.matrix)

    @cached_property
    def positive_sum(self) -> int:
        """The trivial upper bound: every positive pair together and no negative one."""
        return sum(_total(np.maximum(self.matrix[rows], 0)) for rows in row_blocks(self.n)) // 2

    @cached_property
    def magnitude(self) -> float:
        """The sum of the absolute weights."""
        return sum(float(np.abs(self.matrix[rows], dtype=np.float64).sum()) for rows in row_blocks(self.n)) / 2

    @cached_property
    def positive_count(self) -> int:
        return sum(int(np.count_nonzero(self.matrix[rows] > 0)) for rows in row_blocks(self.n)) // 2

    def value(self, labels: Array) -> Any:
        """The sum of the weights inside clusters."""
        sums = [_total(self.matrix[rows][labels[rows, None] == labels]) for rows in row_blocks(self.n)]
        return math.fsum(sums) / 2 if self.matrix.dtype.kind == "f" else sum(sums) // 2

    def positive_pairs(self) -> Pairs:
        """Ends (first < second) and weights of the positive pairs."""
        first, second = np.nonzero(np.triu(self.matrix > 0))
        return first, second, self.at(first, second)

    def at(self, first: Array, second: Array) -> Array:
        return self.matrix[first, second].astype(np.int64)

    def restricted(self, items: Array) -> "DenseWeights":
        """The weights among the given items, which are in increasing order."""
        return self if len(items) == self.n else DenseWeights(self.matrix[np.ix_(items, items)])

    def dense(self) -> Array:
        """A new int64 matrix."""
        return self.matrix.astype(np.int64, order="C")


@dataclass(frozen=True, eq=False)
class SparseWeights:
    """w(i, j) = S[i, j] - left[i] . right[j], with S symmetric, in compressed sorted rows, and without a diagonal.

    The n x 2 factors are non-negative and their product is symmetric, so only stored pairs can be positive.
    """

    starts: Array
    neighbours: Array
    entries: Array
    left: Array
    right: Array

    @classmethod
    def from_pairs(cls, n: int, pairs: Pairs, left: Array | None = None, right: Array | None = None) -> "SparseWeights":
        """Build from distinct unordered pairs, none of them a loop."""
        first, second, entries = pairs
        tails, heads = np.concatenate([first, second]), np.concatenate([second, first])
        order = np.argsort(tails.astype(np.int64) * n + heads)
        starts = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=n))])
        if left is None or right is None:
            left = right = np.zeros((n, 2), entries.dtype)
        return cls(starts, heads[order].astype(np.int32), np.concatenate([entries, entries])[order], left, right)

    @property
    def n(self) -> int:
        return len(self.left)

    @cached_property
    def tails(self) -> Array:
        """The row of each stored entry."""
        return np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.starts))

    @cached_property
    def _keys(self) -> Array:
        return self.tails.astype(np.int64) * self.n + self.neighbours

    @cached_property
    def stored(self) -> Array:
        """The full weight of each stored entry."""
        return self.entries - self._low_rank(self.tails, self.neighbours)

    @cached_property
    def positive_sum(self) -> int:
        """The trivial upper bound: every positive pair together and no negative one."""
        return _total(np.maximum(self.stored, 0)) // 2

    @cached_property
    def magnitude(self) -> float:
        """No less than the sum of the absolute weights."""
        low_rank = self.left.sum(axis=0, dtype=np.float64) @ self.right.sum(axis=0, dtype=np.float64)
        return float(np.abs(self.entries, dtype=np.float64).sum() + low_rank) / 2

    @cached_property
    def positive_count(self) -> int:
        return int(np.count_nonzero(self.stored > 0)) // 2

    def _low_rank(self, first: Array, second: Array) -> Array:
        return self.left[first, 0] * self.right[second, 0] + self.left[first, 1] * self.right[second, 1]

    def value(self, labels: Array) -> Any:
        """The sum of the weights inside clusters. Labels are below n."""
        left, right = np.zeros_like(self.left), np.zeros_like(self.right)
        for rank in range(2):
            np.add.at(left[:, rank], labels, self.left[:, rank])
            np.add.at(right[:, rank], labels, self.right[:, rank])
        inside = _total(self.entries[labels[self.tails] == labels[self.neighbours]])
        twice = inside - _total(left * right) + _total(self.left * self.right)
        return twice / 2 if self.entries.dtype.kind == "f" else twice // 2

    def positive_pairs(self) -> Pairs:
        """Ends (first < second) and weights of the positive pairs."""
        keep = (self.stored > 0) & (self.tails < self.neighbours)
        return self.tails[keep].astype(np.int64), self.neighbours[keep].astype(np.int64), self.stored[keep]

    def at(self, first: Array, second: Array) -> Array:
        weights = -self._low_rank(first, second)
        if len(self.entries):
            keys = first.astype(np.int64) * self.n + second
            places = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
            weights += np.where(self._keys[places] == keys, self.entries[places], 0)
        return weights

    def restricted(self, items: Array) -> "SparseWeights":
        """The weights among the given items, which are in increasing order."""
        if len(items) == self.n:
            return self
        counts = self.starts[items + 1] - self.starts[items]
        places = np.repeat(self.starts[items] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        first = np.repeat(np.arange(len(items)), counts)
        second = np.minimum(np.searchsorted(items, self.neighbours[places]), len(items) - 1)
        keep = (items[second] == self.neighbours[places]) & (first < second)
        pairs = first[keep], second[keep], self.entries[places[keep]]
        return SparseWeights.from_pairs(len(items), pairs, self.left[items], self.right[items])

    def dense(self) -> Array:
        """A new matrix of the entries' type."""
        matrix = -(self.left @ self.right.T)
        matrix[self.tails, self.neighbours] += self.entries
        np.fill_diagonal(matrix, 0)
        return matrix


Weights = DenseWeights | SparseWeights


def headroom(weights: Weights, most: int = 24) -> int:
    """How many bits the weights can be shifted left, so that fractional multipliers become integers."""
    return max(0, min(most, math.floor(math.log2(magnitude_limit(weights.n) / max(weights.magnitude, 1.0)))))
