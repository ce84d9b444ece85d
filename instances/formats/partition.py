"""Partitions that users hand in, as Python objects or as files, and the CSV form of a result."""

import csv
import io
import json
import os
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.formats.table import split
from instances.formats.text import Text, decode, load, name_of
from instances.weights import Array

NEWEST_RESULT_VERSION = 1
_CSV_HEADER = "item,cluster\n"
_CLUSTER_NAMES = ("cluster", "community", "group", "membership", "modularity_class")
_NEEDS_APOSTROPHE = re.compile(r"\s*[-=+@']")


def as_text_cell(item: int | str) -> int | str:
    """A label that a spreadsheet would run as a formula gets an apostrophe in front."""
    return "'" + item if isinstance(item, str) and _NEEDS_APOSTROPHE.match(item) else item


def csv_text(rows: Iterable[tuple[int | str, int]]) -> str:
    """A row for each item and its cluster."""
    text = io.StringIO()
    text.write(_CSV_HEADER)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows((as_text_cell(a), k) for a, k in rows)
    return text.getvalue()


def _as_text(label: Any) -> str:
    return unicodedata.normalize("NFC", str(label))


class ItemIndex:
    """Finds an item by its label, or by that label as text, which is all that a file can hold."""

    def __init__(self, items: Sequence[Hashable]) -> None:
        self._by_label = {item: index for index, item in enumerate(items)}
        self._by_text = {_as_text(item): index for index, item in enumerate(items)}

    def get(self, label: Any) -> int | None:
        if isinstance(label, Hashable) and label in self._by_label:
            return self._by_label[label]
        return self._by_text.get(_as_text(label))

    def find(self, label: Any, where: str) -> int:
        index = self.get(label)
        if index is None:
            raise InputError(f"{where}: {label!r} is not an item of the problem")
        return index


def labels_from(partition: Any, items: Sequence[Hashable]) -> Array:
    """A cluster number for each item, from clusters of labels, a mapping, a label for each item, or a file."""
    where = "the partition"
    if isinstance(partition, str | os.PathLike):
        where = name_of(partition)
        partition = _read(decode(load(partition), where), ItemIndex(items), len(items))
    partition = getattr(partition, "membership", getattr(partition, "clusters", partition))
    if isinstance(partition, _Rows):
        pairs = list(partition)
    elif isinstance(partition, Mapping) or hasattr(partition, "to_dict"):
        pairs = [(item, cluster, where) for item, cluster in partition.items()]
    elif not isinstance(partition, Iterable):
        raise InputError(f"{where}: expected clusters of labels, or a cluster for each item, not {partition!r}")
    elif not (partition := list(partition)) or all(isinstance(entry, str | Number) for entry in partition):
        if len(partition) != len(items):
            raise InputError(f"{where}: {len(partition):,} cluster labels for {len(items):,} items")
        pairs = [(item, cluster, where) for item, cluster in zip(items, partition, strict=True)]
    elif all(isinstance(entry, Iterable) and not isinstance(entry, str) for entry in partition):
        pairs = [(item, number, where) for number, cluster in enumerate(partition) for item in cluster]
    else:
        raise InputError(f"{where}: it mixes clusters and single labels")
    index, numbers, labels = ItemIndex(items), dict[Hashable, int](), np.full(len(items), -1)
    for item, cluster, place in pairs:
        if not isinstance(cluster, Hashable) or cluster is None or cluster != cluster:
            raise InputError(f"{place}: {cluster!r} cannot name the cluster of {item!r}")
        found = index.find(item, place)
        if labels[found] >= 0:
            raise InputError(f"{place}: {item!r} is listed twice")
        labels[found] = numbers.setdefault(cluster, len(numbers))
    if (labels < 0).any():
        raise InputError(
            f"{where}: {items[int(np.argmin(labels))]!r} is in no cluster ({(labels < 0).sum():,} missing)"
        )
    return labels


class _Rows(list[tuple[Any, Any, str]]):
    """An item, its cluster, and where the file says so."""


def _read(text: Text, index: ItemIndex, n: int) -> Any:
    if re.match(r'\s*(\{|\[\s*[\[\]"\d-])', text.content):
        return _read_json(text)
    if text.content.startswith(_CSV_HEADER):  # Our own: no line is a comment, and no space is stripped.
        reader = csv.reader(io.StringIO(text.content))
        try:
            rows = [(reader.line_num, row) for row in reader if "".join(row).strip()]
        except csv.Error as error:
            raise text.error(reader.line_num, str(error)) from error
    else:
        table = split(replace(text, content=re.sub(r"(?im)^\*(vertices|partition).*", "", text.content)))
        if table.widths.max(initial=1) == 1:
            return table.column(0)[len(table) == n + 1 :]
        rows = _named_columns([(int(table.lines[row]), table.row(row)) for row in range(len(table))], n, index)

    def label(cell: str) -> str:
        spellings = (cell.removeprefix("'"), cell, cell.strip())
        return next((spelling for spelling in spellings if index.get(spelling) is not None), cell)

    while len(rows) > n and (
        len(rows[0][1]) != 2 or rows[0][1][1].casefold() == "cluster" or index.get(label(rows[0][1][0])) is None
    ):
        rows.pop(0)
    for line, row in rows:
        if len(row) != 2 or not row[1]:
            raise text.error(line, "expected an item and its cluster")
    return _Rows((label(row[0]), row[1], f"{text.name}, line {line}") for line, row in rows)


def _named_columns(rows: list[tuple[int, list[str]]], n: int, index: ItemIndex) -> list[tuple[int, list[str]]]:
    """If a header over n rows names the column of clusters, keep that one and the first that holds the items."""
    header = [cell.casefold() for cell in rows[-n - 1][1]] if len(rows) > n > 0 else []
    body = [(line, row + [""] * len(header)) for line, row in rows[-n:]]
    for cluster in (column for column, name in enumerate(header) if name in _CLUSTER_NAMES):
        for item in (column for column in range(len(header)) if column != cluster):
            if all(index.get(row[item].removeprefix("'")) is not None for _, row in body):
                return [(line, [row[item], row[cluster]]) for line, row in body]
    return rows


def _read_json(text: Text) -> Any:
    try:
        content = json.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise text.error(getattr(error, "lineno", None), f"not valid JSON ({getattr(error, 'msg', error)})") from error
    if not (isinstance(content, dict) and isinstance(content.get("clusters"), list)):
        return content
    if content.get("version", 1) not in range(1, NEWEST_RESULT_VERSION + 1):
        raise text.error(None, f"a result of version {content['version']!r} needs a later release of exactcp")
    return content["clusters"]
