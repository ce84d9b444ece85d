"""The incumbent and the bound that every engine and heuristic shares."""

import threading
from collections.abc import Callable

import numpy as np

from instances.weights import Array, Weights, renumbered


class Tracker:
    """The best partition and the lowest bound so far, in integer units. Threads may share one.

    It starts with singletons and the trivial bound, and recomputes the value of whatever it is offered.
    """

    def __init__(self, weights: Weights, slack: int = 0) -> None:
        self.weights = weights
        self.slack = slack
        self.labels: Array = np.arange(weights.n)
        self.value = 0
        self.bound: int = weights.positive_sum
        self.nodes = 0
        self.listeners: list[Callable[[], None]] = []
        self._lock = threading.RLock()

    @property
    def cutoff(self) -> int:
        """A branch whose bound is no higher than this holds nothing worth finding."""
        return self.value + self.slack

    @property
    def closed(self) -> bool:
        return self.bound <= self.cutoff

    def snapshot(self) -> tuple[Array, int, int]:
        """Labels, value and bound that belong together."""
        with self._lock:
            return self.labels, self.value, self.bound

    def offer(self, labels: Array) -> bool:
        """Keep the partition if it is better. Labels are any integers."""
        labels = renumbered(labels)
        value = self.weights.value(labels)
        with self._lock:
            if value <= self.value:
                return False
            if value > self.bound:
                raise AssertionError(f"a partition worth {value} breaks the bound {self.bound}; please report this")
            self.labels, self.value = labels, value
        self._announce()
        return True

    def tighten(self, bound: int) -> None:
        """Take a bound on all partitions worth more than the cutoff."""
        self.accept_bound(max(int(bound), self.cutoff))

    def accept_bound(self, bound: int) -> None:
        """Take a bound on all partitions."""
        with self._lock:
            if bound >= self.bound:
                return
            self.bound = max(bound, self.value)
        self._announce()

    def count(self, nodes: int = 1) -> None:
        """Add to the number of branch-and-bound nodes."""
        if nodes:
            with self._lock:
                self.nodes += int(nodes)
            self._announce()

    def _announce(self) -> None:
        for listener in list(self.listeners):
            listener()
