"""Delimited text and workbooks as rows under a header."""

import csv
import dataclasses
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from eegjax.corpora.text import times
from eegjax.corpora.text.decoding import WORKBOOKS, read_text
from eegjax.corpora.text.sheets import read_sheets
from eegjax.errors import UserError

DELIMITERS = "\t,;|"
_HEADER_LINES = 100
_SKIMMED_LINES = 10_000
_MISSING = {"", "n/a", "na", "nan", "null", "none", "-", "#n/a"}

Numbered = tuple[int, list[str]]  # a line's number and its cells


@dataclasses.dataclass(frozen=True)
class Row:
    """A table's row. Column names are in lower case."""

    where: str  # file and line, for messages
    cells: dict[str, str]
    decimal: str = "."  # the mark that the table's numbers use; empty if they do not show it

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def has(self, column: str) -> bool:
        """Whether the cell is neither empty nor a placeholder such as n/a."""
        return self[column].lower() not in _MISSING

    def seconds(self, column: str) -> float:
        return times.seconds(self[column], f"{self.where}, {column}", self.decimal)


class NoHeaderError(UserError):
    """A file is not the table that was looked for."""


def read_table(
    path: Path, required: Sequence[str], aliases: Mapping[str, str] | None = None
) -> list[Row]:
    """The rows below the first line that names every `required` column, on every such sheet.

    `aliases` gives other names of columns. Blank rows, `#` lines and repeats of the header are
    passed over.
    """
    known = {name: name for name in (*required, *(aliases or {}).values())} | dict(aliases or {})
    if path.suffix.lower() in WORKBOOKS:
        sheets = read_sheets(path).items()
        found = [sheet_rows(f"{path}, sheet {name}", own, required, known) for name, own in sheets]
        if any(rows is not None for rows in found):
            return [row for rows in found for row in rows or []]
    else:
        lines = read_text(path).split("\n")
        for (index, line), mark in itertools.product(enumerate(lines[:_HEADER_LINES]), DELIMITERS):
            if header := _header(str(path), _cells(line, mark), required, known):
                return _rows(
                    f"{path}, line", header, list(split_rows(path, lines, index, mark)), mark
                )
    raise NoHeaderError(f"{path} has no header line with the columns {', '.join(required)}.")


def sheet_rows(
    name: str, sheet: Sequence[list[str]], required: Sequence[str], known: Mapping[str, str]
) -> list[Row] | None:
    """One sheet's rows; None if it has no such header."""
    for index, cells in enumerate(sheet[:_HEADER_LINES]):
        if header := _header(name, cells, required, known):
            return _rows(f"{name}, row", header, list(enumerate(sheet, 1))[index:], "")
    return None


def read_cells(path: Path) -> dict[str, list[list[str]]]:
    """Each sheet's cells, whatever its header. A text file's start is one sheet with no name."""
    if path.suffix.lower() in WORKBOOKS:
        return read_sheets(path)
    lines = read_text(path).split("\n", _SKIMMED_LINES)[:_SKIMMED_LINES]
    delimiter = max(DELIMITERS, key="".join(lines).count)
    parted = (line.split(delimiter if delimiter in line else None) for line in lines)
    return {"": [[cell.strip('" ') for cell in cells] for cells in parted]}


def split_rows(path: Path, lines: Sequence[str], first: int, delimiter: str) -> Iterator[Numbered]:
    """The line number and trimmed cells of every row from index `first` on.

    A quotation mark that encloses no cell, or that would swallow other rows, is only text.
    """
    at = first
    while at < len(lines):
        rest = (lines[index] + "\n" for index in range(at, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells, count = next(reader), reader.line_num
        except csv.Error:
            cells, count = _cells(lines[at], delimiter), 1
        if count > 1:
            own, *others = (_cells(line, delimiter) for line in lines[at : at + count])
            if any(_is_like(own, other) for other in others):
                cells, count = own, 1
        at += count
        yield at, [cell.strip() for cell in cells]


def _cells(line: str, delimiter: str) -> list[str]:
    """One line on its own, with quotation marks removed only from around a whole cell."""
    mark = re.escape(delimiter)
    found = re.findall(rf' *"((?:[^"]|"")*)" *{mark}|([^{mark}]*){mark}', line + delimiter)
    return [quoted.replace('""', '"') or plain for quoted, plain in found]


def _is_like(row: Sequence[str], other: Sequence[str]) -> bool:
    """Whether a line is a row of its own, and not the rest of a note in `row`."""
    pairs = list(zip(map(str.strip, row), map(str.strip, other), strict=False))
    return len(other) >= len(row) > 2 or (
        len(pairs) > 1 and any(times.is_time(ours) and times.is_time(its) for ours, its in pairs)
    )


def _header(
    name: str, cells: Sequence[str], required: Sequence[str], known: Mapping[str, str]
) -> list[str]:
    """The columns that `cells` name; none unless every required one is among them."""
    spellings = {re.sub(r"[\W_]", "", title): column for title, column in known.items()}
    titles = [cell.strip().lower() for cell in cells]
    bare = (re.sub(r"[ _(\[]+(s|secs?|seconds|hh:mm:ss)[)\]]?$|[\W_]", "", own) for own in titles)
    columns = [spellings.get(key, title) for key, title in zip(bare, titles, strict=True)]
    # A column under its proper name outranks one under an alias.
    pairs = zip(titles, columns, strict=True)
    header = [title if column in titles else column for title, column in pairs]
    if not set(required) <= set(header):
        return []
    if twice := [column for column in known.values() if header.count(column) > 1]:
        raise UserError(f"{name} has two columns for {twice[0]}. Remove or rename one.")
    return header


def _rows(place: str, header: list[str], numbered: Sequence[Numbered], delimiter: str) -> list[Row]:
    (_, titles), *body = numbered
    body = [
        (number, cells)
        for number, cells in body
        if any(cells) and cells != titles and not _is_comment(cells, len(header))
    ]
    # Semicolons come from the locales in which 1.234 is over a thousand.
    every = (cell for _, cells in body for cell in cells)
    decimal = times.decimal_mark(every, "" if delimiter == ";" else ".")
    rows = []
    for number, cells in body:
        where = f"{place} {number}"
        if any(cells[len(header) :]):
            raise UserError(
                f"{where} has more cells than the header has columns. Put quotes around cells "
                f"that contain {delimiter!r}."
            )
        rows.append(Row(where, dict(zip(header, cells, strict=False)), decimal))
    return rows


def _is_comment(cells: Sequence[str], columns: int) -> bool:
    """A full row that starts with a name such as #12 is data."""
    return cells[0].startswith("#") and (len(cells) != columns or cells[0][1:2] in ("", " "))
