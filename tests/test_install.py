"""A built wheel holds all that the program needs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    wheel = next(WheelBuilder(str(Path(__file__).parents[1])).build(directory=str(tmp_path), versions=["standard"]))
    shutil.unpack_archive(wheel, site := tmp_path / "site", "zip")
    (tmp_path / "in.txt").write_text("a b 1\nb c 2\na c -5\n")
    code = "import exactcp.cli.main as cli, heuristics as h, instances as i; print(cli, h, i); cli.main()"
    command = [sys.executable, "-c", code, "search", "in.txt", "--json"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True, text=True, check=True
    )
    places, report = done.stdout.splitlines()
    assert places.count(str(site)) == 3
    assert json.loads(report)["clusters"] == [["a"], ["b", "c"]]
