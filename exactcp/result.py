"""What the public functions return."""

import json
from collections.abc import Hashable
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from exactcp.files import PathLike, replacing
from instances.formats.partition import NEWEST_RESULT_VERSION, csv_text
from instances.weights import Array


class Progress(NamedTuple):
    """The state of a run, in the user's terms."""

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    compiling: bool = False


def relative_gap(objective: float, bound: float) -> float:
    return abs(bound - objective) / (max(abs(bound), abs(objective)) or 1.0)


def json_label(item: Hashable) -> int | str:
    """Numbered items stay numbers; every other label is text."""
    return int(item) if isinstance(item, Integral) and not isinstance(item, bool) else str(item)


@dataclass(frozen=True, eq=False)
class Result:
    """A partition, and how far from the best it can be.

    Attributes:
        status: "optimal" if the bound meets the objective, otherwise "feasible".
        stopped_by: None if the run ended by itself, else "time", "gap", "target", "interrupt" or "memory".
        objective: The partition's value, recomputed from the input. For cluster editing, the number of edits.
        bound: No partition does better. None if only a heuristic ran.
        gap: |bound - objective| over the larger of the two in magnitude; 0 if optimal.
        tolerance: 0 if "optimal" is exact; otherwise by how much an "optimal" objective may miss the optimum.
        clusters: Sets of the user's labels.
        labels: The index in `clusters` of each item, in input order.
        seconds: Time spent solving, without reading or compiling.
        nodes: Branch-and-bound nodes, or None if the method does not branch.
        method: The method asked for.
        seed: The seed used.
        notes: How the input was read, and what is odd about it.
        history: The objective and bound each time that one of them changed.
    """

    status: str
    stopped_by: str | None
    objective: float | None
    bound: float | None
    gap: float | None
    tolerance: float
    clusters: list[set[Hashable]] = field(repr=False)
    labels: Array = field(repr=False)
    seconds: float
    nodes: int | None
    method: str
    seed: int
    notes: tuple[str, ...] = field(repr=False)
    history: tuple[Progress, ...] = field(repr=False)
    _problem: Any = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        clusters: list[list[int | str]] = [[] for _ in self.clusters]
        for item, label in zip(self._problem.items, self.labels.tolist(), strict=False):
            clusters[label].append(json_label(item))
        keys = ("status", "stopped_by", "objective", "bound", "gap", "tolerance", "seconds", "nodes", "method", "seed")
        head = {"version": NEWEST_RESULT_VERSION} | {key: getattr(self, key) for key in keys}
        return head | {"notes": list(self.notes), "clusters": clusters if self.objective is not None else None}

    def save(self, path: PathLike) -> None:
        """Write the result as CSV if the name ends in .csv, and as JSON otherwise. A failure leaves the old file."""
        if Path(path).suffix.lower() == ".csv":
            items = [json_label(item) for item in self._problem.items[: len(self.labels)]]
            text = csv_text(items, (self.labels + 1).tolist())
            text = text if text.isascii() else "\ufeff" + text  # Without the mark, Excel assumes a code page.
        else:
            text = json.dumps(self.to_dict()) + "\n"
        with replacing(path) as temporary:
            temporary.write_text(text, encoding="utf-8", newline="")
