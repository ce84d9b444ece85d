"""What each method does: presolve, a first partition, then an engine on each piece."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from exactcp.cuts.triangles import relax_triangles
from exactcp.models import ilp
from exactcp.presolve.parts import Parts
from exactcp.presolve.reduction import reduce
from exactcp.run import Options
from exactcp.subnetworks import engine as subnetworks
from exactcp.subnetworks.kinds import find_chains, find_stars
from heuristics.partition import search as heuristics
from heuristics.stop import Stop
from heuristics.tracker import Tracker
from instances.weights import Weights

Engine = Callable[[Tracker, Stop, Options], None]


@dataclass(frozen=True)
class Method:
    """`check` refuses a piece that the engine's model would not fit in memory. The papers' methods merge nothing."""

    engine: Engine | None
    check: Callable[[Weights], None] = lambda weights: None
    merges: bool = False


def _chains(tracker: Tracker, stop: Stop, options: Options) -> None:
    subnetworks.Subnetworks(tracker, stop, options.seed).prove()


def _ilp(tracker: Tracker, stop: Stop, options: Options) -> None:
    ilp.solve_ilp(tracker, stop, options.seed)
    if not tracker.closed and not stop:  # The weights are finer than HiGHS's tolerances.
        _chains(tracker, stop, options)


def _greedy(tracker: Tracker, stop: Stop, options: Options) -> None:
    subnetworks.Subnetworks(tracker, stop, options.seed).greedy()


def _chain_bound(tracker: Tracker, stop: Stop, options: Options) -> None:
    subnetworks.Subnetworks(tracker, stop, options.seed).relax()


def _star_bound(tracker: Tracker, stop: Stop, options: Options) -> None:
    subnetworks.Subnetworks(tracker, stop, options.seed, (find_chains, find_stars)).relax()


def _triangles(tracker: Tracker, stop: Stop, options: Options) -> None:
    relax_triangles(tracker, stop, options.seed)


SOLVERS = {
    "auto": Method(_chains, subnetworks.check_size, merges=True),
    "chains": Method(_chains, subnetworks.check_size),
    "ilp": Method(_ilp, ilp.check_size),
}
BOUNDERS = {
    "auto": Method(_star_bound, subnetworks.check_size, merges=True),
    "trivial": Method(None),
    "greedy": Method(_greedy, subnetworks.check_size),
    "chains": Method(_chain_bound, subnetworks.check_size),
    "stars": Method(_star_bound, subnetworks.check_size),
    "triangles": Method(_triangles, subnetworks.check_size),
}
SEARCHERS = ("auto", "sacc")


def work(method: Method, tracker: Tracker, stop: Stop, options: Options) -> None:
    if method.engine is None:
        heuristics.incumbent(tracker, stop, options.seed)
        return
    reduction = reduce(tracker.weights, stop, merge=method.merges)
    for piece in reduction.pieces[::-1]:
        method.check(piece.weights)
    parts = Parts(tracker, reduction)
    for part in parts.trackers:
        if not stop:
            heuristics.incumbent(part, stop, options.seed)
    parts.flush()
    _share_time(method.engine, parts.trackers, stop, options)
    parts.flush()


def _share_time(engine: Engine, parts: list[Tracker], stop: Stop, options: Options) -> None:
    """Run the engine on each piece. Under a time limit, no piece may starve the larger ones that follow it."""
    while parts and not stop:
        waiting, unfinished = sum(part.weights.n for part in parts), []
        for part in parts:
            if not part.closed and not stop:
                turn = stop.child(math.sqrt(part.weights.n / waiting))
                engine(part, turn, options)
                if turn and not part.closed:
                    unfinished.append(part)
                stop.check_deadlines()
            waiting -= part.weights.n
        parts = [part for part in unfinished if turn.reason == "time"]


def search(tracker: Tracker, stop: Stop, options: Options, variant: str) -> None:
    heuristics.search(tracker, stop, options.seed, options.workers, variant)
