"""The commands `solve`, `bound` and `search`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import exactcp
from exactcp.cli.constraining import Constraining
from exactcp.cli.display import LiveProgress, complain, show
from exactcp.cli.options import File, Gap, Heuristic, Initial, Output, Reading, Running, Target, arguments, flag
from exactcp.files import PathLike, check_writable
from instances.errors import InputError

INFEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def exit_code(report: dict[str, Any]) -> int:
    if report["stopped_by"] == "interrupt":
        return INTERRUPTED
    return INFEASIBLE if report["status"] == "infeasible" else 0


def check_outputs(output: Output, *inputs: PathLike | None) -> None:
    for path in filter(None, (output.output, output.plot)):
        check_writable(path, *inputs)
    if output.plot:
        from exactcp.plot import check_path

        check_path(output.plot)


def deliver(name: str, result: Any, objective: str, output: Output) -> int:
    """Save and print a result, so that neither failing loses the other, and return the exit code."""
    report = result.to_dict()
    try:
        if output.output:
            result.save(output.output)
    finally:
        show(name, report, objective, output)
    if output.plot:
        result.plot(output.plot)
    return exit_code(report)


def _one_file(
    file: str, function: Callable[..., Any], reading: Reading, constraining: Constraining, output: Output
) -> int:
    check_outputs(output, file, constraining.constraints)
    problem = exactcp.read(file, **arguments(reading))
    with LiveProgress(output) as progress:
        result = function(problem, progress=progress, **constraining.for_items(problem.items))
    return deliver(file, result, problem.objective, output)


def solve(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Inputs; with several, -o names a folder.")],
    reading: Reading,
    constraining: Constraining,
    running: Running,
    output: Output,
    method: Annotated[str, flag("auto (default), columns, cuts, chains or ilp.")] = "auto",
    solver: Annotated[str, flag("ilp: highs (default), cpsat or cbc.")] = "highs",
    gap: Gap = 0.0,
    initial: Initial = None,
    heuristic: Heuristic = None,
) -> None:
    """Find the best partition and prove it."""
    function = partial(
        exactcp.solve, method=method, solver=solver, gap=gap, initial=initial, heuristic=heuristic, **arguments(running)
    )
    worst = 0
    for file in files:
        try:
            worst = max(worst, _one_file(file, function, reading, constraining, output))
        except InputError as error:
            complain(error)
            worst = max(worst, BAD_INPUT)
        if worst == INTERRUPTED:
            break
    raise typer.Exit(worst)


def bound(
    file: File,
    reading: Reading,
    constraining: Constraining,
    running: Running,
    output: Output,
    method: Annotated[str, flag("auto (default), trivial, greedy, chains, stars or triangles.")] = "auto",
    partition: Annotated[Path | None, flag("Rate the partition in this file.", metavar="FILE")] = None,
    gap: Gap = 0.0,
) -> None:
    """Bound the objective, and say how far a partition can be from the best."""
    function = partial(exactcp.bound, method=method, partition=partition, gap=gap, **arguments(running))
    raise typer.Exit(_one_file(file, function, reading, constraining, output))


def search(
    file: File,
    reading: Reading,
    constraining: Constraining,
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
    raise typer.Exit(_one_file(file, function, reading, constraining, output))
