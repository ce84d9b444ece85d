"""The CBC program, run on an MPS file so that it can be stopped."""

import math
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from exactcp.models.backend import Answer
from exactcp.models.formulation import Formulation
from exactcp.models.writing import mps_lines, start_lines
from heuristics.stop import Stop
from instances.errors import MissingExtraError
from instances.weights import Array


def find_cbc() -> str:
    """On the path, beside this Python (where PuLP 4's extra puts it), or inside PuLP 3."""
    if found := shutil.which("cbc") or shutil.which("cbc", path=Path(sys.executable).parent):
        return found
    with suppress(ImportError, AttributeError):
        import pulp

        if found := shutil.which(pulp.PULP_CBC_CMD.pulp_cbc_path):
            return found
    raise MissingExtraError("the program cbc", "pulp")


def run_cbc(formulation: Formulation, costs: Array, start: Array | None, stop: Stop, seed: int) -> Answer:
    """Minimise the costs."""
    names = formulation.variable_names()
    with tempfile.TemporaryDirectory() as name:
        folder, command = (
            Path(name),
            [find_cbc(), "model.mps", "-randomCbcSeed", str(seed % 2**30 + 1), "-allowableGap", "1e-9"],
        )
        (folder / "model.mps").write_text("".join(mps_lines(formulation, costs, 0.0)))
        if start is not None:
            (folder / "start").write_text("".join(start_lines("cbc", names, start.tolist(), float(costs @ start))))
            command += ["-mips", "start"]
        if math.isfinite(stop.remaining):
            command += ["-timeMode", "elapsed", "-sec", f"{0.9 * stop.remaining:.3f}"]
        with open(folder / "log", "w") as log:
            process = subprocess.Popen(
                [*command, "-solve", "-solution", "answer"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        while process.poll() is None and not stop:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.02)
        process.kill()
        if process.wait() or not (folder / "answer").exists():
            return Answer("stopped", None, None)
        return _answer(names, (folder / "answer").read_text(), (folder / "log").read_text())


def _answer(names: list[str], solution: str, log: str) -> Answer:
    headline, *lines = solution.splitlines() or [""]
    if "infeasible" in headline.lower():
        # CBC also says so when it runs out of time while preprocessing.
        return Answer("stopped" if re.search(r"(?i)time limit|maximum time", log) else "infeasible", None, None)
    given = {cells[-3]: float(cells[-2]) for cells in map(str.split, lines) if len(cells) >= 4}
    values = None if "no integer solution" in headline else np.array([given.get(name, 0.0) for name in names])
    optimal, nodes = headline.startswith("Optimal"), re.search(r"Enumerated nodes:\s+(\d+)", log)
    bound = re.search(r"objective value (\S+)", headline) if optimal else re.search(r"Lower bound:\s+(\S+)", log)
    # The log rounds its bound to three decimals.
    return Answer(
        "optimal" if optimal else "stopped",
        values,
        bound and float(bound[1]) - 1e-3 * (not optimal),
        nodes and int(nodes[1]),
    )
