"""From a file to a Graph, a Matrix or Records, in the format that the user names or that its content shows."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from instances.convert import convert, convert_records
from instances.errors import InputError, check_choice
from instances.formats import dimacs, edgelist, gml, graphml, market, npy, pace, pajek, square, triangle, xlsx
from instances.formats.numbers import whole_number
from instances.formats.records import Records, read_records
from instances.formats.table import SEPARATORS, Table, split
from instances.formats.text import Text, decode, load, name_of
from instances.graph import Graph
from instances.matrix import Matrix

FORMATS = ("edgelist", "matrix", "cplib", "cost", "triangle", "pajek", "pace", "dimacs", "gml", "graphml", "mtx")
_OPENINGS = {
    "mtx": r"\s*%+MatrixMarket",
    "graphml": r"\s*<(\?xml|graphml|!--|!DOCTYPE)",
    "gml": r'(\s*#[^\n]*\n)*(\s*(creator|version|comment)\s+("[^"]*"|[\d.]+))*\s*graph\s*\[',
}


@dataclass(frozen=True)
class Hints:
    """What the user says about a file. Whatever is None is found from the content."""

    format: str | None = None
    columns: Sequence[Any] = ()
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        named = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        object.__setattr__(self, "columns", tuple(map(str, named)))
        for option, choices in (("format", FORMATS), ("separator", tuple(SEPARATORS)), ("decimal", ("point", "comma"))):
            if getattr(self, option) is not None:
                check_choice(option, getattr(self, option), choices)


def _format_of(text: Text) -> str | None:
    """The format that the first lines give away; "counted" for a triangle, and None for a table."""
    for kind, opening in _OPENINGS.items():
        if re.match(opening, text.content[:10_000], re.IGNORECASE):
            return kind
    first = next(text.lines(), (0, ""))[1]
    if re.match(r"\*\s*(network|vertices|edges|arcs)", first, re.IGNORECASE):
        return "pajek"
    if problem := re.match(r"(?i)p\s+(cep|edges?|col|clq)\s+\S+\s+\S", next(text.lines("cC#%"), (0, ""))[1]):
        return "pace" if problem[1].lower() == "cep" else "dimacs"
    return None if whole_number(first.rstrip(",; \t")) is None else "counted"


def _filled(table: Table) -> Table:
    if len(table) == 0:
        raise table.text.error(None, "nothing but comments and empty rows")
    return table


def _from_table(table: Table, hints: Hints) -> Graph | Matrix:
    if hints.format == "matrix" or (hints.format is None and not hints.columns and square.looks_square(table)):
        return square.read_square(table)
    return edgelist.read_edges(table, hints.columns, hints.header)


def read_file(path: str | os.PathLike[str], hints: Hints) -> tuple[Graph | Matrix, str]:
    """The file's content, and the objective that its format implies."""
    raw, name = load(path), name_of(path)
    if raw.startswith(xlsx.MARK):
        return _from_table(_filled(xlsx.read_sheet(raw, name, hints.sheet, hints.decimal)), hints), "weights"
    if raw.startswith(npy.MARK):
        values = npy.read_npy(raw, name)
        try:
            return replace(convert(values, first=1), origin=name, notes=("read as npy",)), "weights"
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    if hints.format in (None, "dimacs") and dimacs.BINARY.match(raw) and re.search(rb"\np\s", raw[:100_000]):
        return dimacs.read_binary(raw, name), "weights"
    text = decode(raw, name, hints.encoding)
    del raw
    kind = hints.format or _format_of(text)
    return _from_text(text, kind, hints), "editing" if kind == "pace" else "weights"


def _from_text(text: Text, kind: str | None, hints: Hints) -> Graph | Matrix:
    if kind in ("counted", "cplib", "cost", "triangle"):
        return triangle.read_triangle(text, hints.format, hints.decimal)
    if kind in ("gml", "graphml"):
        return (gml.read_gml if kind == "gml" else graphml.read_graphml)(text, hints.columns, hints.decimal)
    if kind in ("pajek", "dimacs", "mtx"):
        return {"pajek": pajek.read_pajek, "dimacs": dimacs.read_dimacs, "mtx": market.read_market}[kind](
            text, hints.decimal
        )
    if kind == "pace":
        return pace.read_pace(text)
    return _from_table(_filled(split(text, hints.separator, hints.decimal)), hints)


def read_rows(path: str | os.PathLike[str], hints: Hints, labels: str | None = None) -> Records:
    """A file that holds one object a row."""
    raw, name = load(path), name_of(path)
    if raw.startswith(npy.MARK):
        columns = [(whole_number(column) or 0) - 1 for column in hints.columns]
        return replace(convert_records(npy.read_npy(raw, name), columns, first=1), notes=("read as npy",))
    if raw.startswith(xlsx.MARK):
        table = xlsx.read_sheet(raw, name, hints.sheet, hints.decimal)
    else:
        table = split(decode(raw, name, hints.encoding), hints.separator, hints.decimal)
    return read_records(_filled(table), hints.columns, hints.header, labels)
