"""The depth-first search of Belyi et al.'s Algorithm 4, as a kernel that returns to Python for each LP."""

from typing import NamedTuple

from exactcp.fixing import APART, FREE, TOGETHER, Fixings, fix, undo
from exactcp.subnetworks.greedy import Packer, pack_chains
from exactcp.subnetworks.pool import UNLIMITED, Pool, charge_again
from heuristics.jit import helper, kernel, stopped
from instances.weights import Array

FINISHED, PAUSED, NEEDS_LP, LEAF = range(4)
DEPTH, NODES = range(2)
EDGE, TRIED, TRAIL, FIRST_CHAIN, LAST_CHAIN, BOUND = range(6)
LP_EVERY = 4


class Tree(NamedTuple):
    """frames[d] describes the open node at depth d. Its chains are a range of the pool, after its parent's."""

    weight: Array
    edges: Array
    fixings: Fixings
    packer: Packer
    pool: Pool
    residual: Array
    frames: Array
    counters: Array


@kernel
def reset_capacities(tree: Tree) -> int:
    """Fill `residual` for the current fixings, and return the trivial bound under them."""
    n, trivial = len(tree.weight), 0
    for u in range(n):
        for v in range(u + 1, n):
            weight, state = tree.weight[u, v], tree.fixings.state[u, v]
            if state == FREE:
                tree.residual[u * n + v], tree.residual[v * n + u] = max(weight, 0), max(-weight, 0)
                trivial += max(weight, 0)
            else:
                tree.residual[u * n + v] = UNLIMITED if state == TOGETHER else 0
                tree.residual[v * n + u] = UNLIMITED if state == APART else 0
                trivial += weight if state == TOGETHER else 0
    return trivial


@helper
def _fix_by_residual(tree: Tree, spare: int) -> bool:
    """Fix each pair whose loss would cost more than the bound can spare. False if these fixings contradict."""
    n = len(tree.weight)
    for u in range(n):
        for v in range(n):
            if spare < tree.residual[u * n + v] < UNLIMITED // 2:
                value = TOGETHER if u < v else APART
                if not fix(tree.fixings, u, v, value):
                    return False
    return True


@helper
def _evaluate(tree: Tree, source: Pool, first: int, last: int, needed: int, flag: Array) -> bool:
    """Bound the deepest node from inherited chains plus greedy ones. False if it cannot reach the needed value."""
    frame = tree.frames[tree.counters[DEPTH]]
    while True:
        tree.pool.count[0] = frame[FIRST_CHAIN]
        bound = reset_capacities(tree)
        bound -= charge_again(source, first, last, tree.residual, tree.pool)
        if bound >= needed:
            bound -= pack_chains(tree.packer, tree.residual, tree.pool, flag)
        frame[LAST_CHAIN], frame[BOUND] = tree.pool.count[0], min(frame[BOUND], bound)
        fixed = tree.fixings.length[0]
        if frame[BOUND] < needed or not _fix_by_residual(tree, bound - needed):
            return False
        frame[TRAIL] = tree.fixings.length[0]
        if frame[TRAIL] == fixed:
            return True
        source, first, last = tree.pool, frame[FIRST_CHAIN], frame[LAST_CHAIN]


@kernel
def explore(tree: Tree, from_lp: Pool, after_lp: bool, needed: int, nodes: int, flag: Array) -> int:
    """Search on for partitions worth at least `needed`, for at most this many nodes."""
    depth = tree.counters[DEPTH]
    if after_lp and not _evaluate(tree, from_lp, 0, from_lp.count[0], needed, flag):
        depth -= 1
    while depth >= 0:
        tree.counters[DEPTH] = depth
        if nodes == 0 or stopped(flag):
            return PAUSED
        frame = tree.frames[depth]
        if frame[TRIED] == 2 or frame[BOUND] < needed:
            depth -= 1
            continue
        undo(tree.fixings, frame[TRAIL])
        edge = frame[EDGE]
        while edge < len(tree.edges) and tree.fixings.state[tree.edges[edge, 0], tree.edges[edge, 1]] != FREE:
            edge += 1
        if edge == len(tree.edges):  # No free pair is positive, so joining nothing more is best.
            frame[TRIED] = 2
            return LEAF
        fix(tree.fixings, tree.edges[edge, 0], tree.edges[edge, 1], TOGETHER if frame[TRIED] == 0 else APART)
        frame[TRIED] += 1
        child = tree.frames[depth + 1]
        child[EDGE], child[TRIED], child[FIRST_CHAIN], child[BOUND] = edge + 1, 0, frame[LAST_CHAIN], frame[BOUND]
        tree.counters[DEPTH] = depth + 1
        tree.counters[NODES] += 1
        nodes -= 1
        if _evaluate(tree, tree.pool, frame[FIRST_CHAIN], frame[LAST_CHAIN], needed, flag):
            depth += 1
            if depth % LP_EVERY == 0:
                return NEEDS_LP
    return FINISHED


def open_bound(tree: Tree) -> int:
    """A bound on all that is still to be searched: the deepest node, and every node with a branch left."""
    frames = tree.frames[: tree.counters[DEPTH] + 1]
    return int(frames[frames[:, TRIED] < 2, BOUND].max(initial=frames[-1, BOUND]))
