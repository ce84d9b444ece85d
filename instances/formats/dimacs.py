"""DIMACS graphs, as text ("p edge n m", then "e u v" lines) or binary. "n v w" or "v v w" weighs a vertex."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from instances.errors import InputError
from instances.formats import numbers
from instances.formats.pace import read_counts
from instances.formats.text import Text
from instances.graph import Graph
from instances.limits import check_edges
from instances.weights import Array

BINARY = re.compile(rb"\s*(\d{1,9})\r?\n(?=[cp]\s)")
_OTHER_LINE = re.compile(r"\n[^e\n][^\n]*")


def _quick_edges(body: str) -> Array | None:
    """The ends of a text that has nothing but plain edge lines, or None."""
    with warnings.catch_warnings(action="error"):
        try:
            values = np.fromstring("0" + body.replace("\ne ", "\n-1 "), np.int64, sep=" ")[1:]
        except (ValueError, DeprecationWarning):
            return None
    regular = len(values) == 3 * body.count("\ne ") and (values[::3] == -1).all() and "+" not in body
    return values.reshape(-1, 3)[:, 1:] if regular else None


def _header(text: Text, lines: Iterator[tuple[int, str]]) -> tuple[int, int, int]:
    number, line = next(lines, (1, ""))
    return number, *read_counts(text, number, line)


def _body(text: Text, lines: Iterator[tuple[int, str]], n: int, decimal: str | None) -> tuple[Array, Array | None]:
    """The edges and the vertex weights on these lines. A vertex without a weight weighs 1."""
    edges, weights = [], dict[int, tuple[int, str]]()
    for number, line in lines:
        kind, *cells = line.split()
        kind, vertices = kind.lower(), [numbers.whole_number(cell) or 0 for cell in cells[: 2 if kind in "eE" else 1]]
        if (
            kind not in ("e", "n", "v")
            or len(cells) not in (2, 2 + (kind == "e"))
            or min(vertices) < 1
            or max(vertices) > n
        ):
            raise text.error(
                number, f"expected 'e u v' or 'n v weight' with vertices from 1 to {n}, found {line[:40]!r}"
            )
        if kind == "e":
            edges.append(vertices)
        elif weights.setdefault(vertices[0] - 1, (number, cells[1]))[1] != cells[1]:
            raise text.error(number, f"vertex {vertices[0]} has another weight on line {weights[vertices[0] - 1][0]}")
    ends = np.array(edges, np.int64).reshape(-1, 2)
    if not weights:
        return ends, None
    places, texts = zip(*weights.values(), strict=True)
    given = numbers.parse(texts, lambda index, cause: text.error(places[index], cause), decimal)
    weight = np.ones(n, given.dtype)
    weight[list(weights)] = given
    return ends, weight


def read_dimacs(text: Text, decimal: str | None = None) -> Graph:
    first, n, m = _header(text, text.lines("cC#%"))
    content = "\n" + text.content
    ends = _quick_edges(_OTHER_LINE.sub("", content))
    if ends is not None and ends.min(initial=1) >= 1 and ends.max(initial=0) <= n:
        others = replace(text, content="".join(_OTHER_LINE.findall(content)))
        try:
            lines = others.lines("cC#%")
            next(lines)
            more, weight = _body(others, lines, n, decimal)
            ends = np.concatenate([ends, more]) if len(more) else ends
        except InputError:  # The slow way knows the line's number.
            ends = None
    else:
        ends = None
    if ends is None:
        lines = text.lines("cC#%")
        next(lines)
        ends, weight = _body(text, lines, n, decimal)
    check_edges(len(ends), text.name)
    # Some files announce each edge once and list it both ways, and others the reverse.
    if len(ends) < m and 2 * len(ends) != m:
        raise text.error(first, f"{m:,} edges announced, {len(ends):,} found")
    notes = (f"read as DIMACS{'' if weight is None else ' with vertex weights'}",)
    return Graph(
        range(1, n + 1),
        ends[:, 0] - 1,
        ends[:, 1] - 1,
        np.ones(len(ends), np.int8),
        False,
        text.name,
        None,
        notes,
        weight,
    )


def read_binary(raw: bytes, name: str) -> Graph:
    """The length of a text preamble, the preamble, then row i of the lower triangle in i // 8 + 1 bytes."""
    start = BINARY.match(raw)
    if start is None:
        raise InputError(f"{name}, line 1: expected the length of the preamble of a binary DIMACS file")
    end = start.end() + int(start[1])
    text = Text(name, "\n" + raw[start.end() : end].decode("latin-1"))
    lines = text.lines("cC")
    _, n, _ = _header(text, lines)
    weight = _body(text, lines, n, None)[1]
    size = n + (n // 8) * (n // 8 - 1) * 4 + n % 8 * (n // 8)
    if len(raw) - end != size:
        raise InputError(
            f"{name}: {size:,} bytes of adjacency expected for {n:,} vertices, {max(len(raw) - end, 0):,} found"
        )
    packed = np.frombuffer(raw, np.uint8, offset=end)
    check_edges(int(np.bitwise_count(packed).sum()), name)
    offsets = 8 * np.concatenate([[0], np.cumsum(np.arange(n) // 8 + 1)])
    filled = np.flatnonzero(packed)
    byte, place = np.nonzero(np.unpackbits(packed[filled]).reshape(-1, 8))
    places = 8 * filled[byte] + place
    tails = np.searchsorted(offsets, places, side="right") - 1
    keep = places - offsets[tails] < tails
    tails, heads = tails[keep], (places - offsets[tails])[keep]
    return Graph(
        range(1, n + 1),
        tails,
        heads,
        np.ones(len(tails), np.int8),
        False,
        name,
        None,
        ("read as binary DIMACS",),
        weight,
    )


def write_dimacs(n: int, tails: Array, heads: Array) -> Iterator[str]:
    """An unweighted graph, from both directions of its edges."""
    upper = tails < heads
    tails, heads = tails[upper] + 1, heads[upper] + 1
    yield f"p edge {n} {len(tails)}\n"
    for start in range(0, len(tails), 100_000):
        yield "".join(
            map("e {} {}\n".format, tails[start : start + 100_000].tolist(), heads[start : start + 100_000].tolist())
        )
