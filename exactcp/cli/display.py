"""What the terminal shows: live progress on standard error, and the summary or JSON on standard output."""

import json
import re
import shutil
import sys
from typing import Any

from exactcp.cli.options import Output

_SHOWN_CLUSTERS = 30
_SHOWN_ITEMS = 40
_COMPILING = "compiling for this machine (later runs skip this)"
_VALUE_NAMES = {"modularity": "modularity", "editing": "edits"}
_REASONS = {
    "time": "the time limit",
    "gap": "the gap",
    "target": "the target",
    "interrupt": "Ctrl-C",
    "memory": "memory",
}


def printable(text: object) -> str:
    """Text in which no control character can act on the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: f"\\x{ord(match[0]):02x}", str(text))


def complain(message: object) -> None:
    print(f"exactcp: {printable(message)}", file=sys.stderr)


def number(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.9g}"


class LiveProgress:
    """One line that rewrites itself on a terminal. Elsewhere it only says, once, that numba is compiling."""

    def __init__(self, output: Output) -> None:
        self._quiet, self._terminal = output.quiet, sys.stderr.isatty()
        self._announced = self._drawn = False

    def __enter__(self) -> "LiveProgress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def __call__(self, progress: Any) -> None:
        if self._quiet:
            return
        if self._terminal:
            parts = [f"{progress.seconds:7.1f} s"]
            parts += [
                f"{name} {number(v)}"
                for name, v in (("best", progress.objective), ("bound", progress.bound))
                if v is not None
            ]
            parts += [f"gap {progress.gap:.3%}"] if progress.gap is not None else []
            line = _COMPILING if progress.compiling else "   ".join(parts)
            print(f"\r{line[: shutil.get_terminal_size().columns - 1]}\x1b[K", end="", file=sys.stderr, flush=True)
            self._drawn = True
        elif progress.compiling and not self._announced:
            complain(_COMPILING)
            self._announced = True


def listing(items: list[Any], most: int = _SHOWN_ITEMS) -> str:
    shown = [printable(json.dumps(item, ensure_ascii=False) if "," in str(item) else item) for item in items[:most]]
    return ", ".join(shown) + (f", and {len(items) - most:,} more" if len(items) > most else "")


def summary(name: str, report: dict[str, Any], objective: str, *, brief: bool) -> str:
    """The lines for one result, from its JSON form."""
    status = report["status"]
    if status == "optimal":
        status += f" (to within {report['tolerance']:.1e})" if report.get("tolerance") else " (proved)"
    if report["stopped_by"]:
        status += f", stopped by {_REASONS[report['stopped_by']]}"
    rows = [("status", status)]
    if report["objective"] is not None:
        rows.append((_VALUE_NAMES.get(objective, "objective"), number(report["objective"])))
    if report["bound"] is not None:
        gap = "" if report["gap"] is None else f" (gap {report['gap']:.3%})"
        rows.append(("lower bound" if objective == "editing" else "upper bound", number(report["bound"]) + gap))
    nodes = f", {report['nodes']:,} nodes" if report["nodes"] else ""
    rows.append(("time", f"{report['seconds']:.2f} s, method {report['method']}{nodes}"))
    clusters = sorted(report.get("clusters") or [], key=len, reverse=True)
    if clusters:
        rows.append(("clusters", f"{len(clusters):,}, of {sum(map(len, clusters)):,} items"))
    if not brief:
        rows += [(f"{len(cluster):>8,}", listing(cluster)) for cluster in clusters[:_SHOWN_CLUSTERS]]
        if len(clusters) > _SHOWN_CLUSTERS:
            rows.append(("", f"and {len(clusters) - _SHOWN_CLUSTERS:,} more; -o FILE saves them all"))
        rows = [("note", printable(note)) for note in report["notes"]] + rows
    return "\n".join([printable(name), *(f"  {title:<12}{text}" for title, text in rows)])


def show(name: str, report: dict[str, Any], objective: str, output: Output) -> None:
    if output.json:
        for note in [] if output.quiet else report["notes"]:
            complain(f"{name}: {note}")
        print(json.dumps({"file": name} | report), flush=True)
    else:
        print(summary(name, report, objective, brief=output.quiet), flush=True)
