"""Text as rows of cells: the separator, quotes, comments and empty rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from instances.errors import InputError
from instances.formats import numbers
from instances.formats.text import Text
from instances.limits import check_edges
from instances.weights import Array

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_SAMPLE_LINES = 200
_IS_BLANK = np.array([chr(code).isspace() for code in range(128)])
_PADDING = [chr(code) for code in np.flatnonzero(_IS_BLANK) if code != ord("\n")]
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_QUOTED = re.compile(r'"[^"]*"')
_TRAILING_COMMENT = re.compile(r"[ \t]+#[ \t][^\n\"]*$", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of stripped cells, without trailing empty ones. Row r is cells[starts[r]:starts[r + 1]]."""

    text: Text
    cells: list[str]
    starts: Array
    lines: Array
    layout: str
    decimal: str | None = None

    @classmethod
    def from_rows(cls, text: Text, rows: Sequence[tuple[int, list[str]]], layout: str, decimal: str | None) -> "Table":
        """Drop the rows that are empty, and the columns to the left of the table."""
        for _, row in rows:
            while row and not row[-1]:
                row.pop()
        rows = [(line, row) for line, row in rows if row]
        margin = 0
        while rows and not any(row[margin] for _, row in rows):
            margin += 1
        starts = np.cumsum([0] + [len(row) - margin for _, row in rows])
        cells = [cell for _, row in rows for cell in row[margin:]]
        return cls(text, cells, starts, np.array([line for line, _ in rows], np.int64), layout, decimal)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.starts)

    @cached_property
    def usual_width(self) -> int:
        """The commonest number of cells in a row; of two that tie, the larger."""
        counts = np.bincount(self.widths, minlength=1)
        return len(counts) - 1 - int(np.argmax(counts[::-1]))

    def row(self, index: int) -> list[str]:
        return self.cells[self.starts[index] : self.starts[index + 1]]

    def column(self, index: int) -> list[str]:
        """A column, with an empty cell where a row is too short."""
        if len(self) and (self.widths == self.widths[0]).all() and index < self.widths[0]:
            return self.cells[self.starts[0] + index : self.starts[-1] : self.widths[0]]
        rows = zip(self.starts.tolist(), self.widths.tolist(), strict=False)
        return [self.cells[start + index] if index < width else "" for start, width in rows]

    def below(self, count: int) -> "Table":
        """The table without its first rows."""
        return replace(self, starts=self.starts[count:], lines=self.lines[count:])

    def error(self, row: int, cause: str) -> InputError:
        return self.text.error(int(self.lines[row]), cause)

    def numbers(self, cells: Sequence[str], rows: Array | None = None) -> Array:
        """Parse cells that come one from each row, or from the given rows."""
        return numbers.parse(cells, lambda i, cause: self.error(i if rows is None else rows[i], cause), self.decimal)

    def pick(self, header: list[str] | None, column: str, width: int) -> int:
        """The index of a column that the user gave by name, or by number from 1."""
        names = [name.casefold() for name in header or []]
        if column.strip().casefold() in names:
            return names.index(column.strip().casefold())
        if 1 <= (numbers.whole_number(column.strip()) or 0) <= width:
            return int(column) - 1
        known = f"its header has {', '.join(header)}" if header else f"it has {width} columns and no header"
        raise self.text.error(None, f"no column {column!r}; {known}")


def words(line: str) -> list[str]:
    """Split at white space, but not inside double quotes."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"').strip() for quoted, bare in _WORD.findall(line)]


def _separator(text: Text) -> str:
    sample = [_QUOTED.sub("q", line[:5000]) for _, line in islice(text.lines(), _SAMPLE_LINES)]
    sample = [_TRAILING_COMMENT.sub("", line) for line in sample]
    for name, mark in SEPARATORS.items():
        holding = [line for line in sample if mark in line]
        if 2 * len(holding) < len(sample) or not holding:
            continue
        if name == "tab":
            cells = [cell.strip() for line in holding for cell in line.split("\t")]
            widths = Counter(line.count("\t") for line in sample)
            spaced = any(" " in cell and all(map(numbers.is_number, cell.split())) for cell in cells)
            if spaced or (len(widths) > 1 and len({len(line.split()) for line in sample}) == 1):
                continue  # Tabs and spaces both separate, as in a typed file.
        if name == "comma" and _commas_are_decimal(holding):
            continue
        return name
    return "space"


def _commas_are_decimal(lines: list[str]) -> bool:
    """Whether the lines look like "a b 2,5": split at spaces, with each comma inside a number."""
    fitting = sum(
        len(line.split()) > 2
        and all(re.fullmatch(r"\W?[\d.]+,\d+(?:[eE]\W?\d+)?", w) for w in line.split() if "," in w)
        for line in lines
    )
    return 2 * fitting > len(lines)


def _without_comments(content: str) -> str:
    """Blank the comment lines. A #word is a label, not a comment, in a file that has one further along a row."""
    if "#" in content:
        hashtags = re.search(r"^[ \t]*[^#%\s][^\n]*?[\s,;|]#\w", content, re.MULTILINE)
        content = re.sub(r"(?m)^[ \t\"]*#(?!\w)[^\n]*" if hashtags else r"(?m)^[ \t]*#[^\n]*", "", content)
        content = _TRAILING_COMMENT.sub("", content)
    if content.startswith("```"):  # Pasted from Markdown.
        content = re.sub(r"(?m)^```\w*$", "", content)
    return re.sub(r"(?m)^[ \t]*%[^\n]*", "", content) if "%" in content else content


def split(text: Text, separator: str | None = None, decimal: str | None = None) -> Table:
    """Split text into cells, finding the separator unless it is given."""
    check_edges(text.content.count("\n") - 1000, text.name)  # Allowing for titles and comments.
    content = _without_comments(text.content)
    if hint := re.match(r'"?sep=([\t;,|])"?[ \t;,]*\n', content):  # Excel's way to name the separator.
        separator = separator or next(name for name, mark in SEPARATORS.items() if mark == hint[1])
        content = content[hint.end() - 1 :]
    separator = separator or _separator(replace(text, content=content))
    mark, layout = SEPARATORS[separator], f"{text.encoding}, {separator}-separated"
    if '"' not in content and (table := _split_plain(text, content, mark, layout, decimal)) is not None:
        return table
    if separator == "space":
        rows = [(line, words(row)) for line, row in enumerate(content.split("\n"), 1)]
        return Table.from_rows(text, rows, layout, decimal)
    reader = csv.reader(
        io.StringIO(re.sub(rf'" +(?={re.escape(mark)}|\n|$)', '"', content)),
        delimiter=mark,
        skipinitialspace=True,
        strict=True,
    )
    rows, line = [], 1
    try:
        for row in reader:
            rows.append((line, [cell.strip() for cell in row]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise text.error(line, f"badly quoted cell ({error})") from error
    return Table.from_rows(text, rows, layout, decimal)


def _framed(content: str) -> tuple[Array, Array]:
    """The text's bytes with a line end before and after, and where its line ends are."""
    raw = np.frombuffer(f"\n{content}\n".encode(errors="surrogatepass"), np.uint8)
    return raw, np.flatnonzero(raw == ord("\n"))


def _words_by_line(content: str) -> Array:
    if not content.isascii():
        return np.fromiter(map(len, map(str.split, content.split("\n"))), np.int64)
    raw, line_ends = _framed(content)
    blank = _IS_BLANK[raw]
    return np.diff(np.searchsorted(np.flatnonzero(blank[:-1] > blank[1:]), line_ends))


def _split_plain(text: Text, content: str, mark: str, layout: str, decimal: str | None) -> Table | None:
    """The quick way, for text without quotes or empty cells: no list is made for each row."""
    if mark == " ":
        widths, cells = _words_by_line(content), content.split()
    else:
        raw, line_ends = _framed(content)
        widths = np.diff(np.searchsorted(np.flatnonzero(raw == ord(mark)), line_ends)) + (np.diff(line_ends) > 1)
        cells = re.sub(r"\n\n+", "\n", content).strip("\n").replace("\n", mark).split(mark)
        if not content.isascii() or any(blank in content for blank in _PADDING if blank != mark):
            cells = list(map(str.strip, cells))
        if "" in cells:
            return None
    filled = np.flatnonzero(widths)
    return Table(text, cells, np.concatenate([[0], np.cumsum(widths[filled])]), filled + 1, layout, decimal)
