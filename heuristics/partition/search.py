"""How much of which heuristic to run."""

import math
from functools import partial

from heuristics.partition.links import narrow_matrix
from heuristics.partition.sacc import Sacc
from heuristics.rng import new_state
from heuristics.stop import Stop
from heuristics.threads import together
from heuristics.tracker import Tracker


def _run(search: Sacc, steps: float) -> None:
    for _ in search.runs():
        if search.steps >= steps or search.tracker.closed:
            return


def incumbent(tracker: Tracker, stop: Stop, seed: int) -> None:
    """A short search, to start an exact method."""
    n = tracker.weights.n
    if not tracker.closed:
        _run(Sacc(narrow_matrix(tracker.weights), tracker, stop.child(0.3), new_state(seed)), 100 * n * n)


def search(tracker: Tracker, stop: Stop, seed: int, threads: int, variant: str) -> None:
    """One search a thread, until the deadline if there is one."""
    matrix, n = narrow_matrix(tracker.weights), tracker.weights.n
    steps = math.inf if math.isfinite(stop.remaining) else 2000 * n * n
    searches = [Sacc(matrix, tracker, stop, new_state(seed, thread), variant) for thread in range(threads)]
    together([partial(_run, one, steps) for one in searches], stop)
