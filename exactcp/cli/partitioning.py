"""The commands `solve`, `bound` and `search`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import exactcp
from exactcp.cli.display import LiveProgress, complain, show
from exactcp.cli.options import File, Gap, Initial, Output, Reading, Running, Target, arguments, flag
from exactcp.files import check_writable
from instances.errors import InputError

INFEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def exit_code(report: dict[str, Any]) -> int:
    if report["stopped_by"] == "interrupt":
        return INTERRUPTED
    return INFEASIBLE if report["status"] == "infeasible" else 0


def deliver(name: str, result: Any, objective: str, output: Output, path: Path | None) -> int:
    """Save and print a result, so that neither failing loses the other, and return the exit code."""
    report = result.to_dict()
    try:
        if path:
            result.save(path)
    finally:
        show(name, report, objective, output)
    return exit_code(report)


def _one_file(file: str, function: Callable[..., Any], reading: Reading, output: Output, path: Path | None) -> int:
    if path:
        check_writable(path, file)
    problem = exactcp.read(file, **arguments(reading))
    with LiveProgress(output) as progress:
        result = function(problem, progress=progress)
    return deliver(file, result, problem.objective, output, path)


def solve(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Inputs; with several, -o names a folder.")],
    reading: Reading,
    running: Running,
    output: Output,
    method: Annotated[str, flag("auto (default), columns, cuts, chains or ilp.")] = "auto",
    gap: Gap = 0.0,
    initial: Initial = None,
) -> None:
    """Find the best partition and prove it."""
    function = partial(exactcp.solve, method=method, gap=gap, initial=initial, **arguments(running))
    worst = 0
    for file in files:
        try:
            worst = max(worst, _one_file(file, function, reading, output, output.output))
        except InputError as error:
            complain(error)
            worst = max(worst, BAD_INPUT)
        if worst == INTERRUPTED:
            break
    raise typer.Exit(worst)


def bound(
    file: File,
    reading: Reading,
    running: Running,
    output: Output,
    method: Annotated[str, flag("auto (default), trivial, greedy, chains, stars or triangles.")] = "auto",
    partition: Annotated[Path | None, flag("Rate the partition in this file.", metavar="FILE")] = None,
    gap: Gap = 0.0,
) -> None:
    """Bound the objective, and say how far a partition can be from the best."""
    function = partial(exactcp.bound, method=method, partition=partition, gap=gap, **arguments(running))
    raise typer.Exit(_one_file(file, function, reading, output, output.output))


def search(
    file: File,
    reading: Reading,
    running: Running,
    output: Output,
    method: Annotated[str, flag("auto (default), sacc or hts2.")] = "auto",
    variant: Annotated[str, flag("An ablation of sacc: sa-iter, sa-desc or sa-desc-fullcc.")] = "sacc",
    target: Target = None,
    initial: Initial = None,
) -> None:
    """Look for a good partition, without a proof."""
    function = partial(
        exactcp.search, method=method, variant=variant, target=target, initial=initial, **arguments(running)
    )
    raise typer.Exit(_one_file(file, function, reading, output, output.output))
