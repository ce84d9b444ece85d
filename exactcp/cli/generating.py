"""The command `generate`."""

import gzip
import sys
from pathlib import Path
from typing import Annotated

import typer

import exactcp
from exactcp.cli.options import flag
from exactcp.files import check_writable, replacing


def generate(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="set1, set2 or set3 (CP-Lib form); planted (Pajek).")],
    n: Annotated[int, flag("The number of items (default 20).", "--n", "-n")] = 20,
    q: Annotated[int, flag("set1, set3: weights run from -q to q (default 10).", "--q")] = 10,
    p: Annotated[int, flag("set2: the number of random bits an item (default 10).", "--p")] = 10,
    zeros: Annotated[float, flag("set3: the probability of a zero (default 0.4).")] = 0.4,
    edges: Annotated[int | None, flag("planted: the number of edges (default 5n).")] = None,
    size: Annotated[int, flag("planted: nodes in a block (default 50).")] = 50,
    mixing: Annotated[float, flag("planted: the share of edges that leave their block (default 0.2).")] = 0.2,
    seed: Annotated[int, flag("The random seed (default 0).")] = 0,
    output: Annotated[
        Path | None, flag("Write here, gzipped for .gz, and not to standard output.", "--output", "-o")
    ] = None,
) -> None:
    """Write an instance."""
    from instances.formats.pajek import write_pajek
    from instances.formats.triangle import write_cplib

    if output:
        check_writable(output)
    matrix = exactcp.generate(kind, n, q=q, p=p, zeros=zeros, edges=edges, size=size, mixing=mixing, seed=seed)
    lines = write_pajek(n, *matrix.nonzero()) if kind == "planted" else write_cplib(matrix)
    if output is None:
        sys.stdout.writelines(lines)
        return
    with replacing(output) as temporary, (gzip.open if output.suffix == ".gz" else open)(temporary, "wt") as file:
        file.writelines(lines)
