"""The end of a proof by columns: the best partition that uses only listed clusters."""

from functools import partial

import numpy as np

from exactcp.branching import Node
from exactcp.columns import packing
from exactcp.columns.clusters import membership
from exactcp.columns.simplex import Bases, Columns, new_bases, optimise, subset
from exactcp.columns.subsets import singletons, violated_triples, with_cuts
from exactcp.tasks import Pool, Steps, Task
from heuristics.stop import Stop
from instances.weights import Array

_DEPTHS = 100
_SLICE_WORK = 30_000_000
_MARGIN = 1e-3  # How far below the needed value the LP goes, as a share of the gap, so that rounding cannot matter.
_FEWEST_FOR_CUTS = 5000
_CUT_ROUNDS = 20


class Finish:
    """Adds cuts at the root of the list, then searches it, in as many tasks as there are threads to feed."""

    def __init__(self, node: Node, shift: int, pool: Pool, stop: Stop, threads: int) -> None:
        self.node, self.shift, self.pool, self.stop, self.threads = node, shift, pool, stop, threads
        self.n = node.weights.n

    @property
    def needed(self) -> int:
        return self.node.needed << self.shift

    def _report(self, task: Task, bound: int) -> None:
        task.bound = min(task.bound, self.node.constant + (int(bound) >> self.shift))

    def run(self, task: Task, bits: Array, weight: Array, duals: Array) -> Steps[None]:
        n, bound = self.n, int(duals.sum())
        # Measuring in gaps suits the simplex's tolerances, unless the gap is all but lost in the weights' last bits.
        unit = max(float(bound - self.needed), bound * 1e-6, 1.0)
        bits, weight = np.concatenate([singletons(n), bits]), np.concatenate([np.zeros(n, np.int64), weight])
        cuts, start = np.zeros((0, 3), np.int64), duals / unit + 1e-4 / n
        for round_number in range(_CUT_ROUNDS + 1):
            columns = with_cuts(n, bits, weight, cuts, unit)
            bases = new_bases(start, len(columns.weight), 1)
            tree, floor = packing.new_tree(n, bases), self.needed / unit - _MARGIN
            for _ in range(len(start)):
                bases.work[0] = 0
                optimise(columns, bases, 0, floor, 20, self.stop.flag)
                if bases.work[0] == 0:
                    break
                yield float(bases.work[0])
            before, bound = bound, min(bound, packing.bound_and_drop(columns, bases, tree, 0, self.needed))
            self._report(task, bound)
            if bound < self.needed or self.stop:
                return
            used = np.flatnonzero((bases.basic[0] >= 0) & (bases.basic[0] < len(bits)))
            member, x = membership(bits[bases.basic[0, used]], n), bases.x[0, used]
            kept = np.sort(bases.order[: bases.count[0]])
            kept, binding = kept[kept < len(bits)], bases.duals[0, n:] > 2e-4 / n
            # A column in a cut holds one of its first two vertices, so they can take over a dropped cut's dual.
            np.add.at(bases.duals[0], cuts[~binding, :2], bases.duals[0, n:][~binding, None])
            bits, weight, cuts = bits[kept], weight[kept], cuts[binding]
            start = np.concatenate([bases.duals[0, :n], bases.duals[0, n:][binding]])
            stalled = round_number > 1 and before - bound < 0.02 * (before - self.needed)
            if stalled or len(bits) < _FEWEST_FOR_CUTS or len(cuts) > 2 * n or round_number == _CUT_ROUNDS:
                break
            found = violated_triples(member, x, n // 2)
            yield 20.0 * n**3
            cuts, start = np.concatenate([cuts, found]), np.concatenate([start, np.full(len(found), 1e-4 / n)])
        yield from self._search(with_cuts(n, bits, weight, cuts, unit), start, None, task)

    def _search(self, columns: Columns, start: Array, apart: Array | None, task: Task) -> Steps[None]:
        bases = new_bases(start, len(columns.weight), _DEPTHS)
        tree = packing.new_tree(self.n, bases)
        if apart is not None:
            packing.restrict(columns, bases, tree, 0, bases.count[0], apart[0], apart[1], True)
        tree.frames[0, packing.BOUND] = (task.bound - self.node.constant + 1 << self.shift) - 1
        while not self.stop:
            before = int(bases.work[0])
            status = packing.explore(columns, bases, tree, self.needed, _MARGIN, _SLICE_WORK, self.stop.flag)
            self.node.tracker.count(tree.counters[packing.NODES])
            tree.counters[packing.NODES] = 0
            if status == packing.FINISHED:
                return
            frames = tree.frames[: tree.counters[packing.DEPTH] + 1]
            if status == packing.SOLUTION:
                self.node.offer(tree.labels)
            elif status == packing.TOO_DEEP:
                self._hand_over(columns, bases, frames, len(frames) - 1, task)
            elif self.threads > 1 and self.pool.idle:
                for depth in np.flatnonzero(frames[:-1, packing.TRIED] == 1)[:1]:
                    self._hand_over(columns, bases, frames, depth, task)
            self._report(
                task, frames[frames[:, packing.TRIED] < 2, packing.BOUND].max(initial=frames[-1, packing.BOUND])
            )
            yield float(bases.work[0] - before)

    def _hand_over(self, columns: Columns, bases: Bases, frames: Array, depth: int, task: Task) -> None:
        """Make a task of what is not yet begun at this depth: its second side, or at the deepest all of it."""
        pair = None if depth == len(frames) - 1 else frames[depth, [packing.FIRST, packing.SECOND]]
        kept = np.sort(bases.order[: bases.count[depth]])
        bound = min(task.bound, self.node.constant + (int(frames[depth, packing.BOUND]) >> self.shift))
        self.pool.add(bound, partial(self._search, subset(columns, kept), bases.duals[depth].copy(), pair))
        frames[depth, packing.TRIED] = 2
