"""One run on a partitioning problem: its options, its tracker, and the Result made from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real

from exactcp.result import Progress, Result, relative_gap
from exactcp.supervisor import Supervisor
from heuristics.threads import available_cores
from heuristics.tracker import Tracker
from instances.errors import InputError
from instances.partitioning import Problem
from instances.weights import Array, members_of

_DEFAULT_THREADS = 8
_MOST_THREADS = 256
_HISTORY_STEP = 1.01


@dataclass(frozen=True)
class Options:
    """What the user asked for, checked."""

    method: str
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None
    gap: float = 0.0
    target: float | None = None
    progress: Callable[[Progress], None] | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and self.time_limit >= 0):
            raise InputError(f"the time limit must be a number of seconds, 0 or more, not {self.time_limit!r}")
        if not (isinstance(self.seed, Integral) and 0 <= self.seed < 2**63):
            raise InputError(f"the seed must be a whole number from 0 to 2**63 - 1, not {self.seed!r}")
        if self.threads is not None and not (isinstance(self.threads, Integral) and 1 <= self.threads <= _MOST_THREADS):
            raise InputError(f"threads must be a whole number from 1 to {_MOST_THREADS}, not {self.threads!r}")
        if not (isinstance(self.gap, Real) and 0 <= self.gap <= 1):
            raise InputError(f"the gap must be a fraction from 0 to 1 (0.01 is 1%), not {self.gap!r}")
        if self.target is not None and not (isinstance(self.target, Real) and math.isfinite(self.target)):
            raise InputError(f"the target must be a finite number, not {self.target!r}")

    @property
    def workers(self) -> int:
        return int(self.threads or min(available_cores(), _DEFAULT_THREADS))


class Run:
    """Engines see `tracker` and `stop`. The run stops them when the user's gap or target is reached."""

    def __init__(
        self, problem: Problem, options: Options, *, bounding: bool = True, rated: Array | None = None
    ) -> None:
        """`rated` is a partition to report on, whether or not a better one turns up."""
        self.problem, self.options, self.bounding, self.rated = problem, options, bounding, rated
        self._rated_value = None if rated is None else problem.weights.value(rated)
        self.supervisor = Supervisor(options.time_limit)
        self.stop = self.supervisor.stop
        self.tracker = Tracker(problem.weights, problem._slack)
        self.tracker.listeners.append(self._changed)
        self.history: list[Progress] = []
        self._changed()
        if rated is not None:
            self.tracker.offer(rated)

    def execute(self, work: Callable[[], object]) -> None:
        report = self.options.progress
        self.supervisor.run(work, None if report is None else lambda: report(self._progress()))

    def _progress(self) -> Progress:
        _, value, bound = self.tracker.snapshot()
        value = value if self._rated_value is None else self._rated_value
        objective, limit = self.problem._user_value(value), self.problem._user_value(bound)
        if not self.bounding:
            return Progress(self.supervisor.seconds, objective, None, None, self.supervisor.compiling)
        return Progress(
            self.supervisor.seconds, objective, limit, relative_gap(objective, limit), self.supervisor.compiling
        )

    def _changed(self) -> None:
        now, history = self._progress()._replace(compiling=False), self.history
        if not history or now[1:3] != history[-1][1:3]:
            # Of changes that follow one another within a hundredth of the run so far, the last is enough.
            crowded = len(history) > 1 and now.seconds < history[-2].seconds * _HISTORY_STEP
            history[len(history) - crowded :] = [now]
        if self.options.gap and now.gap is not None and now.gap <= self.options.gap and not self.tracker.closed:
            self.stop.request("gap")
        if self.options.target is not None and now.objective is not None:
            excess = (Fraction(now.objective) - Fraction(float(self.options.target))) / self.problem.unit
            if excess >= 0:
                self.stop.request("target")

    def result(self, *, branching: bool = False) -> Result:
        """The tracker's partition, or the one to be rated, with the tracker's bound."""
        problem = self.problem
        labels, _, limit = self.tracker.snapshot()
        labels = labels if self.rated is None else self.rated
        objective, bound = problem._evaluate(labels), problem._user_value(limit)
        # The second test matters only if the partition joins a pair whose forbidding weight was raised.
        optimal = limit <= problem.weights.value(labels) + self.tracker.slack
        optimal = optimal and abs(bound - objective) <= problem._tolerance + 4 * math.ulp(bound)
        if problem.error:
            bound = max(bound, objective)
        known = self.bounding or optimal
        reason = self.stop.reason
        return Result(
            status="optimal" if optimal else "feasible",
            stopped_by=None if optimal and reason != "interrupt" else reason,
            objective=objective,
            bound=bound if known else None,
            gap=0.0 if optimal else relative_gap(objective, bound) if known else None,
            tolerance=problem._tolerance,
            clusters=[{problem.items[item] for item in members.tolist()} for members in members_of(labels)],
            labels=labels,
            seconds=self.supervisor.seconds,
            nodes=self.tracker.nodes if branching else None,
            method=self.options.method,
            seed=int(self.options.seed),
            notes=problem.notes,
            history=tuple(self.history),
            _problem=problem,
        )
