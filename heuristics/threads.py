"""Running a few jobs side by side. Kernels and HiGHS release the GIL, so threads are enough."""

import os
import threading
from collections.abc import Callable, Sequence

from heuristics.stop import Stop


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def together(jobs: Sequence[Callable[[], object]], stop: Stop) -> None:
    """Run the first job here and each other in a thread. If one fails, stop the rest and raise its error."""
    errors: list[BaseException] = []

    def guarded(job: Callable[[], object]) -> None:
        try:
            job()
        except BaseException as error:
            errors.append(error)
            stop.request("error")

    threads = [threading.Thread(target=guarded, args=(job,), daemon=True) for job in jobs[1:]]
    for thread in threads:
        thread.start()
    guarded(jobs[0])
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]
