"""Sparse networks with planted communities."""

import numpy as np

from instances.graph import Graph


def planted(n: int, edges: int, size: int, mixing: float, rng: np.random.Generator) -> Graph:
    """A simple graph whose edges leave their block of `size` nodes with probability `mixing`.

    Draws that repeat an edge are made again a few times, so only a nearly full block leaves fewer edges than asked.
    """
    keys = np.zeros(0, np.int64)
    for _ in range(50):
        missing = edges - len(keys)
        if missing == 0 or n < 2:
            break
        tails = rng.integers(0, n, missing)
        inside = np.minimum(tails // size * size + rng.integers(0, size, missing), n - 1)
        heads = np.where(rng.random(missing) < mixing, rng.integers(0, n, missing), inside)
        keys = np.union1d(keys, (np.minimum(tails, heads) * n + np.maximum(tails, heads))[tails != heads])
    return Graph(range(1, n + 1), keys // max(n, 1), keys % max(n, 1), np.ones(len(keys), np.int64))
