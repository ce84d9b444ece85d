"""A square table of numbers as the user gave it, and the policy for one that is not symmetric."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from instances.errors import InputError, check_choice
from instances.graph import REPEATED, Graph
from instances.weights import Array, row_blocks

_ROUND_OFF = 8


@dataclass(frozen=True, eq=False)
class Matrix:
    """Finite numbers, but for the diagonal, which only modularity reads."""

    items: Sequence[Hashable]
    values: Array
    origin: str = ""
    notes: tuple[str, ...] = ()

    def symmetric(self, repeated: str) -> Array:
        """A symmetric copy with a zero diagonal. A triangular table is mirrored."""
        check_choice("repeated", repeated, REPEATED)
        values = self.values.copy()
        np.fill_diagonal(values, 0)
        blocks = list(row_blocks(len(values)))
        if repeated != "sum" and all(np.array_equal(values[rows], values[:, rows].T) for rows in blocks):
            return values
        if repeated != "same":
            pairs = self.graph(directed=False).without_loops().merged("sum")
            combined = pairs.values / 2 if repeated == "mean" else pairs.values
            values = np.zeros(values.shape, combined.dtype)
            values[pairs.tails, pairs.heads] = values[pairs.heads, pairs.tails] = combined
            return values
        if not np.tril(values).any() or not np.triu(values).any():
            return values + values.T
        # Computed similarities, such as numpy.corrcoef's, differ across the diagonal in their last bits.
        round_off = _ROUND_OFF * np.finfo(values.dtype).eps * np.abs(values).max() if values.dtype.kind == "f" else 0
        differing = np.argwhere(np.maximum(values, values.T) > np.minimum(values, values.T) + round_off)
        if len(differing) == 0:
            return np.maximum(values, values.T)
        i, j = differing[0]
        raise InputError(
            f"{self.origin or 'the matrix'} is not symmetric: ({self.items[i]}, {self.items[j]}) is {values[i, j]} but "
            f"({self.items[j]}, {self.items[i]}) is {values[j, i]}; combine the two with --repeated sum or "
            "--repeated mean (repeated= in Python)"
        )

    def graph(self, *, directed: bool) -> Graph:
        """An edge for each non-zero entry."""
        tails, heads = np.nonzero(self.values)
        return Graph(self.items, tails, heads, self.values[tails, heads], directed, self.origin, None, self.notes)
