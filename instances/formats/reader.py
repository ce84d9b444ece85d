"""From a file to a Graph or a Matrix, in the format that the user names or that its content shows."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from instances.errors import check_choice
from instances.formats import dimacs, edgelist, pace, pajek, square, triangle
from instances.formats.numbers import whole_number
from instances.formats.table import SEPARATORS, Table, split
from instances.formats.text import Text, decode, load, name_of
from instances.graph import Graph
from instances.matrix import Matrix

FORMATS = ("edgelist", "matrix", "cplib", "cost", "triangle", "pajek", "pace", "dimacs")


@dataclass(frozen=True)
class Hints:
    """What the user says about a file. Whatever is None is found from the content."""

    format: str | None = None
    columns: Sequence[Any] = ()
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        named = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        object.__setattr__(self, "columns", tuple(map(str, named)))
        for option, choices in (("format", FORMATS), ("separator", tuple(SEPARATORS)), ("decimal", ("point", "comma"))):
            if getattr(self, option) is not None:
                check_choice(option, getattr(self, option), choices)


def _format_of(text: Text) -> str | None:
    """The format that the first lines give away; "counted" for a triangle, and None for a table."""
    first = next(text.lines(), (0, ""))[1]
    if re.match(r"\*\s*(network|vertices|edges|arcs)", first, re.IGNORECASE):
        return "pajek"
    if problem := re.fullmatch(r"(?i)p\s+(cep|edges?|col|clq)\s+\d+\s+\S+", next(text.lines("cC#%"), (0, ""))[1]):
        return "pace" if problem[1].lower() == "cep" else "dimacs"
    return None if whole_number(first.rstrip(",; \t")) is None else "counted"


def _from_table(table: Table, hints: Hints) -> Graph | Matrix:
    if len(table) == 0:
        raise table.text.error(None, "nothing but comments and empty rows")
    if hints.format == "matrix" or (hints.format is None and not hints.columns and square.looks_square(table)):
        return square.read_square(table)
    return edgelist.read_edges(table, hints.columns, hints.header)


def read_file(path: str | os.PathLike[str], hints: Hints) -> tuple[Graph | Matrix, str]:
    """The file's content, and the objective that its format implies."""
    raw, name = load(path), name_of(path)
    if hints.format in (None, "dimacs") and dimacs.BINARY.match(raw) and re.search(rb"\np\s", raw[:100_000]):
        return dimacs.read_binary(raw, name), "weights"
    text = decode(raw, name, hints.encoding)
    del raw
    kind = hints.format or _format_of(text)
    if kind == "pajek":
        return pajek.read_pajek(text, hints.decimal), "weights"
    if kind == "dimacs":
        return dimacs.read_dimacs(text, hints.decimal), "weights"
    if kind == "pace":
        return pace.read_pace(text), "editing"
    if kind in ("counted", "cplib", "cost", "triangle"):
        return triangle.read_triangle(text, hints.format, hints.decimal), "weights"
    return _from_table(split(text, hints.separator, hints.decimal), hints), "weights"
