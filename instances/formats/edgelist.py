"""Edge lists: two labels and perhaps a weight on each row, under an optional title and header. Also KONECT."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from instances.formats.numbers import counting_numbers, is_number
from instances.formats.spelling import near_twins
from instances.formats.table import Table
from instances.graph import Graph
from instances.limits import check_edges, check_items
from instances.weights import Array

_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("origin", "destination"),
    ("tail", "head"),
    ("fromnodeid", "tonodeid"),
    ("sender", "receiver"),
    *((f"{stem}1", f"{stem}2") for stem in ("node", "item", "vertex", "id", "name")),
    *((f"{stem}a", f"{stem}b") for stem in ("node", "item", "vertex")),
)
_WEIGHTS = ("weight", "weights", "score", "similarity", "rating", "sign", "value", "w")
_NOT_WEIGHTS = ("time", "timestamp", "date", "year", "id", "type", "label")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf", "infinity", "-infinity", "?", "-")
_MOST_ROWS_ABOVE = 20


def _plain(names: list[str]) -> list[str]:
    return [re.sub(r"[\s_-]", "", name).casefold() for name in names]


def _named_ends(row: list[str]) -> list[int] | None:
    names = _plain(row)
    return next(([names.index(a), names.index(b)] for a, b in _ENDS if a in names and b in names), None)


def _rows_above(table: Table, columns: Sequence[str]) -> int:
    """How many leading rows are a title or a header. A row that shares a label with those below is neither."""
    wanted = {column.strip().casefold() for column in columns if not column.strip().isdigit()}
    reach = range(min(len(table), _MOST_ROWS_ABOVE))
    for index in reach:
        row = table.row(index)
        if len(row) == table.usual_width > 2 and all(map(is_number, row[2:])):
            break
        if wanted <= {cell.casefold() for cell in row} if wanted else _named_ends(row):
            return index + 1
    for index in reach[: len(table) - 1]:
        row = table.row(index)
        if len(row) == table.usual_width > 2 and any(is_number(c) or c.casefold() in _MISSING for c in row[2:]):
            return index
        if len(row) > 1 and all(map(is_number, row[:2])):
            return index
        rest = table.below(index + 1)
        labels = {*rest.column(0), *rest.column(1)}
        if len(row) == table.usual_width == 2:
            return index + (not any(map(is_number, row)) and all(map(is_number, labels)))
        if len(row) > 1 and labels.intersection(row[:2]):
            return index
    return len(table) - 1 if len(table) <= _MOST_ROWS_ABOVE else 0


def _columns(table: Table, header: list[str] | None, columns: Sequence[str]) -> list[int]:
    width = max(table.usual_width, len(header or []))
    if columns:
        if len(columns) not in (2, 3):
            raise table.text.error(None, "--columns takes two or three columns of an edge list: source,target,weight")
        return [table.pick(header, column, width) for column in columns]
    ends, names = _named_ends(header or []), _plain(header or [])
    weight = [names.index(name) for name in _WEIGHTS if name in names][:1]
    others = [index for index in range(width) if index not in (ends or weight)]
    if ends and (weight or not others):
        return ends + weight
    if width == 3 and not set(names).intersection(_NOT_WEIGHTS):
        return ends + others if ends else others + weight
    if width == 2:
        return [0, 1]
    found = f"columns {', '.join(header)}" if header else f"{width} column{'s' * (width != 1)}"
    raise table.error(
        0,
        f"found {found}; name those meant, as in --columns 1,2,3 (source, target, weight), "
        "or give --format or --objective if this is no edge list",
    )


def _numbered(tails: list[str], heads: list[str]) -> tuple[tuple[str, ...], Array]:
    """The labels in order of appearance, and the number among them of each tail and head in turn."""
    ends = [""] * (2 * len(tails))
    ends[::2], ends[1::2] = tails, heads
    places, keys = np.arange(len(ends)), counting_numbers(ends)
    if keys is not None and keys.max() < 4 * len(ends):
        earliest = np.full(keys.max() + 1, len(ends))
        np.minimum.at(earliest, keys, places)
        first_seen = earliest[keys]
    else:
        first_seen = np.fromiter(map(dict[str, int]().setdefault, ends, itertools.count()), np.int64, len(ends))
    new = first_seen == places
    return tuple(itertools.compress(ends, new.tobytes())), (np.cumsum(new) - 1)[first_seen]


def read_edges(table: Table, columns: Sequence[str] = (), header: bool | None = None) -> Graph:
    konect = re.match(r"%\s*(a?sym|bip)\b", table.text.content)
    above = _rows_above(table, columns) if header is None and not konect else int(bool(header))
    rows = table.below(max(above, 0))
    if len(rows) == 0:
        raise table.text.error(None, "no pairs found")
    names = table.row(above - 1) if above > 0 and table.widths[above - 1] >= rows.usual_width else None
    if names and len(names) > rows.usual_width and not _named_ends(names) and not columns:
        names = None
    check_edges(len(rows), table.text.name)
    chosen = list(range(min(rows.usual_width, 3))) if konect and not columns else _columns(rows, names, columns)
    allowed = max(rows.usual_width, len(names or []))
    for row in np.flatnonzero((rows.widths <= max(1, *chosen)) | ((rows.widths > allowed) & (not columns)))[:1]:
        raise rows.error(row, f"expected {max(allowed, 2)} cells, found {rows.widths[row]}")
    tails, heads = rows.column(chosen[0]), rows.column(chosen[1])
    for cells in (tails, heads):
        if "" in cells:
            raise rows.error(cells.index(""), "a label is missing")
    if konect and konect[1] == "bip":  # Each side counts from 1.
        tails, heads = [f"left {cell}" for cell in tails], [f"right {cell}" for cell in heads]
    values = rows.numbers(rows.column(chosen[2])) if len(chosen) > 2 else np.ones(len(rows), np.int64)
    items, numbered = _numbered(tails, heads)
    check_items(len(items), table.text.name)
    note = f"read as {'a KONECT' if konect else 'an'} edge list ({table.layout})"
    if names:
        note += f", columns {', '.join(names[column] for column in chosen)}"
    if above > 0:
        note += f", data from line {rows.lines[0]}"
    directed = bool(konect and konect[1] == "asym")
    notes = (note, *near_twins(items, "items"))
    return Graph(items, numbered[::2], numbered[1::2], values, directed, table.text.name, rows.lines, notes)
