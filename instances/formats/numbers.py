"""Numbers as people write them: decimal points or commas, grouped digits, typographic minus signs."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from instances.errors import InputError
from instances.weights import Array

Complaint = Callable[[int, str], InputError]

NUMBER = re.compile(r"[-+\u2212\u2013]?(?:\d[\d.,']*(?: \d{3})*(?:[.,]\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+") for mark in ".,' "}


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def whole_number(cell: str) -> int | None:
    """The value of a count or an index, or None if the cell is not one."""
    return int(cell) if cell.isascii() and cell.isdigit() and len(cell) < 100 else None


def counting_numbers(cells: Sequence[str]) -> Array | None:
    """The cells' values, quickly, if each is a number below a billion written in the only plain way; else None."""
    joined = " ".join(cells)
    if not joined.isascii() or joined.encode().translate(None, b"0123456789 ") or joined.count(" ") != len(cells) - 1:
        return None
    values = np.fromstring(joined, np.int64, sep=" ") if joined.strip() else np.zeros(0, np.int64)
    if len(values) != len(cells) or values.max() >= 10**9:
        return None
    digits = len(values) + sum(int(np.count_nonzero(values >= 10**power)) for power in range(1, 9))
    return values if digits == len(joined) - len(cells) + 1 else None


def parse(cells: Sequence[str], complain: Complaint, decimal: str | None = None) -> Array:
    """Finite numbers: int64 if all are whole, else float64. `complain(index, cause)` makes the error."""
    joined = "".join(cells)
    if joined.isascii() and "_" not in joined and not (decimal == "comma" and "." in joined):
        for kind in (int, float):
            try:
                values = np.array(list(map(kind, cells)), np.int64 if kind is int else np.float64)
            except (ValueError, OverflowError):
                continue
            if np.isfinite(values).all():
                return values
    for index, cell in enumerate(cells):
        if not is_number(cell):
            raise complain(index, f"{cell[:40]!r} is not a finite number" if cell else "a number is missing")
    cells = [cell.replace("\u2212", "-").replace("\u2013", "-") for cell in cells]
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _decimal_mark(cells, complain)
    numbers = [_plain(cell, mark) for cell in cells]
    for index, number in enumerate(numbers):
        if number is None or not abs(number) < 1e308:
            raise complain(index, f"{cells[index][:40]!r} is not a finite number with {mark!r} as the decimal mark")
    return np.array(numbers, np.int64 if all(isinstance(x, int) and abs(x) < 2**63 for x in numbers) else np.float64)


def _decimal_mark(cells: Sequence[str], complain: Complaint) -> str:
    """The mark of the first number that can be read in only one way."""
    doubtful = None
    for index, cell in enumerate(cells):
        if "," in cell or "." in cell:
            as_point, as_comma = _plain(cell, "."), _plain(cell, ",")
            if as_point is None or as_comma is None:
                return "." if as_comma is None else ","
            if doubtful is None and "," in cell:
                doubtful = index
    if doubtful is not None:
        cause = f"the comma in {cells[doubtful]} may mark decimals or thousands; say --decimal comma or --decimal point"
        raise complain(doubtful, cause)
    return "."


def _plain(cell: str, mark: str) -> float | None:
    whole, point, rest = cell.partition(mark)
    for group, pattern in _GROUPED.items():
        if group in whole and pattern.fullmatch(whole):
            whole = whole.replace(group, "")
    try:
        if "." in whole:
            return None
        return int(whole) if not point and "e" not in whole.lower() else float(f"{whole}{'.' * len(point)}{rest}")
    except ValueError:
        return None
