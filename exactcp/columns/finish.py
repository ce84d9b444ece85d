"""The end of a proof by columns: the best partition that uses only listed clusters."""

from functools import partial

import numpy as np

from exactcp.branching import Node
from exactcp.columns import packing
from exactcp.columns.clusters import membership
from exactcp.columns.simplex import Columns, new_bases, optimise, subset
from exactcp.columns.subsets import singletons, violated_triples, with_cuts
from exactcp.tasks import Pool, Steps, Task
from heuristics.stop import Stop
from instances.proof import Proof, ProofPath, then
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

    def _priced(self, proof: Proof | None, tree: packing.Tree, cuts: Array, needed: int) -> Proof | None:
        return then(proof, "price", duals=tree.rounded.copy(), triples=cuts, cutoff=(needed >> self.shift) - 1)

    def run(self, task: Task, bits: Array, weight: Array, duals: Array, proof: Proof | None) -> Steps[None]:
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
            needed = self.needed
            before, bound = bound, min(bound, packing.bound_and_drop(columns, bases, tree, 0, needed))
            proof = self._priced(proof, tree, cuts, needed)
            self._report(task, bound)
            if bound < needed or self.stop:
                return
            used = np.flatnonzero((bases.basic[0] >= 0) & (bases.basic[0] < len(bits)))
            member, x = membership(bits[bases.basic[0, used]], n), bases.x[0, used]
            kept = np.sort(bases.order[: bases.filled[0]])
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
        yield from self._search(with_cuts(n, bits, weight, cuts, unit), cuts, start, None, proof, task)

    def _search(
        self, columns: Columns, cuts: Array, start: Array, apart: Array | None, proof: Proof | None, task: Task
    ) -> Steps[None]:
        bases = new_bases(start, len(columns.weight), _DEPTHS)
        tree, path = packing.new_tree(self.n, bases), ProofPath(proof, "pair")
        if apart is not None:
            packing.restrict(columns, bases, tree, 0, bases.filled[0], apart[0], apart[1], True)
        tree.frames[0, packing.BOUND] = (task.bound - self.node.constant + 1 << self.shift) - 1
        while not self.stop:
            before, needed = int(bases.work[0]), self.needed
            status = packing.explore(
                columns, bases, tree, needed, _MARGIN, _SLICE_WORK, proof is not None, self.stop.flag
            )
            nodes, tree.counters[packing.NODES] = int(tree.counters[packing.NODES]), 0
            self.node.tracker.count(nodes)
            if status == packing.FINISHED:
                return
            depth = int(tree.counters[packing.DEPTH])
            frames = tree.frames[: depth + 1]
            if nodes and proof is not None:
                path.enter(depth, frames[-2, [packing.FIRST, packing.SECOND]], frames[-2, packing.TRIED] - 1)
            if status == packing.BOUNDED:
                path.proofs[depth] = self._priced(path.proofs[depth], tree, cuts, needed)
            if status == packing.SOLUTION:
                self.node.offer(tree.labels)
            spare = np.flatnonzero(frames[:-1, packing.TRIED] == 1)[: int(self.threads > 1 and self.pool.idle)]
            for level in [depth] if status == packing.TOO_DEEP else spare:
                # Make a task of what is not yet begun at this level: its second side, or at the deepest all of it.
                pair = None if level == depth else frames[level, [packing.FIRST, packing.SECOND]]
                left = subset(columns, np.sort(bases.order[: bases.filled[level]]))
                own = None if proof is None else path.proofs[level] if pair is None else path.sides[level][1]
                bound = min(task.bound, self.node.constant + (int(frames[level, packing.BOUND]) >> self.shift))
                self.pool.add(bound, partial(self._search, left, cuts, bases.duals[level].copy(), pair, own))
                frames[level, packing.TRIED] = 2
            self._report(
                task, frames[frames[:, packing.TRIED] < 2, packing.BOUND].max(initial=frames[-1, packing.BOUND])
            )
            yield float(bases.work[0] - before)
