"""One complete pass of exact pricing and listing: covers for ever longer suffixes, then the whole instance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactcp.columns import dolls
from exactcp.columns.clusters import Clusters, bitsets, membership, new_clusters, raised
from exactcp.columns.covers import guess_cover
from exactcp.tasks import Steps
from heuristics.stop import Stop
from instances.weights import Array

_PLAIN_SUFFIX = 28  # Suffixes this short are searched faster than a cover is found for them.
_STRIDE = 3
_TOP_SHARE = 0.12
_SLICE_STEPS = 300_000
_STEP_WORK = 70


class Listing(NamedTuple):
    """`status` is DONE if the clusters are all those within the gap, FULL if there are too many, and IMPROVING if
    they are worth more than their duals. The other statuses leave them empty."""

    status: int
    bits: Array
    weight: Array


def _order(matrix: Array) -> Array:
    """By falling positive degree, unless half of the vertices can come last with no positive pair among them.

    Their cover is then zero, and each one's place follows from the earlier vertices, as parts follow from machines.
    """
    positive = np.maximum(matrix, 0)
    by_degree = np.argsort(-positive.sum(axis=1), kind="stable")
    last, blocked = np.zeros(len(matrix), bool), np.zeros(len(matrix), bool)
    for vertex in by_degree[::-1]:
        if not blocked[vertex]:
            last[vertex], blocked = True, blocked | (positive[vertex] > 0)
    return by_degree[np.argsort(last[by_degree], kind="stable")] if 2 * last.sum() >= len(matrix) else by_degree


class Pricer:
    """Keeps its order and covers, which depend on the weights alone, from one set of duals to the next."""

    def __init__(self, matrix: Array, stop: Stop, rng: Array, threads: int) -> None:
        self.order = _order(matrix)
        self.matrix = np.ascontiguousarray(matrix[np.ix_(self.order, self.order)])
        self.stop, self.rng, self.threads = stop, rng, threads
        self.covers = np.zeros(matrix.shape, np.int64)
        self.covered = len(matrix)  # The covers from this row on are proved.
        self.steps: list[int] = []  # What each of them took.

    def forecast(self) -> float:
        """A guess at the nanoseconds that a pass over the whole instance takes, from the covers proved so far."""
        if len(self.steps) < 4 or self.steps[-1] < _SLICE_STEPS:
            return 0.0
        growth = max(self.steps[-1] / self.steps[-4], 1.0) ** (1 / (3 * _STRIDE))
        return _STEP_WORK * self.steps[-1] * growth ** min(self.covered, 100)

    def prepare(self, duals: Array) -> Steps[None]:
        n, duals = len(self.matrix), duals[self.order]
        for start in range(int(_TOP_SHARE * n), n - _PLAIN_SUFFIX + _STRIDE, _STRIDE)[::-1]:
            matrix = np.ascontiguousarray(self.matrix[start:, start:])
            cover, ticket, steps = guess_cover(matrix, duals[start:], self.rng, self.stop), 0, 0
            yield 1500.0 * len(matrix) ** 2
            while not self.stop:
                self.covers[start : self.covered, start:] = cover
                search = dolls.new_dolls(matrix, cover, self.covers[start:, start:], 0)
                search.ticket[0] = ticket
                # Clusters that tie with their cover are of no interest, and a gap below zero lists none.
                outcome, ticket, taken = yield from self._explore(search._replace(exact_gap=-1), 1)
                steps += taken
                if outcome.status != dolls.IMPROVING:
                    break
                cover = raised(cover, membership(outcome.bits, len(matrix)), outcome.weight)
            if self.stop:
                return
            self.covered = start
            self.steps.append(steps + 1)

    def search(self, duals: Array, gap: int, room: int) -> Steps[Listing]:
        """The clusters within the gap. With no room, only look for an improving one."""
        self.covers[: self.covered] = duals = duals[self.order]
        search = dolls.new_dolls(self.matrix, duals, self.covers, gap)
        outcome, _, _ = yield from self._explore(search if room else search._replace(exact_gap=-1), max(room, 1))
        return outcome._replace(bits=bitsets(membership(outcome.bits, len(duals))[:, np.argsort(self.order)]))

    def _explore(self, search: dolls.Dolls, room: int) -> Steps[tuple[Listing, int, int]]:
        """Also returns the ticket from which to go on after raising the duals, and the number of steps."""
        n, halt = len(search.exact_duals), self.stop.child()
        shares = [(dolls.new_stack(n), new_clusters(n, room)) for _ in range(self.threads)]
        statuses = [dolls.DONE] * self.threads

        def work(index: int) -> Iterator[float]:
            stack, found = shares[index]
            while not halt:
                before = int(stack.counters[dolls.STEPS])
                statuses[index] = dolls.explore(search, stack, found, _SLICE_STEPS, halt.flag)
                if statuses[index] in (dolls.FULL, dolls.IMPROVING):
                    halt.request("found")
                yield _STEP_WORK * float(stack.counters[dolls.STEPS] - before)
                if statuses[index] != dolls.PAUSED:
                    return

        yield next(work(0), 0.0)  # Most searches end within one slice, and need no other thread.
        if statuses[0] == dolls.PAUSED and not halt:
            yield [work(index) for index in range(self.threads)]
        status = dolls.PAUSED if self.stop else max(statuses)
        lists: list[Clusters] = [found for (_, found), own in zip(shares, statuses, strict=True) if own == status]
        if status == dolls.DONE and sum(found.count[0] for found in lists) > room:
            status = dolls.FULL
        lists = lists if status in (dolls.DONE, dolls.IMPROVING) else [new_clusters(n, 0)]
        bits = np.concatenate([found.bits[: found.count[0]] for found in lists])
        weight = np.concatenate([found.weight[: found.count[0]] for found in lists])
        unfinished = [
            int(stack.counters[dolls.TICKET]) for (stack, _), own in zip(shares, statuses, strict=True) if own
        ]
        return (
            Listing(status, bits, weight),
            min(unfinished, default=0),
            sum(int(s.counters[dolls.STEPS]) for s, _ in shares),
        )
